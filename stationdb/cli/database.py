"""`stationdb db`."""

import os
import secrets
import sys
from pathlib import Path
from typing import Annotated

import typer

from stationdb.cli.app import group, opened
from stationdb.cli.output import terminal
from stationdb.errors import UsageError

commands = group("db", "Look after the database.")


@commands.command()
def upgrade(context: typer.Context) -> None:
    """Create the schema, or bring it up to date."""
    from stationdb import api

    with terminal():
        print(f"The schema is at revision {api.upgrade(context.obj)}.")


@commands.command()
def start(
    context: typer.Context,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Also listen on TCP, for readers.")
    ] = None,
    listen: Annotated[
        str, typer.Option(help="The address to listen on, with --port.")
    ] = "127.0.0.1",
) -> None:
    """Keep the embedded server running for psql, R or Grafana, and print its URL."""
    from stationdb import api

    _require_embedded(context)
    with terminal():
        api.start_server(port, listen)
    print(api.server_url()[0])


@commands.command()
def stop(context: typer.Context) -> None:
    """Stop the embedded server."""
    from stationdb import api

    _require_embedded(context)
    print("Stopped." if api.stop_server() else "It will stop when the commands that use it end.")


@commands.command()
def url(
    context: typer.Context,
    reader: Annotated[
        str | None, typer.Option(metavar="NAME", help="The URL for a reader.")
    ] = None,
) -> None:
    """Print the database's URL, without a password."""
    from stationdb import api

    address, stays_up = api.server_url(context.obj, reader)
    print(address)
    if not stays_up:
        print(
            "warning: the server stops with this command; run `stationdb db start`", file=sys.stderr
        )


@commands.command("add-reader")
def add_reader(
    context: typer.Context,
    name: Annotated[str, typer.Argument(help="The role's name.")],
    password_stdin: Annotated[
        bool, typer.Option("--password-stdin", help="Read the password; else one is made up.")
    ] = False,
    timeout: Annotated[
        float, typer.Option(min=0.001, max=86400, help="Seconds a query may take.")
    ] = 120,
) -> None:
    """Add a role that can read the public views and functions, and nothing else."""
    password = sys.stdin.readline().rstrip("\r\n") if password_stdin else secrets.token_urlsafe(18)
    with opened(context) as db:
        db.add_reader(name, password, timeout)
    print(f"Reader {name}: added.")
    if not password_stdin:
        print(f"Its password, shown this once: {password}")


@commands.command()
def backup(
    context: typer.Context,
    file: Annotated[
        Path | None, typer.Argument(help="Default: a new one in the backup folder.")
    ] = None,
) -> None:
    """Write the whole database to a file in pg_dump's custom format, and print its path."""
    with opened(context) as db:
        print(db.backup(file))


@commands.command()
def restore(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A backup.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Lose the stations that are there.")
    ] = False,
) -> None:
    """Load a backup into this database, whichever server it came from."""
    from stationdb import api

    with terminal():
        api.restore(file, context.obj, replace=replace)
    print("Restored. Readers need `stationdb db add-reader` again.")


def _require_embedded(context: typer.Context) -> None:
    if context.obj or os.environ.get("STATIONDB_URL"):
        raise UsageError("This command is for the embedded server; unset STATIONDB_URL and --db.")
