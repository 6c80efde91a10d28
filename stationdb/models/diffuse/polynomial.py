"""The polynomial Kd-Kt curves of S. Moreno Tejera's study of Seville (§6.2 and §7.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval

from stationdb.arrays import Floats, Ints, runs
from stationdb.errors import NotEnoughDataError
from stationdb.models.diffuse.cloud import fit_within_cloud, hundredths

# Hours up to this Kt are all but wholly diffuse, and would only bend a polynomial.
OVERCAST_HOURLY_KT = 0.21

_STRAGGLERS = 0.002
_THIN_SHARE = 0.25
_FEWEST_IN_A_BIN = 2
_FEWEST_BINS = 10


@dataclass(frozen=True)
class Polynomial:
    """Kd = c0 + c1 Kt + ... from `kt_min` to `kt_max`; `kd_low` below, the end value above."""

    coefficients: Sequence[float]
    kt_min: float
    kt_max: float
    kd_low: float = 1.0

    def __call__(self, kt: Floats) -> Floats:
        curve = polyval(np.minimum(kt, self.kt_max), self.coefficients)
        return np.clip(np.where(kt < self.kt_min, self.kd_low, curve), 0, 1)

    @property
    def formula(self) -> str:
        constant, *others = self.coefficients
        terms = (f" {c:+.4f} Kt{f'^{n}' if n > 1 else ''}" for n, c in enumerate(others, 1))
        return f"{constant:.5g}{''.join(terms)} on {self.kt_min:g}-{self.kt_max:g}"


def fit_anchored(kt: Floats, kd: Floats, degree: int) -> Polynomial:
    """The polynomial through (0, 1). Its flat top ends where it comes down through 1."""
    levels, kd = _without_stragglers(kt, kd)
    found = fit_within_cloud(levels, kd, degree, anchored=True)
    kt_min = found.kt_min if found.kt_min > levels.min() else 0.0
    return _with_flat_top(found.coefficients, kt_min, found.kt_max, overcast=True)


def fit_free(kt: Floats, kd: Floats, degree: int) -> Polynomial:
    """The hourly form: fitted above Kt 0.21, and bound to no point."""
    levels, kd = _without_stragglers(kt, kd)
    above = levels > OVERCAST_HOURLY_KT
    found = fit_within_cloud(levels[above], kd[above], degree)
    return _with_flat_top(found.coefficients, found.kt_min, found.kt_max, overcast=not above.all())


def medians(kt: Floats, kd: Floats) -> tuple[Floats, Floats, Ints]:
    """Each hundredth of Kt that is not thin, its median Kd and its number of points.

    A thin one has a single point, or under a quarter as many as the median hundredth.
    """
    if not len(kt):
        return kt, kd, np.empty(0, np.int64)
    order = np.lexsort((kd, hundredths(kt)))
    levels, kd = hundredths(kt)[order], kd[order]
    first, count = runs(levels)
    middle = (kd[first + (count - 1) // 2] + kd[first + count // 2]) / 2
    full = count >= max(_THIN_SHARE * np.median(count), _FEWEST_IN_A_BIN)
    return levels[first][full], middle[full], count[full]


def fit_medians(kt: Floats, kd: Floats, above: float = -np.inf) -> Polynomial:
    """The quartic through the medians of the hundredths above some Kt."""
    levels, middle, _ = medians(kt, kd)
    levels, middle = levels[levels > above], middle[levels > above]
    if len(levels) < _FEWEST_BINS:
        raise NotEnoughDataError(
            f"the medians need {_FEWEST_BINS} hundredths of Kt with several points each"
        )
    coefficients = polyfit(levels, middle, 4).tolist()
    overcast = bool((hundredths(kt) <= above).any())
    return _with_flat_top(coefficients, float(levels[0]), float(levels[-1]), overcast=overcast)


def _without_stragglers(kt: Floats, kd: Floats) -> tuple[Floats, Floats]:
    """Kt in hundredths, less the few highest, which alone would steer a polynomial's end."""
    levels = hundredths(kt)
    kept = levels <= (np.quantile(levels, 1 - _STRAGGLERS, method="higher") if len(kt) else 0)
    return levels[kept], kd[kept]


def _with_flat_top(
    coefficients: Sequence[float], kt_min: float, kt_max: float, *, overcast: bool
) -> Polynomial:
    """Kd is 1 until the curve has peaked and come down to 1.

    Without `overcast` points to vouch for that, the curve's first value holds instead.
    """
    grid = np.arange(round(kt_min * 100), round(kt_max * 100) + 1) / 100
    curve = polyval(grid, coefficients)
    if not overcast:
        return Polynomial(coefficients, kt_min, kt_max, float(np.clip(curve[0], 0, 1)))
    peak = curve.argmax()
    return Polynomial(coefficients, float(grid[peak + (curve[peak:] <= 1).argmax()]), kt_max)
