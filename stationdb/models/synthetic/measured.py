"""A station's clearness indices, as the generators are fitted to them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stationdb.arrays import Floats, Ints, Mask, ratio
from stationdb.errors import NotEnoughDataError
from stationdb.models.synthetic.processes import persistence
from stationdb.models.synthetic.sky import Params, Sky

# Under these extraterrestrial sums, in Wh/m², twilight makes a clearness index erratic.
DIMMEST_DAY = 500
DIMMEST_HOUR = 100

_FEWEST_DAYS_A_MONTH = 7
_LONGEST_UNFILLED_REACH = 7  # days
_BORROWED_YEARS = 3


@dataclass(frozen=True, eq=False)
class Measured:
    """Daily Kt on the days of `sky`, which ascend, and hourly kt with NaN for unusable hours."""

    sky: Sky
    kt: Floats
    hourly_kt: Floats

    @cached_property
    def days_a_month(self) -> Ints:
        return np.bincount(self.sky.month, minlength=12)

    @cached_property
    def has_month(self) -> Mask:
        return self.days_a_month >= _FEWEST_DAYS_A_MONTH

    @cached_property
    def monthly_kt(self) -> Floats:
        """Irradiation over extraterrestrial irradiation in each calendar month."""
        extra = self.sky.extra
        return self.filled(ratio(self._by_month(self.kt * extra), self._by_month(extra)))

    @cached_property
    def anomaly(self) -> Floats:
        return self.kt - self.monthly_kt[self.sky.month]

    @cached_property
    def monthly_sd(self) -> Floats:
        variance = ratio(self._by_month(self.anomaly**2), self.days_a_month - 1)
        return np.maximum(self.filled(np.sqrt(variance)), 1e-3)

    @property
    def climate(self) -> Params:
        """What every fitted model keeps: the monthly means, and the months that are guesses."""
        year = self.sky.common_year
        sunlit = np.bincount(year.month, year.extra >= DIMMEST_DAY) >= 2 * _FEWEST_DAYS_A_MONTH
        unmeasured = np.flatnonzero(sunlit & ~self.has_month) + 1
        return {"monthly_kt": self.monthly_kt, "unmeasured_months": unmeasured.tolist()}

    def filled(self, monthly: Floats) -> Floats:
        """Twelve values, interpolated around the year where a month has too few days."""
        known = np.flatnonzero(self.has_month & np.isfinite(monthly))
        if not len(known):
            raise NotEnoughDataError(f"no month has {_FEWEST_DAYS_A_MONTH} usable days")
        return np.interp(np.arange(12), known, monthly[known], period=12)

    def persistence(self, values: Floats) -> float:
        """The correlation of each day's value with that of the day before."""
        later = np.flatnonzero(self.sky.follows)
        return persistence(values[later], values[later - 1])

    def whole_year(self) -> tuple[Ints, Floats, Floats]:
        """Day of the year, irradiation in Wh/m² and weight, of days that span all seasons.

        The measured days come first. Seasons without any borrow their departures from the
        monthly mean, so that a curve through the year is never extrapolated. The weights make
        every month count by its length.
        """
        year, seen = self.sky.common_year, np.unique(self.sky.day_of_year)
        distance = np.abs((year.day_of_year[:, None] - seen + 182) % 365 - 182).min(axis=1)
        bare = np.tile(np.flatnonzero(distance > _LONGEST_UNFILLED_REACH), _BORROWED_YEARS)
        # A golden-ratio stride spreads every stretch of borrowed days over the whole distribution.
        shares = np.arange(len(bare)) * 0.6180339887 % 1
        departures = np.quantile(self.kt / self.monthly_kt[self.sky.month], shares)
        borrowed = self.monthly_kt[year.month[bare]] * departures * year.extra[bare]
        day_of_year = np.append(self.sky.day_of_year, bare)
        month = year.month[day_of_year]
        weight = np.bincount(year.month)[month] / np.bincount(month)[month]
        return day_of_year, np.append(self.kt * self.sky.extra, borrowed), weight

    def _by_month(self, values: Floats) -> Floats:
        return np.bincount(self.sky.month, values, 12).astype(float)
