"""Clock evidence from closure: (GHI - DHI)/DNI is the cosine of the true zenith angle."""

import numpy as np

from stationdb.arrays import DAY, MINUTE, Floats, Ints
from stationdb.clock.evidence import Estimate
from stationdb.solar.day import SolarDay
from stationdb.solar.geometry import Sun

_LEAST_DNI = 150.0
_LEAST_SUNSHINE = 45 * MINUTE
_PLAUSIBLE_GAINS = (0.8, 1.25)
_BEST_SPREAD, _WORST_SPREAD = 2.0, 8.0  # minutes
_SHIFTS = np.arange(-DAY // 2, DAY // 2, MINUTE // 2)
_TURNS = 2 * np.pi * _SHIFTS / DAY
_ROTATIONS = np.stack([np.ones(len(_TURNS)), np.cos(_TURNS), np.sin(_TURNS)])


def closure_offset(
    day: SolarDay, times: Ints, ghi: Floats, dni: Floats, dhi: Floats, step: int
) -> Estimate | None:
    """The δ for which gain × cos Z(t - δ) best fits (GHI - DHI)/DNI while the sun shines."""
    sunny = (dni > _LEAST_DNI) & (ghi > dhi)
    if sunny.sum() < max(_LEAST_SUNSHINE / step, 5):
        return None
    noon = day.hour_centres[12:13]
    latitude, declination = np.radians([day.site.latitude, Sun(day.site, noon).declination[0]])
    level, swing = np.sin(latitude) * np.sin(declination), np.cos(latitude) * np.cos(declination)
    angle = 2 * np.pi * (times[sunny] - noon) / DAY
    # cos Z(t - δ) is linear in 1, cos δ and sin δ, so every δ is tried in one product.
    terms = np.stack([np.full(len(angle), level), swing * np.cos(angle), swing * np.sin(angle)], 1)
    cosine = (ghi - dhi)[sunny] / dni[sunny]

    kept = np.ones(len(cosine), bool)
    for _ in range(2):
        products = cosine[kept] @ terms[kept] @ _ROTATIONS
        squares = (terms[kept].T @ terms[kept] @ _ROTATIONS * _ROTATIONS).sum(axis=0) + 1e-12
        gains = np.clip(products / squares, *_PLAUSIBLE_GAINS)
        best = int(np.argmin(gains**2 * squares - 2 * gains * products))
        fitted = terms @ _ROTATIONS[:, best]
        misfit = np.abs(cosine - gains[best] * fitted)
        kept = misfit <= 4 * np.median(misfit) + 1e-4
    if gains[best] in _PLAUSIBLE_GAINS:
        return None

    # Only the part of a shift that a change of gain cannot mimic tells the time.
    per_minute = swing * np.sin(angle - _TURNS[best])[kept] * 2 * np.pi * MINUTE / DAY
    fitted = fitted[kept]
    telling = per_minute - fitted * (per_minute @ fitted) / (fitted @ fitted)
    scatter = np.sqrt(np.mean(misfit[kept] ** 2)) + 0.002
    spread = float(np.hypot(_BEST_SPREAD, scatter / (np.sqrt(np.mean(telling**2)) + 1e-9) / 2))
    return Estimate(float(_SHIFTS[best] / MINUTE), spread) if spread < _WORST_SPREAD else None
