"""Graham and Hollands's daily Kt: Gaussian AR(1) noise mapped to the Hollands-Huget distribution.

Graham, Hollands and Unny 1988, Solar Energy 40, 83-92; Hollands and Huget 1983, Solar Energy 30,
195-209. The density is proportional to (U - k) exp(L k) on [0, U].
"""

import numpy as np

from stationdb.arrays import Floats
from stationdb.models.synthetic.measured import Measured
from stationdb.models.synthetic.processes import Random, unit_ar1
from stationdb.models.synthetic.sky import Params, Sky

UPPER_KT = 0.864
PUBLISHED: Params = {"rho": 0.29}

_GRID = np.linspace(0, UPPER_KT, 4001)
_FLAT = 0.01  # nearer to L = 0 the closed forms lose their digits


def exponent(mean_kt: float) -> float:
    """The L that gives a mean. Means outside 0.01 to 0.86 are taken as those limits."""
    from scipy.optimize import brentq

    wanted = min(max(mean_kt, 0.01), 0.86)
    return brentq(lambda slope: _mean(slope) - wanted, -200, 700)


def distribution(kt: Floats, slope: float) -> Floats:
    """F(k) = [exp(L k) (1 + L (U - k)) - (1 + L U)] / [exp(L U) - 1 - L U]."""
    if abs(slope) < _FLAT:
        return 1 - (1 - kt / UPPER_KT) ** 2
    whole = slope * UPPER_KT
    below = np.exp(slope * kt) * (1 + slope * (UPPER_KT - kt)) - (1 + whole)
    return below / (np.expm1(whole) - whole)


def kt_at(chi: Floats, mean_kt: float) -> Floats:
    """The Kt at which F equals the standard normal distribution at χ."""
    from scipy.special import ndtr

    return np.interp(ndtr(chi), distribution(_GRID, exponent(mean_kt)), _GRID)


def fit(measured: Measured) -> Params:
    from scipy.special import ndtri

    slopes = [exponent(mean) for mean in measured.monthly_kt]
    share = np.empty(len(measured.kt))
    for month, slope in enumerate(slopes):
        own = measured.sky.month == month
        share[own] = distribution(np.minimum(measured.kt[own], UPPER_KT), slope)
    return {"rho": measured.persistence(ndtri(np.clip(share, 0.001, 0.999)))}


def generate(params: Params, sky: Sky, random: Random) -> Floats:
    chi, kt = unit_ar1(params["rho"], len(sky), random), np.empty(len(sky))
    for month, mean in enumerate(params["monthly_kt"]):
        kt[sky.month == month] = kt_at(chi[sky.month == month], mean)
    return kt


def _mean(slope: float) -> float:
    if abs(slope) < _FLAT:
        return UPPER_KT / 3 + slope * UPPER_KT**2 / 18
    whole = slope * UPPER_KT
    moment = 2 * UPPER_KT * np.exp(whole) - (2 / slope + UPPER_KT) * np.expm1(whole)
    return moment / (np.expm1(whole) - whole)
