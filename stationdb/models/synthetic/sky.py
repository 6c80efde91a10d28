"""The extraterrestrial irradiation that a generator's clearness indices are shares of."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from stationdb.arrays import DAY, HOUR, Floats, Ints, Mask, ratio
from stationdb.solar import ephemeris
from stationdb.solar.geometry import SOLAR_CONSTANT

Dates = NDArray[np.datetime64]
Params = dict[str, Any]

_TROPICAL_YEAR = round(365.24219 * DAY)
_REFERENCE_YEAR_BEGINS = int(np.datetime64("2021-01-01", "ms").astype(np.int64))
_RADIANS_AN_HOUR = np.pi / 12


@dataclass(frozen=True, eq=False)
class Sky:
    """Some dates at a place. Hourly arrays have a row per day and 24 columns.

    The hours are those of a clock `utc_offset` hours ahead of UTC, or, without one, those of the
    station's sums: centred on the whole hours of true solar time. The sun's declination is held
    at its noon value, so that the hours add up to the day.
    """

    days: Dates
    latitude: float
    longitude: float = 0.0
    utc_offset: float | None = None

    @classmethod
    def of_years(cls, first: int, count: int, *place: Any) -> Self:
        bounds = (np.array([first, first + count]) - 1970).astype("datetime64[Y]")
        return cls(np.arange(*bounds.astype("datetime64[D]")), *place)

    def on(self, days: Dates) -> Self:
        return type(self)(days, self.latitude, self.longitude, self.utc_offset)

    def __len__(self) -> int:
        return len(self.days)

    @cached_property
    def common_year(self) -> Self:
        """The 365 days of a year at this place."""
        return self.of_years(2021, 1, self.latitude, self.longitude, self.utc_offset)

    @cached_property
    def month(self) -> Ints:
        """0 for January."""
        return self.days.astype("datetime64[M]").astype(np.int64) % 12

    @cached_property
    def day_of_year(self) -> Ints:
        """0 to 364; 29 February counts as the 28th."""
        year = self.days.astype("datetime64[Y]")
        is_leap = (year + np.timedelta64(1, "Y")).astype("datetime64[D]") - year
        elapsed = (self.days - year).astype(np.int64)
        return elapsed - ((is_leap.astype(np.int64) == 366) & (elapsed >= 59))

    @cached_property
    def season(self) -> Floats:
        """The day of the year as an angle, radians."""
        return 2 * np.pi * self.day_of_year / 365

    @cached_property
    def follows(self) -> Mask:
        """True for a day that comes right after the one in the row before."""
        return np.append(False, np.diff(self.days.astype(np.int64)) == 1)

    @cached_property
    def day_length(self) -> Floats:
        """Hours."""
        return 2 * self._sunset / _RADIANS_AN_HOUR

    @cached_property
    def extra(self) -> Floats:
        """Daily extraterrestrial irradiation on the horizontal, Wh/m²."""
        steady, swing = self._cos_zenith_terms
        half = steady * self._sunset + swing * np.sin(self._sunset)
        return self._normal * np.maximum(2 * half, 0) / _RADIANS_AN_HOUR

    @cached_property
    def hours_from_noon(self) -> Floats:
        """True solar time at the middle of each hour, from -12 up to 12."""
        if self.utc_offset is None:
            return np.tile(np.arange(-12.0, 12), (len(self), 1))
        lead = self.longitude / 15 - self.utc_offset + ephemeris.equation_of_time(self._noon) / HOUR
        return (np.arange(24) + 0.5 + lead[:, None]) % 24 - 12

    @property
    def hourly_extra(self) -> Floats:
        """Hourly extraterrestrial irradiation on the horizontal, Wh/m²."""
        return self._hours[0]

    @property
    def mu(self) -> Floats:
        """The mean cos Z over the sunlit part of each hour; 0 by night."""
        return self._hours[1]

    @cached_property
    def lit(self) -> Mask:
        return self.hourly_extra > 0

    @cached_property
    def _hours(self) -> tuple[Floats, Floats]:
        steady, swing = (term[:, None] for term in self._cos_zenith_terms)
        sunset = self._sunset[:, None]
        middle = np.abs(self.hours_from_noon) * _RADIANS_AN_HOUR
        start, end = middle - _RADIANS_AN_HOUR / 2, middle + _RADIANS_AN_HOUR / 2
        length, area = np.zeros((2, *middle.shape))
        # The hour around midnight can also hold the next sunrise.
        for noon in (0, 2 * np.pi):
            rise, fall = (np.clip(edge - noon, -sunset, sunset) for edge in (start, end))
            length += fall - rise
            area += steady * (fall - rise) + swing * (np.sin(fall) - np.sin(rise))
        area = np.maximum(area, 0)
        return self._normal[:, None] * area / _RADIANS_AN_HOUR, np.nan_to_num(ratio(area, length))

    @cached_property
    def _noon(self) -> Ints:
        """Noon, moved by whole tropical years into one, so centuries cost one year's ephemeris."""
        ahead = self.longitude / 15 if self.utc_offset is None else self.utc_offset
        noon = self.days.astype(np.int64) * DAY + round((12 - ahead) * HOUR)
        return _REFERENCE_YEAR_BEGINS + (noon - _REFERENCE_YEAR_BEGINS) % _TROPICAL_YEAR

    @cached_property
    def _normal(self) -> Floats:
        return SOLAR_CONSTANT * ephemeris.distance_factor(self._noon)

    @cached_property
    def _cos_zenith_terms(self) -> tuple[Floats, Floats]:
        """a and b of cos Z = a + b cos ω."""
        sine, latitude = ephemeris.declination_sine(self._noon), np.radians(self.latitude)
        return np.sin(latitude) * sine, np.cos(latitude) * np.sqrt(1 - sine**2)

    @cached_property
    def _sunset(self) -> Floats:
        steady, swing = self._cos_zenith_terms
        return np.arccos(np.clip(-steady / swing, -1, 1))
