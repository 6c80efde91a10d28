"""`stationdb fit` and `stationdb models`."""

from typing import TYPE_CHECKING, Annotated

import typer

from stationdb.cli.app import FormatOption, From, StationName, To, app, opened
from stationdb.cli.output import Format, print_table

if TYPE_CHECKING:
    import pandas as pd


@app.command()
def fit(
    context: typer.Context,
    station: StationName,
    first: From = None,
    last: To = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Fit a station's models, and print the current versions."""
    with opened(context) as db:
        versions = db.fit(station, first, last)
    print_table(summary(versions) if style is Format.TABLE else versions, style)


@app.command()
def models(
    context: typer.Context,
    station: Annotated[str | None, typer.Argument(help="Default: all.")] = None,
    every: Annotated[bool, typer.Option("--all", help="Earlier versions too.")] = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """List the model versions."""
    with opened(context) as db:
        versions = db.models(station, current_only=not every)
    print_table(summary(versions) if style is Format.TABLE else versions, style)


def summary(versions: "pd.DataFrame") -> "pd.DataFrame":
    line = "{a:.3f} {b:+.3f} Kt on {kt_min:.2f}-{kt_max:.2f}"
    shown = versions[["station", "name", "scale", "version", "data_count"]]
    return shown.assign(equation=[line.format(**params) for params in versions.params])
