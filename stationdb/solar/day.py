"""The solar day: 24 hours centred on the whole hours of true solar time."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from stationdb.arrays import DAY, HOUR, MINUTE, Floats, Ints, Mask, midnight, to_date
from stationdb.solar.geometry import Site, Sun, solar_to_utc, utc_to_solar

QUARTERS = 96
_LEAD = HOUR // 2  # hour 0 begins at 23:30


def solar_date(instant: int, site: Site) -> date:
    """The solar day that holds a UTC instant."""
    return to_date(utc_to_solar(np.array([instant]), site.longitude)[0] + _LEAD)


@dataclass(frozen=True, eq=False)
class SolarDay:
    """A solar day cut into cells: its solar minutes, split again at sunrise and sunset."""

    site: Site
    day: date

    @property
    def start(self) -> int:
        return int(self._minutes[0])

    @property
    def end(self) -> int:
        return int(self._minutes[-1])

    @cached_property
    def hour_centres(self) -> Ints:
        return self._minutes[30::60]

    @cached_property
    def horizon_crossings(self) -> Ints:
        """The instants at which Z passes 90°; none in polar day and night."""
        height = Sun(self.site, self._minutes).cos_zenith
        before = np.flatnonzero((height[:-1] > 0) != (height[1:] > 0))
        share = height[before] / (height[before] - height[before + 1])
        return self._minutes[before] + np.rint(share * MINUTE).astype(np.int64)

    @cached_property
    def edges(self) -> Ints:
        return np.union1d(self._minutes, self.horizon_crossings)

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.edges)

    @cached_property
    def sun(self) -> Sun:
        """The sun at the middle of each cell."""
        return Sun(self.site, self.edges[:-1] + self.lengths // 2)

    @cached_property
    def lit(self) -> Mask:
        return self.sun.cos_zenith > 0

    @cached_property
    def extra(self) -> Floats:
        """Extraterrestrial irradiation on the horizontal in each quarter of an hour, Wh/m²."""
        return self.by_quarter(self.sun.extra_horizontal * self.lengths) / HOUR

    def by_quarter(self, cells: Floats | Ints) -> Floats:
        """Sum a quantity of each cell over the 96 quarters of an hour."""
        return np.add.reduceat(cells, self._first_cells, dtype=float)

    @cached_property
    def _first_cells(self) -> Ints:
        return np.searchsorted(self.edges, self._minutes[:-1:15])

    @cached_property
    def _minutes(self) -> Ints:
        solar_times = midnight(self.day) - _LEAD + np.arange(0, DAY + 1, MINUTE)
        return solar_to_utc(solar_times, self.site.longitude)


def by_hour(quarters: Floats) -> Floats:
    return quarters.reshape(24, 4).sum(axis=1)
