"""`stationdb export`, `report` and `figure`."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from stationdb.cli.app import From, StationName, To, app, opened
from stationdb.errors import UsageError


class _TypicalAlone(TyperCommand):
    """Lets `--typical` stand for `--typical p50`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        following = [*args[1:], ""]
        args = [
            "--typical=p50"
            if word == "--typical" and not re.fullmatch(r"[pP]?\d+", level)
            else word
            for word, level in zip(args, following, strict=False)
        ]
        return super().parse_args(ctx, args)


@app.command(cls=_TypicalAlone)
def export(
    context: typer.Context,
    station: StationName,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="A file, or a folder for seville, acu and bsrn; else standard output.",
        ),
    ] = None,
    scale: Annotated[
        str,
        typer.Option(
            help="raw, readings, minutely, hourly, daily or monthly; with estimates for gaps,"
            " hourly_filled, daily_filled, monthly_filled or yearly."
        ),
    ] = "hourly",
    kind: Annotated[
        str | None,
        typer.Option(
            "--format",
            help="csv, parquet, netcdf, seville, acu, sam or bsrn; with --typical, epw, sam,"
            " pvsyst or csv. Default: by the suffix.",
        ),
    ] = None,
    first: From = None,
    last: To = None,
    year: Annotated[
        int | None, typer.Option(min=1950, max=2099, help="In place of --from and --to.")
    ] = None,
    fill: Annotated[
        bool, typer.Option("--fill", help="Estimate what is missing, in sam or a table of sums.")
    ] = False,
    synthetic: Annotated[
        str | None, typer.Option(metavar="METHOD", help="sam: a generated year, such as station.")
    ] = None,
    seed: Annotated[int, typer.Option(help="With --synthetic.")] = 0,
    utc_offset: Annotated[
        float | None,
        typer.Option(min=-12, max=14, help="sam, --typical: hours; default: by the longitude."),
    ] = None,
    typical: Annotated[
        str | None,
        typer.Option(metavar="[pNN]", help="A typical year of real months, as p90; alone, p50."),
    ] = None,
    template: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="bsrn: an earlier file, for the station's description."),
    ] = None,
) -> None:
    """Write a station's record to files, with flags and provenance."""
    if year is not None:
        if first or last:
            raise UsageError("Give either --year, or --from and --to.")
        first, last = f"{year}-01-01", f"{year}-12-31"
    with opened(context) as db:
        count = db.export(
            station,
            output,
            scale,
            first,
            last,
            format=kind,
            fill=fill,
            synthetic=synthetic,
            seed=seed,
            utc_offset=utc_offset,
            template=template,
            typical=typical,
        )
    if output:
        print(
            f"{count:,} {'files' if kind == 'seville' else 'rows'} written to {output}.",
            file=sys.stderr,
        )


@app.command()
def report(
    context: typer.Context,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FOLDER", help="Default: where it was last written."
        ),
    ] = None,
    redraw: Annotated[
        bool, typer.Option("--redraw", help="Also the stations that have not changed.")
    ] = False,
) -> None:
    """Write a static site about all stations, which the nightly job then keeps fresh."""
    with opened(context) as db:
        print(db.report(output, redraw=redraw))


@app.command()
def figure(
    context: typer.Context,
    station: StationName,
    name: Annotated[str | None, typer.Argument(help="Leave it out to list the figures.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .png, .svg or .pdf; default: NAME.png.")
    ] = None,
    day: Annotated[
        str | None, typer.Option(metavar="DATE", help="For the figures of one day.")
    ] = None,
    first: From = None,
    last: To = None,
) -> None:
    """Draw one of the report's figures."""
    from stationdb.api import figure_titles, save_figure

    if name is None:
        print("\n".join(f"{key:20}{title}" for key, title in figure_titles().items()))
        return
    with opened(context) as db:
        print(
            save_figure(
                db.figure(station, name, first, last, day=day), output or Path(f"{name}.png")
            )
        )
