"""Fitting a curve to a Kd-Kt cloud, as S. Moreno Tejera's study of Seville does (§6.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval, polyvander

from stationdb.arrays import Floats, Ints
from stationdb.errors import NotEnoughDataError

TRIM_DISTANCES = 3

_FEWEST_HUNDREDTHS = 10
_FEWEST_POINTS = 20
# Residuals this small are rounding, not outliers.
_EXACT = 1e-9


@dataclass(frozen=True)
class CloudFit:
    """Coefficients of rising powers of Kt, and the limits between which they were fitted."""

    coefficients: tuple[float, ...]
    kt_min: float
    kt_max: float


def hundredths(kt: Floats) -> Floats:
    return np.rint(kt * 100) / 100


def fit_within_cloud(kt: Floats, kd: Floats, degree: int, *, anchored: bool = False) -> CloudFit:
    """Fit, giving up a hundredth of Kt at either end until the curve stays within the cloud.

    It may not exceed 1 at the lowest Kt, nor fall under the least observed Kd at the highest.
    `kt` is in whole hundredths. An anchored curve goes through (0, 1).
    """
    present = np.unique(kt)
    while len(present):
        found = fit_between(kt, kd, present[0], present[-1], degree, anchored=anchored)
        if polyval(found.kt_min, found.coefficients) > 1 + _EXACT:
            present = present[1:]
        elif polyval(found.kt_max, found.coefficients) < max(kd.min(), 0) - _EXACT:
            present = present[:-1]
        else:
            return found
    raise _too_few()


def fit_between(
    kt: Floats, kd: Floats, kt_min: float, kt_max: float, degree: int, *, anchored: bool = False
) -> CloudFit:
    """Least squares, dropping points beyond three mean distances until none drops."""
    within = (kt >= kt_min) & (kt <= kt_max)
    levels, level = np.unique(kt[within], return_inverse=True)
    if len(level) < _FEWEST_POINTS or len(levels) < _FEWEST_HUNDREDTHS:
        raise _too_few()
    # Kt has few distinct values, so each fit is a small one, to their weighted means.
    powers, y = polyvander(levels, degree)[:, int(anchored) :], kd[within] - anchored
    tenths = np.unique(np.floor(levels * 10), return_inverse=True)[1]
    while True:
        weight = np.sqrt(np.bincount(level, minlength=len(levels)))
        totals = np.bincount(level, y, len(levels)) / np.maximum(weight, 1)
        solution = np.linalg.lstsq(powers * weight[:, None], totals)[0]
        distance = np.abs(y - (powers @ solution)[level])
        usual = distance.mean() if degree == 1 else _usual_distance(distance, tenths[level])
        near = distance <= np.maximum(TRIM_DISTANCES * usual, _EXACT)
        if near.all() or np.count_nonzero(np.bincount(level[near])) <= degree:
            return CloudFit((*[1.0] * anchored, *solution.tolist()), float(kt_min), float(kt_max))
        level, y = level[near], y[near]


def _usual_distance(distance: Floats, tenth: Ints) -> Floats:
    """The mean distance in each point's tenth of Kt, or that of all points if it is greater.

    Under one mean for all, a polynomial retreats to the cloud's densest part and loses the rest.
    """
    local = np.bincount(tenth, distance)[tenth] / np.bincount(tenth)[tenth]
    return np.maximum(local, distance.mean())


def _too_few() -> NotEnoughDataError:
    return NotEnoughDataError(
        f"a curve needs {_FEWEST_POINTS} points over {_FEWEST_HUNDREDTHS} hundredths of Kt"
    )
