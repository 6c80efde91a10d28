"""The series of a plane, and that of erythemal UV on the horizontal."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from stationdb.errors import NotEnoughDataError, UsageError
from stationdb.models.tilted.geometry import Plane, Sky
from stationdb.models.tilted.transpose import plane_components
from stationdb.pipeline.record import Record
from stationdb.pipeline.tilted.bands import UV, Assumptions, Band
from stationdb.pipeline.tilted.choice import Choice
from stationdb.pipeline.tilted.horizontal import horizontal
from stationdb.pipeline.tilted.sums import SCALES, sums
from stationdb.solar import erythema

log = logging.getLogger(__name__)

# Gueymard's clear sky gives the horizontal 2 % too much at this zenith, and 27 % at 0°.
_GUEYMARD_LOWEST_ZENITH = 15


def plane_series(
    record: Record, band: Band, plane: Plane, choice: Choice, scale: str, assumed: Assumptions
) -> pd.DataFrame:
    if scale not in ("minutely", *SCALES):
        raise UsageError(f"The scale must be one of minutely, {', '.join(SCALES)}.")
    rows = usable_horizontal(record, band, assumed)
    if choice.name == "gueymard" and (rows.solar_zenith < _GUEYMARD_LOWEST_ZENITH).any():
        log.warning(
            "gueymard overstates a clear sky's diffuse with the sun above 75° (by 6 %% at 80°, by"
            " 27 %% at 90°), and here it reaches %.0f°",
            90 - rows.solar_zenith.min(),
        )
    parts = plane_components(Sky.of(rows), plane, choice.model)
    total = np.sum(list(parts.values()), axis=0)
    if scale == "minutely":
        index = {"uv_index": erythema.uv_index(total)} if band is UV else {}
        columns = {band.tilted: total, **index, **parts, "estimated": rows.estimated.to_numpy()}
        series = pd.DataFrame(columns, pd.DatetimeIndex(rows.ts))
    else:
        series = sums(record, rows, total, scale)
        if band is UV:
            series = series.assign(**erythema.dose(series.value))
        if scale == "yearly" and series.value.isna().any():
            log.warning(
                "no sum for %s: a year needs %.0f %% of its daylight and half of every month's;"
                " sum_of_days adds up the whole days that there are",
                ", ".join(map(str, series.year[series.value.isna()])),
                100 * record.config.thresholds.day_coverage,
            )
        series = series.rename(columns={"value": band.tilted})
    series.attrs = provenance(rows, choice)
    return series


def uv_series(record: Record) -> pd.DataFrame:
    """Global UVER, with diffuse and direct normal wherever two of the three are measured."""
    with in_a_sentence(record, "give UVER"):
        rows = horizontal(record, UV, estimate=False)
    uver = rows.ghi.fillna(rows.logged_global.clip(lower=0)).to_numpy()
    # By night the split is a matter of course; without a sensor for it, it is still not shown.
    split = rows[["dhi", "dni"]].where(~rows.alone).to_numpy().T
    columns = {"uver": uver, "uv_index": erythema.uv_index(uver)}
    columns |= {"uver_diffuse": split[0], "uver_direct": split[1]}
    return pd.DataFrame(columns, pd.DatetimeIndex(rows.ts))


def usable_horizontal(record: Record, band: Band, assumed: Assumptions) -> pd.DataFrame:
    """The horizontal frame, or an error if it holds nothing to transpose."""
    with in_a_sentence(record, "transpose"):
        rows = horizontal(record, band, assumed)
        lit = rows.solar_zenith < 90
        if band is UV and rows.alone[lit].any() and rows.ghi[lit].isna().all():
            raise NotEnoughDataError("global UVER needs uver_diffuse, uver_direct or ghi beside it")
        if rows.ghi.isna().all():
            raise NotEnoughDataError("there are no usable values on these days")
    return rows


def provenance(rows: pd.DataFrame, choice: Choice) -> dict[str, object]:
    """The models behind a result, and the share of sunlit rows that the diffuse model split."""
    lit = rows[(rows.solar_zenith < 90) & rows.ghi.notna()]
    return {
        "model": choice.name,
        "reason": choice.reason,
        "diffuse_model": rows.attrs.get("diffuse_model"),
        "estimated_share": float(lit.estimated.mean()) if len(lit) else 0.0,
    }


@contextmanager
def in_a_sentence(record: Record, task: str) -> Iterator[None]:
    """Turn the clause that a lack of data gives into a sentence for the user."""
    try:
        if not record.days:
            raise NotEnoughDataError("nothing is loaded for these days (see `stationdb status`)")
        yield
    except NotEnoughDataError as error:
        raise NotEnoughDataError(f"Cannot {task} for {record.config.name}: {error}.") from None
