"""Hourly kt from daily Kt by the time-dependent, autoregressive, Gaussian model.

Aguiar and Collares-Pereira 1992, Solar Energy 49, 167-174. At a station, `gain` scales the trend,
`spread` the noise, and `rho` replaces the 0.38 in φ.
"""

import numpy as np

from stationdb.arrays import Floats
from stationdb.models.synthetic.graham_hollands import adjustments
from stationdb.models.synthetic.measured import Measured
from stationdb.models.synthetic.processes import LOWEST_KT, Random, with_totals
from stationdb.models.synthetic.sky import Params, Sky

PUBLISHED: Params = {"rho": 0.38, "gain": 1.0, "spread": 1.0}

_TOLERANCE = 0.03
_TRIES = 8


def trend(daily_kt: Floats, mu: Floats) -> tuple[Floats, Floats]:
    """The mean λ + ε exp(-κ / μ) of hourly kt, and its standard deviation A exp(B (1 - μ))."""
    k = np.minimum(daily_kt, 0.9)
    base = -0.19 + 1.12 * k + 0.24 * np.exp(-8 * k)
    rise = 0.32 - 1.6 * (k - 0.5) ** 2
    kappa = 0.19 + 2.27 * k**2 - 2.51 * k**3
    a, b = 0.14 * np.exp(-20 * (k - 0.35) ** 2), 3 * (k - 0.45) ** 2 + 16 * k**5
    return base + rise * np.exp(-kappa / np.maximum(mu, 1e-3)), a * np.exp(b * (1 - mu))


def memory(daily_kt: Floats, rho: float) -> Floats:
    """φ, the correlation from hour to hour."""
    return np.clip(rho + 0.06 * np.cos(7.4 * daily_kt - 2.5), -0.98, 0.98)


def clear_sky_kt(hours_from_noon: Floats) -> Floats:
    return 0.88 * np.cos(np.pi * hours_from_noon / 30)


def fit(measured: Measured) -> Params:
    return adjustments(measured, *trend(measured.kt[:, None], measured.sky.mu))


def generate(params: Params, sky: Sky, daily_kt: Floats, random: Random, keep: bool) -> Floats:
    """To keep totals, days over 3 % off are drawn again, and the nearest try is scaled."""
    mean, sd = trend(daily_kt[:, None], sky.mu)
    mean, sd = params["gain"] * mean, params["spread"] * sd
    phi, ceiling = memory(daily_kt, params["rho"]), clear_sky_kt(sky.hours_from_noon)
    kt, miss = np.zeros(mean.shape), np.full(len(sky), np.inf)
    wanted = daily_kt * sky.extra
    for _ in range(_TRIES if keep else 1):
        days = np.flatnonzero(miss > _TOLERANCE * wanted)
        drawn = _draw(mean[days], sd[days], phi[days], ceiling[days] * sky.lit[days], random)
        missed = np.abs((drawn * sky.hourly_extra[days]).sum(axis=1) - wanted[days])
        nearer = missed < miss[days]
        kt[days[nearer]], miss[days[nearer]] = drawn[nearer], missed[nearer]
    return with_totals(kt, sky.hourly_extra, daily_kt, ceiling) if keep else kt


def _draw(mean: Floats, sd: Floats, phi: Floats, ceiling: Floats, random: Random) -> Floats:
    """kt = mean + σ y. A truncated normal stands for drawing again until 0 ≤ kt ≤ ceiling."""
    from scipy.special import ndtr, ndtri

    kt, y = np.zeros(mean.shape), random.standard_normal(len(mean))
    for hour in range(24):
        lit = np.flatnonzero(ceiling[:, hour])
        centre, sigma, top = mean[lit, hour], sd[lit, hour], ceiling[lit, hour]
        expected, step = centre + sigma * phi[lit] * y[lit], sigma * np.sqrt(1 - phi[lit] ** 2)
        low, high = ndtr(-expected / step), ndtr((top - expected) / step)
        share = np.clip(low + (high - low) * random.random(len(lit)), 1e-9, 1 - 1e-9)
        value = expected + step * ndtri(share)
        y[lit] = (value - centre) / sigma
        kt[lit, hour] = np.clip(value, LOWEST_KT / 10, top)
    return kt
