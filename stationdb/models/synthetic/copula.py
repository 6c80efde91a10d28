"""The station's own daily generator: its measured distributions, joined by a Gaussian copula.

A hidden Gaussian series, the sum of quick weather and slow spells, picks each day's place in the
month's distribution of Kt. It is fitted so that Kt itself has the measured autocorrelation.
"""

import numpy as np

from stationdb.arrays import Floats
from stationdb.models.synthetic.measured import Measured
from stationdb.models.synthetic.processes import Random, correlation, unit_ar1
from stationdb.models.synthetic.sky import Params, Sky

_SHARES = (np.arange(200) + 0.5) / 200
_LAGS = np.arange(1, 16)
# A month borrows about this many days from its neighbours, which matter less as the record grows.
_BORROWED_DAYS = 20
_SLOW_MEMORIES = (0.6, 0.7, 0.8, 0.9, 0.95)


def fit(measured: Measured) -> Params:
    quantiles = np.array([_quantiles(measured, month) for month in range(12)])
    hidden, seen = _correlation_map(quantiles, measured.days_a_month / len(measured.kt))
    position = (measured.sky.days - measured.sky.days[0]).astype(np.int64)
    anomaly = np.full(position[-1] + 1, np.nan)
    anomaly[position] = measured.anomaly
    found = np.nan_to_num([correlation(anomaly[lag:], anomaly[:-lag]) for lag in _LAGS])
    return {"quantiles": quantiles.round(4)} | _two_memories(np.interp(found, seen, hidden))


def generate(params: Params, sky: Sky, random: Random) -> Floats:
    from scipy.special import ndtr

    quick, slow = (unit_ar1(params[name], len(sky), random) for name in ("rho", "slow_rho"))
    share = ndtr(np.sqrt(1 - params["slow_share"]) * quick + np.sqrt(params["slow_share"]) * slow)
    kt = np.empty(len(sky))
    for month, quantiles in enumerate(params["quantiles"]):
        shares = (np.arange(len(quantiles)) + 0.5) / len(quantiles)
        kt[sky.month == month] = np.interp(share[sky.month == month], shares, quantiles)
    return kt


def _quantiles(measured: Measured, month: int) -> Floats:
    """The month's days and some of its neighbours', weighted by exp(λ Kt) to have its mean.

    Reweighting, unlike scaling, invents no day clearer or darker than the station has seen.
    """
    from scipy.optimize import brentq

    order = np.argsort(measured.kt, kind="stable")
    kt, distance = measured.kt[order], np.abs((measured.sky.month[order] - month + 6) % 12 - 6)
    nearness = np.where(distance > 0, 0.2**distance, 0)
    weight = (distance == 0) + _BORROWED_DAYS * nearness / (nearness.sum() or 1)

    def tilted(slope: float) -> Floats:
        mass = weight * np.exp(slope * (kt - kt.mean()))
        return np.interp(_SHARES, (np.cumsum(mass) - mass / 2) / mass.sum(), kt)

    def excess(slope: float) -> float:
        return float(tilted(slope).mean() - measured.monthly_kt[month])

    return tilted(brentq(excess, -50, 50) if excess(-50) < 0 < excess(50) else 0)


def _correlation_map(quantiles: Floats, month_shares: Floats) -> tuple[Floats, Floats]:
    """Correlations of the hidden series, and those of Kt that they give (Mehler's expansion)."""
    from scipy.special import factorial, ndtr, roots_hermitenorm

    nodes, weights = roots_hermitenorm(80)
    orders = np.arange(1, 9)
    kt = np.array([np.interp(ndtr(nodes), _SHARES, month) for month in quantiles])
    polynomials = np.polynomial.hermite_e.hermevander(nodes, orders[-1])[:, 1:]
    power = month_shares @ ((kt * weights) @ polynomials) ** 2 / factorial(orders)
    hidden = np.linspace(-0.5, 0.95, 146)
    return hidden, hidden[:, None] ** orders @ power / (power.sum() or 1)


def _two_memories(wanted: Floats) -> Params:
    """(1 - w) ρ^lag + w ρs^lag: exact at lag 1, and by least squares at the others."""

    def misfit(candidate: Params) -> float:
        rho, slow_rho, share = candidate.values()
        return float(np.sum(((1 - share) * rho**_LAGS + share * slow_rho**_LAGS - wanted) ** 2))

    candidates = [
        {"rho": rho, "slow_rho": slow_rho, "slow_share": share}
        for slow_rho in _SLOW_MEMORIES
        for share in np.arange(0, 0.61, 0.02).tolist()
        if (rho := (wanted[0] - share * slow_rho) / (1 - share)) >= 0 or share == 0
        if rho < 0.96
    ]
    return min(candidates, key=misfit)
