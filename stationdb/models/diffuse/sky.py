"""All that a series of GHI and the sun's place say about the sky: the models' predictors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from stationdb.arrays import DAY, HOUR, MINUTE, SECOND, Floats, Ints, Mask, ratio, runs
from stationdb.solar.geometry import Site, Sun, utc_to_solar

# Window sums are taken in fixed point, so that none depends on where the series begins.
_FIXED_POINT = 2.0**24
# Twilight makes any ratio to the extraterrestrial value erratic; this bounds it.
_HIGHEST_RATIO = 2.0


@dataclass(frozen=True, eq=False)
class Days:
    """Daily or monthly clearness indices, with the sunset hour angle in degrees."""

    kt: Floats
    sunset_angle: Floats


@dataclass(frozen=True, eq=False)
class Window:
    """For each interval, its neighbours from `first` up to `stop`, itself among them."""

    first: Ints
    stop: Ints

    def mean(self, values: Floats) -> Floats:
        totals = np.append(0, np.cumsum(np.rint(values * _FIXED_POINT).astype(np.int64)))
        return (totals[self.stop] - totals[self.first]) / _FIXED_POINT / (self.stop - self.first)

    def least(self, values: Floats) -> Floats:
        return -self.greatest(-values)

    def greatest(self, values: Floats) -> Floats:
        bounds = np.column_stack((self.first, self.stop)).ravel()
        return np.maximum.reduceat(np.append(values, 0), bounds)[::2]


@dataclass(frozen=True, eq=False)
class Sky:
    """Mean GHI in W/m² over sunlit intervals, in order of their mid-instants.

    No predictor looks outside its own solar day.
    """

    sun: Sun
    seconds: Floats
    ghi: Floats

    @classmethod
    def of(cls, site: Site, middle: Ints, seconds: Floats, ghi: Floats) -> tuple[Self, Mask]:
        """The intervals that have a GHI and the sun up at their middle, and which those are."""
        lit = np.isfinite(ghi) & (Sun(site, middle).mu > 0)
        return cls(Sun(site, middle[lit]), seconds[lit], np.maximum(ghi[lit], 0)), lit

    @property
    def zenith(self) -> Floats:
        return self.sun.zenith

    @cached_property
    def solar_time(self) -> Floats:
        """True solar time in hours; noon is 12."""
        return self._solar_instants % DAY / HOUR

    @cached_property
    def extra(self) -> Floats:
        """Mean extraterrestrial irradiance on the horizontal over each interval, W/m²."""
        hour_angle = (self.solar_time - 12) * np.pi / 12
        half = np.maximum(self.seconds, 1) * np.pi / 86400
        latitude, declination = self.sun.site.latitude, self.sun.declination
        mu = _mean_mu(latitude, declination, hour_angle - half, hour_angle + half)
        return self.sun.extra_normal * np.maximum(mu, 1e-6)

    @cached_property
    def clear(self) -> Floats:
        return clear_sky_ghi(self._day_of_year, self.sun.mu)

    @cached_property
    def kt(self) -> Floats:
        return _bounded(self.ghi, self.extra)

    @cached_property
    def clear_kt(self) -> Floats:
        return _bounded(self.clear, self.extra)

    @cached_property
    def clear_sky_index(self) -> Floats:
        return _bounded(self.ghi, np.maximum(self.clear, 1))

    @cached_property
    def daily_kt(self) -> Floats:
        """The clearness index of each interval's day, over the intervals at hand."""
        day = Window(*self._day_bounds)
        return _bounded(day.mean(self.ghi * self.seconds), day.mean(self.extra * self.seconds))

    def window(self, minutes: float) -> Window:
        """The intervals whose middles lie in a stretch of time centred on each one's own."""
        half = round(minutes * MINUTE / 2)
        times, (day_first, day_stop) = self.sun.times, self._day_bounds
        first = np.searchsorted(times, times - half)
        stop = np.searchsorted(times, times + half, side="right")
        return Window(np.maximum(first, day_first), np.minimum(stop, day_stop))

    def neighbours(self, values: Floats) -> tuple[Floats, Floats]:
        """The values of the intervals before and after; NaN across a gap or a night."""
        own, (day_first, day_stop) = np.arange(len(values)), self._day_bounds
        reach = 1.5 * self.seconds * SECOND

        def at(other: Ints) -> Floats:
            inside = np.clip(other, day_first, day_stop - 1)
            near = np.abs(self.sun.times[inside] - self.sun.times) < reach
            return np.where(near & (inside == other), values[inside], np.nan)

        return at(own - 1), at(own + 1)

    @cached_property
    def _solar_instants(self) -> Ints:
        return utc_to_solar(self.sun.times, self.sun.site.longitude)

    @cached_property
    def _days(self) -> Ints:
        return (self._solar_instants + HOUR // 2) // DAY

    @cached_property
    def _day_bounds(self) -> tuple[Ints, Ints]:
        first, length = runs(self._days)
        return np.repeat(first, length), np.repeat(first + length, length)

    @cached_property
    def _day_of_year(self) -> Ints:
        days = self._days.astype("datetime64[D]")
        return (days - days.astype("datetime64[Y]")).astype(np.int64) + 1


def clear_sky_ghi(day_of_year: Ints, mu: Floats) -> Floats:
    """The clear sky that goes with Engerer2's coefficients of 2019: DNI (μ + C), in W/m²."""
    return clear_sky_dni(day_of_year, mu) * (mu + 0.095 + 0.04 * _season(day_of_year, 100))


def clear_sky_dni(day_of_year: Ints, mu: Floats) -> Floats:
    """Its beam, A exp(-k/μ), in W/m². A and k follow the day of the year."""
    depth = 0.174 + 0.035 * _season(day_of_year, 100)
    return (1160 + 75 * _season(day_of_year, 275)) * np.exp(-depth / np.maximum(mu, 1e-3))


def sunset_angle(latitude: float, declination: Floats) -> Floats:
    """ωs = arccos(-tan φ tan δ) in degrees: 0 in polar night, 180 in polar day."""
    cosine = -np.tan(np.radians(latitude)) * np.tan(np.radians(declination))
    return np.degrees(np.arccos(np.clip(cosine, -1, 1)))


def _mean_mu(latitude: float, declination: Floats, start: Floats, end: Floats) -> Floats:
    """The mean of max(cos Z, 0) between two hour angles, given in radians."""
    phi, delta = np.radians(latitude), np.radians(declination)
    level, swing = np.sin(phi) * np.sin(delta), np.cos(phi) * np.cos(delta)
    sunset = np.radians(sunset_angle(latitude, declination))
    whole_day = 2 * (level * sunset + swing * np.sin(sunset))

    def integral(angle: Floats) -> Floats:
        turns = np.rint(angle / (2 * np.pi))
        lit = np.clip(angle - 2 * np.pi * turns, -sunset, sunset)
        return turns * whole_day + level * lit + swing * np.sin(lit)

    return (integral(end) - integral(start)) / (end - start)


def _bounded(part: Floats, whole: Floats) -> Floats:
    return np.minimum(ratio(part, whole), _HIGHEST_RATIO)


def _season(day_of_year: Ints, start: int) -> Floats:
    return np.sin(2 * np.pi * (day_of_year - start) / 365)
