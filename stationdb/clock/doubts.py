"""Reasons to leave an offset to an operator, when only the sun speaks for it."""

import numpy as np

from stationdb.clock.evidence import Evidence
from stationdb.solar.geometry import Site

_POLAR_CIRCLE = 66.56
_FEWEST_DAYS = 3
# Minutes. Centring scatters too much to deny a smaller offset.
_LEAST_FOR_CENTRING, _CENTRED = 30, 10
_BLUR_OF_HOURS = 17


def is_doubtful(days: list[Evidence], site: Site, minutes: float) -> bool:
    """Whether something other than the clock could give these days this offset.

    A lamp, fog or a drifting zero can move twilight, while the sunshine shows a sound clock.
    """
    size = abs(minutes)
    if size < _levelling(site):
        return True
    closure = [abs(day.closure.minutes) for day in days if day.closure]
    if len(closure) >= _FEWEST_DAYS:
        return bool(np.median(closure) < size / 3)
    centring = [abs(day.centring.minutes) for day in days if day.centring]
    if len(centring) >= _FEWEST_DAYS and size >= _LEAST_FOR_CENTRING:
        return bool(np.median(centring) < _CENTRED)
    least_slack = min((day.twilight.slack for day in days if day.twilight), default=0)
    return size < min(least_slack, _BLUR_OF_HOURS)


def _levelling(site: Site) -> float:
    """The minutes that a sensor a degree off level can feign, 4 / cos φ, where twilight fails."""
    return 4 / np.cos(np.radians(site.latitude)) if abs(site.latitude) > _POLAR_CIRCLE else 0
