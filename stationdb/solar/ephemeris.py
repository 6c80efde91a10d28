"""The slowly changing part of the sun's position, interpolated from NREL's SPA."""

import importlib.util
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from stationdb.arrays import DAY, HOUR, SECOND, Floats, Ints

# Knots lie on one fixed grid, so a result never depends on the instants asked with it.
_KNOT_SPACING = 6 * HOUR
_KNOTS_PER_PAGE = 512
_PAGE = _KNOT_SPACING * _KNOTS_PER_PAGE
_DELTA_T_SECONDS = 67.0


def declination_sine(times: Ints) -> Floats:
    """Sine of the sun's geocentric declination."""
    return _interpolate(times, 0)


def equation_of_time(times: Ints) -> Floats:
    """True minus mean solar time, in milliseconds."""
    return _interpolate(times, 1)


def distance_factor(times: Ints) -> Floats:
    """The inverse square of the Earth-Sun distance in astronomical units."""
    return _interpolate(times, 2)


def _interpolate(times: Ints, row: int) -> Floats:
    if not times.size:
        return np.empty(times.shape)
    first, last = int(times.min()) // _PAGE, int(times.max()) // _PAGE
    knots, values = _pages(first, last)
    return np.interp(times, knots, values[row])


@lru_cache(maxsize=32)
def _pages(first: int, last: int) -> tuple[Floats, Floats]:
    """Knots and their values (Reda and Andreas 2004, Solar Energy 76, 577-589)."""
    spa = _spa()
    knots = np.arange(first * _PAGE, (last + 1) * _PAGE + 1, _KNOT_SPACING)
    seconds = knots / SECOND
    sidereal_time, right_ascension, declination = spa.solar_position(
        seconds, 0, 0, 0, 0, 0, _DELTA_T_SECONDS, 0, numthreads=1, sst=True
    )
    distance = spa.earthsun_distance(seconds, _DELTA_T_SECONDS, numthreads=1)
    mean_hour_angle = 360 * (knots % DAY) / DAY - 180
    lead = (sidereal_time - right_ascension - mean_hour_angle + 180) % 360 - 180
    values = np.stack([np.sin(np.radians(declination)), lead * DAY / 360, distance**-2])
    return knots.astype(float), values


@cache
def _spa() -> Any:
    """pvlib's SPA module alone. It needs only NumPy, and the whole package takes a second."""
    package = importlib.util.find_spec("pvlib")
    assert package is not None and package.origin is not None
    spec = importlib.util.spec_from_file_location(
        "pvlib.spa", Path(package.origin).with_name("spa.py")
    )
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
