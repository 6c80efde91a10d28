"""Monthly mean Kt from place and month, by a network of Gaussian radial-basis units.

After Mohandes et al. 2000, Solar Energy 68, 161-168. The structure is a reconstruction: a unit on
every month of every station, and a linear output fitted by ridge regression. Nothing in it is
tuned to the scores, so leaving a station out is a fair test.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stationdb.arrays import Floats

_EARTH_RADIUS = 6371  # km
_NARROWEST = 50  # km
_ELEVATION_WIDTH = 3000  # m
_SEASON_WIDTH = 1.5  # on a circle of radius 1
_RIDGE = 0.01


@dataclass(frozen=True, eq=False)
class Network:
    """A row per station: latitude, longitude (degrees) and elevation (m); twelve Kt, or NaN."""

    places: Floats
    monthly_kt: Floats

    def without(self, station: int) -> Self:
        return type(self)(*(np.delete(a, station, axis=0) for a in (self.places, self.monthly_kt)))

    @property
    def width(self) -> float:
        """The units' reach in km: the median distance between two stations."""
        from scipy.spatial.distance import pdist

        return max(float(np.median(pdist(_positions(self.places)))), _NARROWEST)

    def distances(self, place: Floats) -> Floats:
        """Straight lines to the stations, km."""
        return np.linalg.norm(_positions(self.places) - _positions(place[None]), axis=1)

    def estimate(self, place: Floats) -> Floats:
        """Twelve monthly Kt. Far from all stations they tend to the network's overall mean."""
        from scipy.interpolate import RBFInterpolator

        known = np.isfinite(self.monthly_kt).ravel()
        inputs, kt = self._inputs(self.places)[known], self.monthly_kt.ravel()[known]
        units = RBFInterpolator(inputs, kt, kernel="gaussian", epsilon=1, smoothing=_RIDGE)
        return np.clip(units(self._inputs(place[None])), 0.05, 0.85)

    def _inputs(self, places: Floats) -> Floats:
        where = np.column_stack((_positions(places) / self.width, places[:, 2] / _ELEVATION_WIDTH))
        angle = 2 * np.pi * np.arange(12) / 12
        when = np.column_stack((np.cos(angle), np.sin(angle))) / _SEASON_WIDTH
        return np.hstack((np.repeat(where, 12, axis=0), np.tile(when, (len(places), 1))))


def _positions(places: Floats) -> Floats:
    north, east = np.radians(places[:, :2]).T
    parts = (np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north))
    return _EARTH_RADIUS * np.column_stack(parts)
