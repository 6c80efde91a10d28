"""The application, its global options, and the options that commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stationdb.cli.output import Format, terminal

if TYPE_CHECKING:
    from stationdb.api import StationDB

_PLAIN: dict[str, Any] = {"rich_markup_mode": None, "pretty_exceptions_enable": False}

app = typer.Typer(add_completion=False, no_args_is_help=True, **_PLAIN)

StationName = Annotated[str, typer.Argument(metavar="STATION", help="The station's name.")]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the table.")]
From = Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day.")]
To = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day, included.")]


def group(name: str, description: str) -> typer.Typer:
    commands = typer.Typer(help=description, **_PLAIN)
    app.add_typer(commands, name=name)
    return commands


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
def opened(context: typer.Context) -> Iterator["StationDB"]:
    """The database, with progress bars and warnings going to standard error."""
    from stationdb.api import StationDB

    with terminal() as progress, StationDB(context.obj, progress) as db:
        yield db
