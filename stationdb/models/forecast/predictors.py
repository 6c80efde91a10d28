"""What is known at the end of each day that bears on the next.

Arrays have a row for every day of the calendar, and hourly ones 24 columns. A row of a result
depends on no later row, and is NaN where the day does not tell.
"""

import numpy as np
import pandas as pd

from stationdb.arrays import Floats, ratio

_USUAL_DAYS = 30
_TENDENCY_HOURS = 6
# The clear sky's shape counts as this share of a day's beam, against the station's own mean.
_SHAPE_PRIOR = 0.1


def running_mean(values: Floats, half_life: float) -> Floats:
    """The mean so far, in which a weight halves with every `half_life` days that have a value."""
    means = pd.DataFrame(values).ewm(halflife=half_life, ignore_na=True).mean()
    return means.to_numpy().reshape(values.shape)


def late_index(hours: Floats, clear_hours: Floats, memory: float) -> Floats:
    """Measured over clear-sky irradiation, with weights that grow e-fold each `memory` hours."""
    weights = np.exp((np.arange(24) - 23) / memory)
    known = np.isfinite(hours) & (clear_hours > 0)
    clear = clear_hours * weights
    clear_known = (clear * known).sum(axis=1)
    index = ratio((np.where(known, hours, 0) * weights).sum(axis=1), clear_known)
    return np.where(clear_known >= clear.sum(axis=1) / 2, np.minimum(index, 1.5), np.nan)


def anomaly(values: Floats) -> Floats:
    """The departure from the last month's median, which follows seasons and changes of sensor."""
    return values - pd.Series(values).rolling(_USUAL_DAYS, min_periods=1).median().to_numpy()


def tendency(hours: Floats) -> Floats:
    """The change over the day's last six hours."""
    return hours[:, -1] - hours[:, -1 - _TENDENCY_HOURS]


def hourly_habit(hours: Floats, clear_hours: Floats) -> Floats:
    """Each hour's Kb over the last months, up to a factor: morning fog, a hill in the west."""
    whole = np.isfinite(hours).all(axis=1, keepdims=True)
    measured, clear = (
        running_mean(np.where(whole, values, np.nan), _USUAL_DAYS)
        for values in (hours, clear_hours)
    )
    prior = _SHAPE_PRIOR * clear.max(axis=1, keepdims=True)
    usual = ratio(measured.sum(axis=1, keepdims=True), clear.sum(axis=1, keepdims=True))
    return np.nan_to_num(ratio(ratio(measured, usual) + prior, clear + prior), nan=1)
