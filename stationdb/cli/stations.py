"""`stationdb station`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from stationdb.cli.app import FormatOption, StationName, group, opened
from stationdb.cli.output import Format, print_table
from stationdb.errors import UsageError

commands = group("station", "Register, list and remove stations.")


@commands.command()
def add(
    context: typer.Context, file: Annotated[Path, typer.Argument(help="The station file, in TOML.")]
) -> None:
    """Register a station, or update it and mark the days that this affects."""
    with opened(context) as db:
        result = db.add_station(file)
    print(f"Station {result.station}: {result.change}.")
    if result.pending_days:
        print("Its sums are out of date until `stationdb reprocess` or the nightly job runs.")


@commands.command("list")
def list_stations(context: typer.Context, style: FormatOption = Format.TABLE) -> None:
    """List the stations."""
    with opened(context) as db:
        print_table(db.stations(), style)


@commands.command()
def remove(
    context: typer.Context,
    station: StationName,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
) -> None:
    """Delete a station with all its data, raw included."""
    with opened(context) as db:
        db.models(station)  # an unknown name fails before the question
        if not yes and not sys.stdin.isatty():
            raise UsageError(
                f"This deletes the raw data of {station} for good; add --yes to go on."
            )
        if not yes:
            typer.confirm(f"Delete {station} and its raw data for good?", abort=True, err=True)
        db.remove_station(station)
    print(f"Station {station}: removed.")
