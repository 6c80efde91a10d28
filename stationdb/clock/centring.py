"""CIEMAT's centring of a clear day, as given in §7.2 of S. Moreno Tejera's Kd-Kt study."""

from dataclasses import dataclass

import numpy as np

from stationdb.arrays import DAY, HOUR, MINUTE, Floats, Ints, ratio
from stationdb.clock.evidence import Estimate, within_half_a_day
from stationdb.solar.day import SolarDay

_LOWEST_MU = np.sin(np.radians(10))
_FIRST_LIGHT = 10.0  # W/m²
_CLEAR_KT = 0.55
# A clear day rises once and falls once; this is how much further its curve may travel.
_CLEAR_DETOUR = 1.25
_HIGHEST_MIDNIGHT = 0.6  # of noon
_SPREAD_MINUTES = 8.0


@dataclass(frozen=True, eq=False)
class Centring:
    """Mean irradiance in each fraction of the day, and Kt for each position that was tried."""

    times: Ints
    ghi: Floats
    extra: Floats
    shifts: Ints
    kt: Floats

    @property
    def offset(self) -> int:
        """The position whose highest Kt is the least."""
        return int(within_half_a_day(self.shifts[np.argmin(np.nanmax(self.kt, axis=1))]))


def centre(day: SolarDay, times: Ints, ghi: Floats, fraction: int = 5 * MINUTE) -> Centring | None:
    """Slide GHI against the extraterrestrial curve, and take Kt where the sun is above 10°.

    The measured light moves from an hour before sunrise to an hour after sunset.
    """
    middles, measured, extra, mu = _fractions(day, times, ghi, fraction)
    high, lit = mu > _LOWEST_MU, measured > _FIRST_LIGHT
    if high.sum() * fraction < 2 * HOUR or not lit.any():
        return None
    # Round the circle of the day, the light lies about its centre of gravity.
    turns = np.exp(2j * np.pi * np.arange(len(extra)) / len(extra))
    lead = round(float(np.angle((measured @ turns) / (extra @ turns))) / (2 * np.pi) * len(extra))
    light, daylight = np.flatnonzero(np.roll(lit, -lead)), np.flatnonzero(extra > 0)
    room = HOUR // fraction
    moves = lead + np.arange(light[-1] - daylight[-1] - room, light[0] - daylight[0] + room + 1)
    if not len(moves):
        return None
    moved = measured[(np.arange(len(extra)) + moves[:, None]) % len(extra)]
    return Centring(middles, measured, extra, moves * fraction, ratio(moved, extra * high))


def centring_offset(day: SolarDay, times: Ints, ghi: Floats, fraction: int) -> Estimate | None:
    """The centring of a day that is clear; under cloud the method does not work."""
    _, measured, extra, _ = _fractions(day, times, ghi, fraction)
    travelled = np.abs(np.diff(measured, append=measured[0])).sum()
    bright = _CLEAR_KT * extra.sum() < measured.sum() < extra.sum()
    if not bright or travelled > _CLEAR_DETOUR * 2 * np.ptp(measured):
        return None
    # Near a pole the sun hardly rises and falls, and any passing haze would pass for its noon.
    if extra.min() > _HIGHEST_MIDNIGHT * extra.max():
        return None
    found = centre(day, times, ghi, fraction)
    return Estimate(found.offset / MINUTE, _SPREAD_MINUTES) if found else None


def _fractions(
    day: SolarDay, times: Ints, ghi: Floats, fraction: int
) -> tuple[Ints, Floats, Floats, Floats]:
    """Each fraction's middle and its mean GHI, extraterrestrial irradiance and μ."""
    count = DAY // fraction
    middles = day.start + np.arange(count) * fraction + fraction // 2

    def means(instants: Ints, values: Floats) -> Floats:
        index = np.clip((instants - day.start) // fraction, 0, count - 1)
        return ratio(np.bincount(index, values, count), np.bincount(index, minlength=count))

    times, ghi = times[np.isfinite(ghi)], np.maximum(ghi[np.isfinite(ghi)], 0)
    measured = means(times, ghi)
    known = np.flatnonzero(np.isfinite(measured))
    if len(known) < 2:
        measured = np.zeros(count)
    elif np.median(np.diff(times)) > fraction:
        measured = np.interp(middles, times, ghi, left=0, right=0)
    else:
        # A gap takes the value before it, as in the paper.
        earlier = known[np.maximum(np.searchsorted(known, np.arange(count), side="right") - 1, 0)]
        logged = (np.arange(count) >= known[0]) & (np.arange(count) <= known[-1])
        measured = measured[earlier] * logged
    sun = day.sun
    return middles, measured, means(sun.times, sun.extra_horizontal), means(sun.times, sun.mu)
