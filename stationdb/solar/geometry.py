"""The sun as seen from a site, and true solar time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stationdb.arrays import DAY, Floats, Ints
from stationdb.solar import ephemeris

SOLAR_CONSTANT = 1367.0  # W/m²
# Degrees. With the sun lower than this, a reading is the sensor's offset and no light.
DARK_ZENITH = 93

_PARALLAX = np.radians(8.794 / 3600)
# Solar time moves against UTC in steps of this many milliseconds, so evenly spaced stamps in
# one stay evenly spaced, over long runs, in the other.
_SOLAR_TIME_GRAIN = 100
_STEPS_IN_AN_INTERVAL = 60


@dataclass(frozen=True)
class Site:
    """Latitude (north positive) and longitude (east positive) in degrees, elevation in metres."""

    latitude: float
    longitude: float
    elevation: float = 0.0


@dataclass(frozen=True, eq=False)
class Sun:
    """The sun from a site at some UTC instants, without refraction.

    Follows Reda and Andreas 2004, Solar Energy 76, 577-589. Angles are in degrees.
    """

    site: Site
    times: Ints

    @cached_property
    def cos_zenith(self) -> Floats:
        """cos Z = sin φ sin δ + cos φ cos δ cos ω, less the parallax."""
        latitude = np.radians(self.site.latitude)
        sine, cosine = self._declination
        geocentric = np.sin(latitude) * sine + np.cos(latitude) * cosine * self._cos_hour_angle
        return np.clip(geocentric - _PARALLAX * (1 - geocentric**2), -1, 1)

    @cached_property
    def zenith(self) -> Floats:
        return np.degrees(np.arccos(self.cos_zenith))

    @cached_property
    def azimuth(self) -> Floats:
        """Clockwise from north."""
        latitude = np.radians(self.site.latitude)
        sine, cosine = self._declination
        south = self._cos_hour_angle * np.sin(latitude) - sine / cosine * np.cos(latitude)
        return (np.degrees(np.arctan2(np.sin(self._hour_angle), south)) + 180) % 360

    @cached_property
    def declination(self) -> Floats:
        return np.degrees(np.arcsin(self._declination[0]))

    @cached_property
    def mu(self) -> Floats:
        """μ = max(cos Z, 0)."""
        return np.maximum(self.cos_zenith, 0)

    @cached_property
    def extra_normal(self) -> Floats:
        """Extraterrestrial irradiance at normal incidence, S, in W/m²."""
        return SOLAR_CONSTANT * ephemeris.distance_factor(self.times)

    @cached_property
    def extra_horizontal(self) -> Floats:
        """Extraterrestrial irradiance on the horizontal, S μ, in W/m²."""
        return self.extra_normal * self.mu

    def cos_incidence(self, tilt: float, azimuth: float) -> Floats:
        """On a plane; negative with the sun behind it."""
        latitude, slope, facing = np.radians([self.site.latitude, tilt, azimuth])
        sine, cosine = self._declination
        east = -cosine * np.sin(self._hour_angle)
        north = sine * np.cos(latitude) - cosine * np.sin(latitude) * self._cos_hour_angle
        sideways = east * np.sin(facing) + north * np.cos(facing)
        return self.cos_zenith * np.cos(slope) + sideways * np.sin(slope)

    def weight_above(self, cos_zenith: float) -> Floats:
        """1 where the sun stands at least this high, else 0."""
        return self.remembered(("above", cos_zenith), lambda: (self.cos_zenith >= cos_zenith) * 1.0)

    def remembered(self, key: object, work: Callable[[], Floats]) -> Floats:
        """Something that follows from the sun alone, worked out once for all channels."""
        if key not in self._memory:
            self._memory[key] = work()
        return self._memory[key]

    @cached_property
    def _memory(self) -> dict[object, Floats]:
        return {}

    @cached_property
    def _cos_hour_angle(self) -> Floats:
        return np.cos(self._hour_angle)

    @cached_property
    def _declination(self) -> tuple[Floats, Floats]:
        sine = ephemeris.declination_sine(self.times)
        return sine, np.sqrt(1 - sine**2)

    @cached_property
    def _hour_angle(self) -> Floats:
        solar_time = self.times % DAY + _solar_lead(self.times, self.site.longitude)
        return 2 * np.pi * solar_time / DAY - np.pi


def utc_to_solar(times: Ints, longitude: float) -> Ints:
    """True solar time: UTC + 4 min per degree east + the equation of time."""
    return times + _in_grains(_solar_lead(times, longitude))


def solar_to_utc(solar_times: Ints, longitude: float) -> Ints:
    """The inverse of `utc_to_solar`, to a tenth of a second."""
    estimate = solar_times - round(longitude * DAY / 360)
    estimate = solar_times - _in_grains(_solar_lead(estimate, longitude))
    return solar_times - _in_grains(_solar_lead(estimate, longitude))


def sunlit_middle(site: Site, start: Ints, end: Ints) -> Ints:
    """The middle of each interval's sunlit part if it holds sunrise or sunset, else its middle."""
    middle = (start + end) // 2
    crossing = (Sun(site, start).mu > 0) != (Sun(site, end).mu > 0)
    shares = np.linspace(0, 1, _STEPS_IN_AN_INTERVAL + 1)
    times = start[crossing, None] + np.rint(np.outer((end - start)[crossing], shares)).astype(int)
    lit = Sun(site, times.ravel()).mu.reshape(times.shape) > 0
    middle[crossing] = (times * lit).sum(axis=1) // lit.sum(axis=1)
    return middle


def _solar_lead(times: Ints, longitude: float) -> Floats:
    return longitude * DAY / 360 + ephemeris.equation_of_time(times)


def _in_grains(milliseconds: Floats) -> Ints:
    return np.rint(milliseconds / _SOLAR_TIME_GRAIN).astype(np.int64) * _SOLAR_TIME_GRAIN
