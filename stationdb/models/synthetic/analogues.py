"""The station's own hourly generator: each day takes the course of a measured day that is like it.

Whatever the hours of a real day have in common (morning fog, afternoon cloud, a blocked horizon,
the two-peaked distribution of kt) comes along without being modelled.
"""

import numpy as np

from stationdb.arrays import Floats, ratio
from stationdb.errors import NotEnoughDataError
from stationdb.models.synthetic.measured import DIMMEST_HOUR, Measured
from stationdb.models.synthetic.processes import HIGHEST_KT, Random, with_totals
from stationdb.models.synthetic.sky import Params, Sky

_MOST_DAYS = 1500
_FEWEST_DAYS = 15
_NEIGHBOURS = 10
# Differences that count alike when days are compared.
_KT_STEP = 0.025
_LENGTH_STEP = 2.0  # hours


def fit(measured: Measured) -> Params:
    """The library: the latest whole days, each with its hourly kt' in thousandths."""
    sky, known = measured.sky, np.isfinite(measured.hourly_kt)
    whole = known.any(axis=1) & (known | (sky.hourly_extra < 1.2 * DIMMEST_HOUR)).all(axis=1)
    days = np.flatnonzero(whole)[-_MOST_DAYS:]
    if len(days) < _FEWEST_DAYS:
        raise NotEnoughDataError(f"{_FEWEST_DAYS} days with all their hours are needed")
    index = measured.hourly_kt / _air_mass_factor(sky.mu)
    hours = np.arange(24)
    # Hours of low sun, which have no kt to speak of, continue the nearest that has.
    courses = [np.interp(hours, hours[known[day]], index[day, known[day]]) for day in days]
    return {
        "kt": measured.kt[days].round(4),
        "day_length": sky.day_length[days].round(2),
        "season": sky.season[days].round(3),
        "courses": np.rint(1000 * np.array(courses)).astype(int),
        "highest_kt": max(float(np.nanquantile(measured.hourly_kt, 0.9999)), HIGHEST_KT),
    }


def generate(params: Params, sky: Sky, daily_kt: Floats, random: Random, keep: bool) -> Floats:
    """A course is stretched to the day's length, hour by nearest hour, and scaled to its total."""
    from scipy.spatial import KDTree

    kt, length, season = (np.asarray(params[name]) for name in ("kt", "day_length", "season"))
    count = min(_NEIGHBOURS, max(len(kt) // 10, 2))
    wanted = _traits(daily_kt, sky.day_length, sky.season)
    nearest = KDTree(_traits(kt, length, season)).query(wanted, count)[1]
    chosen = nearest[np.arange(len(sky)), random.integers(count, size=len(sky))]
    stretch = np.nan_to_num(ratio(length[chosen], sky.day_length))
    hour = np.clip(np.rint(12 + sky.hours_from_noon * stretch[:, None]), 0, 23).astype(int)
    index = np.asarray(params["courses"])[chosen[:, None], hour] / 1000
    hourly = np.minimum(index * _air_mass_factor(sky.mu), params["highest_kt"])
    if keep:
        return with_totals(hourly, sky.hourly_extra, daily_kt, params["highest_kt"])
    return hourly


def _traits(kt: Floats, day_length: Floats, season: Floats) -> Floats:
    return np.column_stack(
        (kt / _KT_STEP, day_length / _LENGTH_STEP, np.cos(season), np.sin(season))
    )


def _air_mass_factor(mu: Floats) -> Floats:
    """kt / kt', where kt' is Perez's clearness index that does not depend on the sun's height."""
    return 1.031 * np.exp(-1.4 / (0.9 + 9.4 * mu)) + 0.1
