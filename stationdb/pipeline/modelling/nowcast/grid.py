"""A station's minutes, gathered into the steps that are forecast."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from stationdb.arrays import DAY, HOUR, MINUTE, SECOND, Floats, Ints, ratio
from stationdb.errors import LackingChannelError, NotEnoughDataError
from stationdb.models.nowcast.steps import HOURS_AHEAD, LOWEST_MU, Light, Steps
from stationdb.pipeline.days.skies import usual_linke
from stationdb.pipeline.history.derived import (
    derived_component,
    forecast_quantities,
    say_derived,
    with_global,
)
from stationdb.pipeline.history.record import Record
from stationdb.solar.clearsky import Esra
from stationdb.solar.day import SolarDay
from stationdb.solar.geometry import Sun, utc_to_solar
from stationdb.station.config import Station

_LENGTHS = np.array([15, 10, 12, 20, 30, 60, 120, 180]) * MINUTE
_LEAST_COVERED = 0.6


@dataclass(frozen=True)
class Pace:
    """In milliseconds: a step's `length`, and the `end` of the latest usable reading.

    `edge` is an end of a step that keeps to the clock as well as the records allow.
    """

    length: int
    end: int
    edge: int


def pace_of(record: Record) -> Pace:
    """A step is a quarter of an hour if the records fit into that."""
    if not forecast_quantities(record.config):
        raise LackingChannelError("the station has no ghi or dni channel")
    record = record.finer()
    for day in reversed(record.days[-7:]):
        if len(rows := _readings(record.between(day, day)).dropna(thresh=4)):
            own = SECOND * max(round(rows.length.median() / SECOND), 1)
            if not len(fitting := _LENGTHS[_LENGTHS % own == 0]):
                raise NotEnoughDataError(f"its records of {own / 1000:g} s make up no usual step")
            end = int(rows.end.iloc[-1])
            return Pace(int(fitting[0]), end, end % own)
    raise NotEnoughDataError("the last week has no usable reading; see `stationdb status`")


def steps_of(record: Record, length: int, edge: int) -> Steps:
    """The record's days and some hours more, in steps of which one ends at `edge`."""
    config = record.config
    first = SolarDay(config.site, record.days[0]).start
    first -= (first - edge) % length
    last = SolarDay(config.site, record.days[-1]).end + HOURS_AHEAD * HOUR + length
    starts = first + length * np.arange(-((first - last) // DAY) * DAY // length)
    sums = {q: np.zeros((6, len(starts))) for q in forecast_quantities(config)[::-1]}
    for part in record.logged_stretches():
        rows = _readings(part)
        rows = rows[rows.length <= length]
        for quantity, own in sums.items():
            own += _sums(rows[rows[quantity].notna()], quantity, starts, length)
    sun, clear = Sun(config.site, starts + length // 2), _clear_sky(config, starts, length)
    lights = {}
    for quantity, (time, light, squares, late_time, late, last_value) in sums.items():
        mean = np.where(time >= _LEAST_COVERED * length, ratio(light, time), np.nan)
        deviation = np.sqrt(np.maximum(ratio(squares, time) - mean**2, 0))
        ends = ratio(late, late_time), last_value + 0 * mean
        lights[quantity] = Light(mean, clear[quantity], *ends, deviation)
    solar_hour = utc_to_solar(sun.times, config.longitude) % DAY / HOUR
    return Steps(starts, length, sun.cos_zenith, solar_hour, lights)


def with_memory(record: Record, days: int) -> Record:
    """The record and the days before it that its forecasts look back on."""
    return record.between(record.days[0] - timedelta(days + 2), record.days[-1])


def _readings(record: Record) -> pd.DataFrame:
    """`middle`, `end` and `length` in milliseconds, with `ghi` and `dni`."""
    rows = with_global(record).minutes()
    dni = rows.dni
    if derived_component(record.config) == "dni":
        say_derived(record)
        mu = Sun(record.config.site, rows.middle.to_numpy()).mu
        dni = (rows.ghi - rows.dhi) / np.maximum(mu, LOWEST_MU) * (mu > 0)
    length = (rows.seconds * SECOND).round()
    # A spot sample is known at its instant, and stands for the time before it.
    end = rows.middle + np.where(rows.is_sample, 0, length // 2)
    timing = {"middle": end - length // 2, "end": end, "length": length}
    return pd.DataFrame(timing | {"ghi": rows.ghi.clip(lower=0), "dni": dni.clip(lower=0)})


def _sums(rows: pd.DataFrame, quantity: str, starts: Ints, length: int) -> Floats:
    """A record counts in the step in which it ends, so that no step holds later light."""
    step, into = np.divmod(rows.end.to_numpy(np.int64) - 1 - starts[0], length)
    kept = step >= 0
    step, into = step[kept], into[kept]
    time, values = rows.length.to_numpy()[kept], rows[quantity].to_numpy()[kept]
    late, is_last = into >= 2 * length // 3, np.diff(step, append=-1) != 0
    terms = (time, time * values, time * values**2, time * late, time * late * values)
    return np.array([np.bincount(step, term, len(starts)) for term in (*terms, values * is_last)])


def _clear_sky(config: Station, starts: Ints, length: int) -> dict[str, Floats]:
    times = starts[:, None] + length * np.array([1, 3, 5]) // 6
    months, place = np.unique(
        times.astype("datetime64[ms]").astype("datetime64[M]"), return_inverse=True
    )
    linke = usual_linke(config, months.astype("datetime64[D]").tolist())[place].ravel()
    sky = Esra.under(Sun(config.site, times.ravel()))
    return {q: getattr(sky, q)(linke).reshape(times.shape).mean(axis=1) for q in ("ghi", "dni")}
