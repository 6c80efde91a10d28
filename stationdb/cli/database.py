"""`stationdb db`."""

import typer

from stationdb.cli.app import group

commands = group("db", "Look after the database.")


@commands.command()
def upgrade(context: typer.Context) -> None:
    """Create the schema, or bring it up to date."""
    from stationdb import api

    print(f"The schema is at revision {api.upgrade(context.obj)}.")
