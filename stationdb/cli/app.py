"""The application, its global options, and the options that commands share."""

import gc
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperGroup

from stationdb.cli.output import Format, terminal
from stationdb.errors import UsageError

if TYPE_CHECKING:
    from stationdb.api import StationDB

_PLAIN: dict[str, Any] = {"rich_markup_mode": None, "pretty_exceptions_enable": False}

app = typer.Typer(add_completion=False, no_args_is_help=True, **_PLAIN)

StationName = Annotated[str, typer.Argument(metavar="STATION", help="The station's name.")]
AnyStation = Annotated[str | None, typer.Argument(metavar="[STATION]", help="Default: all.")]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the table.")]
From = Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day.")]
To = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day, included.")]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Local processes; default: one a core, up to 8.")
]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to work on.")
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Only say what would change.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="The CSV file to write; else standard output.")
]


class _ListByDefault(TyperGroup):
    """Lets `stationdb models dtu` stand for `stationdb models list dtu`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if "list" in self.commands and (not args or args[0] not in (*self.commands, "--help")):
            args = ["list", *args]
        return super().parse_args(ctx, args)


def group(name: str, description: str, *, list_by_default: bool = False) -> typer.Typer:
    kind = _ListByDefault if list_by_default else TyperGroup
    commands = typer.Typer(help=description, cls=kind, **_PLAIN)
    app.add_typer(commands, name=name)
    return commands


def confirm(yes: bool, question: str, refusal: str) -> None:
    """Ask before what cannot be undone. A script has to say --yes."""
    if yes:
        return
    if not sys.stdin.isatty():
        raise UsageError(f"{refusal}; add --yes to go on.")
    typer.confirm(question, abort=True, err=True)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"stationdb {version('stationdb')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    db: Annotated[
        str | None,
        typer.Option(
            metavar="URL", help="The PostgreSQL to use; else STATIONDB_URL, else embedded."
        ),
    ] = None,
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """The database for a solar radiometric station. Start with `stationdb demo`."""
    context.obj = db


@contextmanager
def opened(
    context: typer.Context,
    workers: int | None = None,
    cluster: str | None = None,
    *,
    patient: bool = False,
) -> Iterator["StationDB"]:
    """The database, with progress bars and warnings going to standard error.

    A `patient` command waits some seconds for a server that is not up yet.
    """
    # Collecting garbage among modules that stay for good would add a fifth to the start-up.
    first_use = "stationdb.api" not in sys.modules
    gc.disable()
    from stationdb.api import StationDB
    from stationdb.store.server.retry import retrying

    if first_use:
        gc.freeze()
    gc.enable()
    connect = partial(StationDB, context.obj, workers=workers, cluster=cluster)
    with (
        terminal() as progress,
        retrying(partial(connect, progress), (1, 2, 4) if patient else ()) as db,
    ):
        yield db


@contextmanager
def stopped_like_ctrl_c() -> Iterator[None]:
    """SIGTERM raises KeyboardInterrupt, so that there is time to tidy up."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
