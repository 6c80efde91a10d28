"""Hourly kt from daily Kt: a trend in air mass, and AR(1) noise mapped to a Beta distribution.

Graham and Hollands 1990, Solar Energy 44, 333-341. At a station, `gain` scales the trend and
`spread` the noise.
"""

import numpy as np

from stationdb.arrays import Floats
from stationdb.models.synthetic.measured import Measured
from stationdb.models.synthetic.processes import (
    HIGHEST_KT,
    Random,
    persistence,
    unit_ar1,
    with_totals,
)
from stationdb.models.synthetic.sky import Params, Sky

PUBLISHED: Params = {"rho": 0.54, "gain": 1.0, "spread": 1.0}


def trend(daily_kt: Floats, mu: Floats) -> tuple[Floats, Floats]:
    """The mean λ + ε exp(-κ / μ) of hourly kt, and its standard deviation."""
    k = np.clip(daily_kt, 0.02, 0.89)
    attenuation = np.exp(-1.141 * (1 - k) / k / np.maximum(mu, 1e-3))
    mean = k - 1.167 * k**3 * (1 - k) + 0.979 * (1 - k) * attenuation
    return mean, np.broadcast_to(0.16 * np.sin(np.pi * k / 0.9), mean.shape)


def kt_at(beta: Floats, mean: Floats, sd: Floats) -> Floats:
    """The Beta distribution within four SD of the mean, at the standard normal deviate β."""
    from scipy.special import betaincinv, ndtr

    mean = np.clip(mean, 0.005, HIGHEST_KT - 0.005)
    low, high = np.maximum(mean - 4 * sd, 0), np.minimum(mean + 4 * sd, HIGHEST_KT)
    centre, width = (mean - low) / (high - low), sd / (high - low)
    # A fitted spread can be wider than any Beta distribution with this mean.
    size = np.maximum(centre * (1 - centre) / width**2 - 1, 0.1)
    return low + (high - low) * betaincinv(size * centre, size * (1 - centre), ndtr(beta))


def adjustments(measured: Measured, mean: Floats, sd: Floats) -> Params:
    """What makes a published trend and SD agree with the measured hours, weighted by energy."""
    known = np.isfinite(measured.hourly_kt)
    kt, extra = measured.hourly_kt[known], measured.sky.hourly_extra[known]
    gain = (kt @ extra) / (mean[known] @ extra)
    departure = measured.hourly_kt - gain * mean
    spread = np.sqrt((departure[known] ** 2 @ extra) / (sd[known] ** 2 @ extra))
    rho = persistence(departure[:, 1:], departure[:, :-1])
    return {"rho": rho, "gain": gain, "spread": max(spread, 0.01)}


def fit(measured: Measured) -> Params:
    return adjustments(measured, *trend(measured.kt[:, None], measured.sky.mu))


def generate(params: Params, sky: Sky, daily_kt: Floats, random: Random, keep: bool) -> Floats:
    day = np.nonzero(sky.lit)[0]
    mean, sd = trend(daily_kt[day], sky.mu[sky.lit])
    # Each day's noise starts afresh.
    beta = unit_ar1(np.where(np.diff(day, prepend=-1), 0, params["rho"]), len(day), random)
    kt = np.zeros(sky.lit.shape)
    kt[sky.lit] = kt_at(beta, params["gain"] * mean, params["spread"] * sd)
    return with_totals(kt, sky.hourly_extra, daily_kt, HIGHEST_KT) if keep else kt
