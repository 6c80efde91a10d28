"""The models of the family `diffuse`."""

from dataclasses import asdict

import pandas as pd

from stationdb.models.diffuse.three_segment import ThreeSegment, fit_three_segment
from stationdb.models.scores import error_scores
from stationdb.pipeline.recipe import Recipe
from stationdb.pipeline.record import Record

# Each line: the fraction it models, and the channel besides GHI that this comes from.
_LINES = {"three-segment": ("kd", "dhi"), "three-segment-direct": ("kd_direct", "dni")}
_HIGHEST_HOURLY_ZENITH = 80


def recipes(record: Record) -> list[Recipe]:
    return [_line(record, name, scale) for scale in ("daily", "hourly") for name in _LINES]


def _line(record: Record, name: str, scale: str) -> Recipe:
    target, quantity = _LINES[name]
    share = record.config.thresholds.suspect_share

    def points() -> pd.DataFrame:
        record.require("ghi", quantity)
        sums = record.daily
        if scale == "hourly":
            sums = record.hourly[record.hourly.zenith < _HIGHEST_HOURLY_ZENITH]
        trusted = (sums.ghi_suspect <= share) & (sums[f"{quantity}_suspect"] <= share)
        return sums.loc[trusted, ["day", "kt", target]].dropna()

    return Recipe(
        name,
        scale,
        data=points,
        fit=lambda rows: asdict(fit_three_segment(rows.kt.to_numpy(), rows[target].to_numpy())),
        score=lambda line, rows: error_scores(ThreeSegment(**line)(rows.kt), rows[target]),
        equation=lambda line: "Kd = {a:.3f} {b:+.3f} Kt on {kt_min}-{kt_max}".format(**line),
        settings={"target": target, "suspect_share": share},
        fewest_days=30 if scale == "daily" else 10,
    )
