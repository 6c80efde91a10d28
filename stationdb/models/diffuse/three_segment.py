"""The three-segment Kd-Kt line of S. Moreno Tejera's study of Seville (§6.2 and §7.3)."""

from dataclasses import dataclass

import numpy as np

from stationdb.arrays import Floats
from stationdb.errors import NotEnoughDataError

_TRIM_DISTANCES = 3
_FEWEST_HUNDREDTHS = 10
_FEWEST_POINTS = 20
# Residuals this small are rounding, not outliers.
_EXACT = 1e-9


@dataclass(frozen=True)
class ThreeSegment:
    """Kd = a + b Kt from `kt_min` to `kt_max`, and the end values outside."""

    a: float
    b: float
    kt_min: float
    kt_max: float

    def __call__(self, kt: Floats) -> Floats:
        return self.a + self.b * np.clip(kt, self.kt_min, self.kt_max)


def fit_three_segment(kt: Floats, kd: Floats) -> ThreeSegment:
    """Fit the line, giving up a hundredth of Kt at either end until it stays within the cloud.

    It may not exceed 1 at the lowest Kt, nor fall under the least observed Kd at the highest.
    """
    hundredths = np.rint(kt * 100)
    present = np.unique(hundredths)
    while len(present) >= _FEWEST_HUNDREDTHS:
        within = (hundredths >= present[0]) & (hundredths <= present[-1])
        if within.sum() < _FEWEST_POINTS:
            break
        a, b = _trimmed_line(hundredths[within] / 100, kd[within])
        lowest, highest = float(present[0] / 100), float(present[-1] / 100)
        if a + b * lowest > 1 + _EXACT:
            present = present[1:]
        elif a + b * highest < max(kd.min(), 0) - _EXACT:
            present = present[:-1]
        elif b < 0:
            return ThreeSegment(a, b, lowest, highest)
        else:
            break
    raise NotEnoughDataError(
        f"a falling line needs {_FEWEST_POINTS} points over {_FEWEST_HUNDREDTHS} hundredths of Kt,"
        f" and the {len(kt)} usable ones give none"
    )


def _trimmed_line(x: Floats, y: Floats) -> tuple[float, float]:
    """Least squares, dropping points beyond three mean distances until none drops."""
    while True:
        centred = x - x.mean()
        slope = float((centred * y).sum() / (centred * centred).sum())
        intercept = float(y.mean() - slope * x.mean())
        distance = np.abs(y - intercept - slope * x)
        near = distance <= max(_TRIM_DISTANCES * distance.mean(), _EXACT)
        if near.all() or np.ptp(x[near]) == 0:
            return intercept, slope
        x, y = x[near], y[near]
