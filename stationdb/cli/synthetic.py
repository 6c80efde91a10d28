"""`stationdb synth` and `stationdb monthly-means`."""

import re
import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from stationdb.cli.app import FormatOption, From, Output, To, app, opened
from stationdb.cli.output import Format, print_table, terminal, write_series
from stationdb.errors import UsageError

if TYPE_CHECKING:
    import pandas as pd

Latitude = Annotated[float | None, Option(help="Degrees north, of a place with no station.")]
Longitude = Annotated[float | None, Option(help="Degrees east.")]
Elevation = Annotated[float | None, Option(help="Metres, for the network of stations.")]

_METHODS = (
    "Daily: station, brinkworth, brinkworth-uk, brinkworth-spain, boileau, boileau-b, bartoli,"
    " graham-hollands, aguiar, aguiar-published. Hourly: station, mora-sidrach, graham-hollands,"
    " tag, mlp. Default: station; without one, aguiar or tag."
)
_PLACE = {"latitude", "longitude", "elevation", "monthly_kt"}
_SHAPE = ("daily_method", "keep_daily_total", "components", "first_year", "utc_offset")
_COMPARING = {"leave_out", "table", "first", "last"}


class Scale(StrEnum):
    DAILY = "daily"
    HOURLY = "hourly"


class Table(StrEnum):
    SUMMARY = "summary"
    MONTHLY = "monthly"
    DISTRIBUTION = "distribution"
    AUTOCORRELATION = "autocorrelation"
    DARK_RUNS = "dark-runs"


@app.command()
def synth(
    context: typer.Context,
    station: Annotated[
        str | None, typer.Argument(help="Or give --latitude and --monthly-kt.")
    ] = None,
    method: Annotated[str | None, Option(help=_METHODS)] = None,
    scale: Annotated[
        Scale | None, Option(help="Default: daily, unless the method is hourly only.")
    ] = None,
    years: Annotated[int | None, Option(help="Default: 1, or 1000 with --yields.")] = None,
    seed: Annotated[int, Option(help="The same seed gives the same series.")] = 0,
    output: Output = None,
    latitude: Latitude = None,
    longitude: Longitude = None,
    elevation: Elevation = None,
    monthly_kt: Annotated[
        str | None,
        Option(help="Twelve means with commas, January first; or `network`, to estimate them."),
    ] = None,
    daily_method: Annotated[
        str | None, Option(help="What gives an hourly method its days.")
    ] = None,
    keep_daily_total: Annotated[
        bool | None,
        Option(
            "--keep-daily-total/--no-keep-daily-total",
            help="Make the hours add up to the day. Default: yes, but for mora-sidrach.",
        ),
    ] = None,
    components: Annotated[
        bool | None, Option("--components", help="Add DNI and DHI to hourly output.")
    ] = None,
    first_year: Annotated[int | None, Option(help="Of the stamps. Default: 2001.")] = None,
    utc_offset: Annotated[
        float | None, Option(help="Of the stamps, in hours. Default: longitude / 15, rounded.")
    ] = None,
    yields: Annotated[bool, Option("--yields", help="Print yearly P50 to P99 instead.")] = False,
    compare: Annotated[
        bool, Option("--compare", help="Hold all methods against the record instead.")
    ] = False,
    leave_out: Annotated[
        int | None, Option(metavar="YEAR", help="Compare on this year, fitted to the others.")
    ] = None,
    table: Annotated[Table | None, Option(help="Which table of the comparison.")] = None,
    first: From = None,
    last: To = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Generate years of radiation that are like a station's, or have given monthly means."""
    if station is None and (compare or latitude is None):
        alternative = "" if compare else ", or give --latitude and --monthly-kt"
        raise UsageError(f"Name a station{alternative}.")
    if station is not None:
        _refuse(context, _PLACE, "with a station")
    if station is not None and compare:
        _refuse(context, {*_SHAPE, "method", "years", "output", "yields"}, "with --compare")
        with opened(context) as db:
            found = db.compare_synthetic(
                station, (scale or Scale.DAILY).value, first, last, leave_out=leave_out, seed=seed
            )
        shown = getattr(found, (table or Table.SUMMARY).name.lower())
        print_table(shown.reset_index(drop=shown is found.summary), style)
        return

    _refuse(context, _COMPARING, "without --compare")
    asked: dict[str, Any] = {"method": method, "seed": seed, "years": years}
    if yields:
        _refuse(context, {*_SHAPE, "output"}, "with --yields")
    else:
        asked |= {name: context.params[name] for name in _SHAPE}
        asked["scale"] = scale.value if scale else _own_scale(method)
    asked = {name: value for name, value in asked.items() if value is not None}
    if station is not None:
        with opened(context) as db:
            frame = (db.synthetic_yields if yields else db.synthesize)(station, **asked)
    else:
        frame = _without_station(context, asked)
    if yields:
        print_table(frame, style)
        print(f"note: {frame.attrs['note']}", file=sys.stderr)
    else:
        if model := frame.attrs.get("diffuse_model"):
            print(f"DNI and DHI are estimated by {model}.", file=sys.stderr)
        write_series(frame, output)


@app.command()
def monthly_means(
    context: typer.Context,
    latitude: Latitude = None,
    longitude: Longitude = None,
    elevation: Elevation = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Estimate a place's monthly means from all stations; with no place, score that estimate."""
    if latitude is None and longitude is None and elevation is None:
        with opened(context) as db:
            print_table(db.score_monthly_means(), style)
    else:
        print_table(_network_means(context).reset_index(), style)


def _without_station(context: typer.Context, asked: dict[str, Any]) -> "pd.DataFrame":
    from stationdb.api import synthetic

    given = context.params
    text, means = given["monthly_kt"], None
    if text == "network":
        means = _network_means(context).kt.tolist()
    elif text is not None:
        try:
            means = [float(word) for word in re.split(r"[,;\s]+", text.strip(", "))]
        except ValueError:
            raise UsageError("--monthly-kt takes twelve numbers, like 0.42,0.45,…") from None
    with terminal():
        if given["yields"]:
            return synthetic.synthetic_yields(given["latitude"], means, **asked)
        longitude = given["longitude"] or 0.0
        return synthetic.synthesize(given["latitude"], means, longitude=longitude, **asked)


def _network_means(context: typer.Context) -> "pd.DataFrame":
    given = context.params
    if given["latitude"] is None or given["longitude"] is None:
        raise UsageError("The network of stations needs both --latitude and --longitude.")
    with opened(context) as db:
        return db.monthly_means_at(given["latitude"], given["longitude"], given["elevation"] or 0.0)


def _own_scale(method: str | None) -> str:
    from stationdb.models.synthetic.methods import DAILY, HOURLY

    return "hourly" if method in HOURLY.keys() - DAILY.keys() else "daily"


def _refuse(context: typer.Context, names: set[str], when: str) -> None:
    """An option that would be ignored is a mistake."""
    for option in context.command.params:
        value = context.params.get(option.name or "")
        if option.name in names and value is not None and (value or option.name != "yields"):
            raise UsageError(f"{option.opts[0]} has no meaning {when}; leave it out.")
