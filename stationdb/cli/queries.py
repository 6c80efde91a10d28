"""`stationdb sql`."""

import sys
from typing import Annotated

import typer

from stationdb.cli.app import FormatOption, app, opened
from stationdb.cli.output import Format, print_table


@app.command()
def sql(
    context: typer.Context,
    query: Annotated[str, typer.Argument(help="One statement, or - to read it from the input.")],
    style: FormatOption = Format.TABLE,
) -> None:
    """Run a read-only query. Times are in UTC."""
    with opened(context) as db:
        rows = db.sql(sys.stdin.read() if query == "-" else query)
    print_table(rows, style)
