"""Fitting a station's models and storing them as versions."""

import hashlib
import json
import logging
from contextlib import suppress
from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from stationdb.errors import NotEnoughDataError
from stationdb.models.diffuse.three_segment import fit_three_segment
from stationdb.models.scores import error_scores
from stationdb.store import models, queries
from stationdb.store.models import Fit, ModelKey
from stationdb.store.queries import Scale
from stationdb.store.stations import Writer

log = logging.getLogger(__name__)

# Each line: the fraction it models, and the channel besides GHI that this comes from.
_LINES = {"three-segment": ("kd", "dhi"), "three-segment-direct": ("kd_direct", "dni")}
_SCALES: tuple[Scale, ...] = ("daily", "hourly")
_HIGHEST_HOURLY_ZENITH = 80
_FEWEST_DAYS = {"daily": 30, "hourly": 10}
_HELD_OUT_EVERY = 5


def fit_models(writer: Writer, first: date | None = None, last: date | None = None) -> int:
    """Fit the Kd-Kt lines; return the number of new versions. Unchanged inputs make none."""
    config = writer.station.config
    made = 0
    for scale in _SCALES:
        sums = queries.series(writer.connection, config.name, scale, first, last)
        if scale == "hourly":
            sums = sums[sums.zenith < _HIGHEST_HOURLY_ZENITH]
        for name, (target, quantity) in _LINES.items():
            key = ModelKey("diffuse", name, scale)
            share = config.thresholds.suspect_share
            trusted = (sums.ghi_suspect <= share) & (sums[f"{quantity}_suspect"] <= share)
            points = sums.loc[trusted, ["day", "kt", target]].dropna()
            try:
                if not (config.main_channel("ghi") and config.main_channel(quantity)):
                    raise NotEnoughDataError(f"it needs a ghi and a {quantity} channel")
                fit = _fit_line(points, scale, {"target": target, "suspect_share": share})
            except NotEnoughDataError as error:
                log.warning("%s: no %s %s model: %s", config.name, scale, name, error)
            else:
                made += _store(writer, key, fit)
    writer.commit()
    return made


def _fit_line(points: pd.DataFrame, scale: str, settings: dict[str, Any]) -> Fit:
    days = np.array([day.toordinal() for day in points.day], np.int64)
    if (count := len(set(days))) < _FEWEST_DAYS[scale]:
        raise NotEnoughDataError(f"it needs {_FEWEST_DAYS[scale]} usable days, and has {count}")
    kt, kd = points.kt.to_numpy(), points[settings["target"]].to_numpy()
    line = fit_three_segment(kt, kd)
    metrics: dict[str, Any] = {"resnorm": float(((line(kt) - kd) ** 2).sum())}
    metrics |= error_scores(line(kt), kd)
    held_out = days % _HELD_OUT_EVERY == 0
    with suppress(NotEnoughDataError):
        if held_out.any():
            trial = fit_three_segment(kt[~held_out], kd[~held_out])
            metrics["held_out"] = error_scores(trial(kt[held_out]), kd[held_out])
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
    digest.update(days.tobytes() + np.array([kt, kd], np.float32).tobytes())
    span = points.day.min(), points.day.max()
    return Fit(asdict(line), settings, metrics, *span, len(points), digest.hexdigest())


def _store(writer: Writer, key: ModelKey, fit: Fit) -> bool:
    same = [v.id for v in models.versions(writer, key) if v.input_digest == fit.input_digest]
    models.make_current(writer, key, same[0] if same else models.add_version(writer, key, fit))
    return not same
