"""Hourly irradiation from monthly means by a multiplicative ARMA model.

Mora-López and Sidrach-de-Cardona 1998, Solar Energy 63, 283-291. X is irradiation over its
maximum, and with s hours in a day its change Y(t) = X(t) - X(t-s) follows

    Y(t) = φ Y(t-1) + ε(t) - θ ε(t-s).

That is the same as X = level + e, where e is an AR(1) of the ε from hour to hour, and each hour's
level moves by (1 - θ) e from one day to the next. This form is used here, as it bears gaps and
days of changing length.
"""

import numpy as np

from stationdb.arrays import Floats, Ints, Mask, ratio
from stationdb.errors import NotEnoughDataError
from stationdb.models.synthetic.measured import Measured
from stationdb.models.synthetic.processes import (
    HIGHEST_KT,
    LOWEST_KT,
    Random,
    autoregress,
    persistence,
    with_totals,
)
from stationdb.models.synthetic.sky import Params, Sky
from stationdb.solar.geometry import SOLAR_CONSTANT

_THETAS = np.arange(0.5, 0.995, 0.01)
_FEWEST_PAIRS = 20


def maximum(mu: Floats) -> Floats:
    """1100 μ^1.05 Wh/m², or 3.96 μ^1.05 MJ/m², in one hour."""
    return 1100 * mu**1.05


def fit(measured: Measured) -> Params:
    """φ, θ, σ and the starting level of each calendar month, by conditional least squares."""
    sky = measured.sky
    index = ratio(measured.hourly_kt, _kt_at_maximum(sky))
    starts = np.diff(sky.days.astype("datetime64[M]").astype(np.int64), prepend=-(10**9)) != 0
    rows = np.array([_fit_month(index[sky.month == m], starts[sky.month == m]) for m in range(12)])
    if np.isnan(rows).all():
        raise NotEnoughDataError(f"no month has {_FEWEST_PAIRS} pairs of consecutive hours")
    phi, theta, sd, level = map(measured.filled, rows.T)
    return {"phi": phi, "theta": theta, "sd": sd, "level": level}


def unbounded_index(
    params: Params, month: Ints, starts: Mask, lit: Mask, normals: Floats
) -> Floats:
    """X, from a standard normal draw for each lit hour. The level is reset where a month starts."""
    phi, theta, sd, level = (np.asarray(params[n])[month] for n in ("phi", "theta", "sd", "level"))
    day = np.nonzero(lit)[0]
    noise = np.zeros(lit.shape)
    noise[lit] = autoregress(phi[day], sd[day] * normals)
    earlier = np.cumsum(noise, axis=0) - noise
    since_start = earlier - earlier[np.flatnonzero(starts)[np.cumsum(starts) - 1]]
    return level[:, None] + (1 - theta[:, None]) * since_start + noise


def generate(params: Params, sky: Sky, daily_kt: Floats, random: Random, keep: bool) -> Floats:
    """Each month is scaled to its mean, unless each day is to keep its `daily_kt`."""
    starts = ~sky.follows | (np.diff(sky.month, prepend=-1) != 0)
    normals = random.standard_normal(int(sky.lit.sum()))
    index = np.clip(unbounded_index(params, sky.month, starts, sky.lit, normals), LOWEST_KT, 1)
    kt = index * _kt_at_maximum(sky)
    if keep:
        return with_totals(kt, sky.hourly_extra, daily_kt, HIGHEST_KT)
    means = np.asarray(params["monthly_kt"])[sky.month]
    return with_totals(kt, sky.hourly_extra, means, HIGHEST_KT, np.cumsum(starts) - 1)


def _kt_at_maximum(sky: Sky) -> Floats:
    # The Earth-Sun distance is left out: the scaling of each month takes it up.
    return np.nan_to_num(ratio(maximum(sky.mu), SOLAR_CONSTANT * sky.mu))


def _fit_month(index: Floats, starts: Mask) -> tuple[float, float, float, float]:
    if np.isfinite(index[:, 1:] + index[:, :-1]).sum() < _FEWEST_PAIRS:
        return np.nan, np.nan, np.nan, np.nan
    mean = float(np.nanmean(index))
    errors = np.empty((len(_THETAS), *index.shape))
    drift = np.zeros((len(_THETAS), 24))
    for day, is_start in enumerate(starts):
        drift *= not is_start
        errors[:, day] = index[day] - mean - drift
        drift += (1 - _THETAS[:, None]) * np.nan_to_num(errors[:, day])
    phis = np.array([persistence(e[:, 1:], e[:, :-1]) for e in errors])
    shocks = errors[..., 1:] - phis[:, None, None] * errors[..., :-1]
    sds = np.sqrt(np.nanmean(shocks**2, axis=(1, 2)))
    best = sds.argmin()
    return phis[best], _THETAS[best], sds[best], mean
