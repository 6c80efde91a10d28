"""How large a method's errors are, and how long they last."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stationdb.arrays import Floats, Ints

# A correlation is a weighted sum of exp(-lag / τ), with these τ in quarters of an hour and days.
WITHIN_A_DAY = np.array([1e-3, 1.5, 5, 16, np.inf])
BETWEEN_DAYS = np.array([1e-3, 1.5, 8, 60, np.inf])
# Half the width of a normal distribution's 80 % interval.
Z80 = 1.2816

_QUARTER_LAGS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24])
_DAY_LAGS = np.array([1, 2, 3, 5, 9, 17, 33, 65, 129, 366])
# The days of evidence that an assumed size, and an assumed correlation between days, count as.
_ASSUMED_DAYS = 5
_ASSUMED_DAYS_BETWEEN = 120
_OUTLIER = 3.5
_APART = np.abs(np.arange(96)[:, None] - np.arange(96))
DECAYS = np.exp(-_APART / WITHIN_A_DAY[:, None, None])


@dataclass(frozen=True)
class Errors:
    """In units of a guess's scale: `size` is the standard error of a quarter of an hour.

    Errors have long tails, so 80 % of days lie within `core` times what `size` implies.
    """

    size: float
    within: tuple[float, ...]
    between: tuple[float, ...]
    core: float = 1.0

    @property
    def correlation(self) -> Floats:
        """96 × 96."""
        return np.tensordot(self.within, DECAYS, 1)

    def learned(self, days: Ints, errors: Floats, scale: Floats, is_total: Floats) -> Self:
        """These assumptions, updated by a method's errors where the truth is known.

        Days that are only totals tell nothing of the course within a day.
        """
        known = np.isfinite(errors) & (scale > 0)
        weights = np.where(known, scale, 0)
        whole = weights.sum(axis=1) > 0.7 * np.nansum(scale, axis=1)
        if not (count := int(whole.sum())):
            return self
        days, weights, errors = days[whole], weights[whole], np.where(known, errors, 0)[whole]
        within = _within(errors[is_total[whole] == 0], weights[is_total[whole] == 0], self.within)
        spread = np.sqrt(((weights @ np.tensordot(within, DECAYS, 1)) * weights).sum(axis=1))
        scores = errors.sum(axis=1) / spread
        trust = count / (count + _ASSUMED_DAYS)
        usual = float(np.quantile(np.abs(scores), 0.8)) / Z80
        scores = np.clip(scores, -_OUTLIER * usual, _OUTLIER * usual)
        size = trust * float(np.sqrt(np.mean(scores**2))) + (1 - trust) * self.size
        core = (trust * usual + (1 - trust) * self.size * self.core) / size
        return type(self)(size, within, _between(days, scores, self.between), core)


def variance_of_sum(days: Ints, parts: Floats) -> float:
    """Σ exp(-|i - j| / τ) e_i e_j over all pairs of days, for each τ's column of `parts`."""
    every = np.zeros((days[-1] - days[0] + 1, len(BETWEEN_DAYS)))
    every[days - days[0]] = parts
    lags = np.abs(np.arange(1 - len(every), len(every)))
    return sum(
        float(np.correlate(own, own, "full") @ np.exp(-lags / lasts))
        for own, lasts in zip(every.T, BETWEEN_DAYS, strict=True)
    )


def _within(errors: Floats, weights: Floats, assumed: tuple[float, ...]) -> tuple[float, ...]:
    found = []
    for lag in _QUARTER_LAGS:
        # Scores weighted by both scales, so that the lowest sun's count for little.
        early, late = errors[:, :-lag] * weights[:, lag:], errors[:, lag:] * weights[:, :-lag]
        whole = np.sqrt((early**2).sum() * (late**2).sum())
        found.append((early * late).sum() / whole if whole > 0 else np.nan)
    trust = len(errors) / (len(errors) + _ASSUMED_DAYS)
    return _weights(_QUARTER_LAGS, np.array(found), WITHIN_A_DAY, assumed, trust)


def _between(days: Ints, scores: Floats, assumed: tuple[float, ...]) -> tuple[float, ...]:
    every = np.zeros((2, days[-1] - days[0] + 1 + _DAY_LAGS[-1]))
    every[0, days - days[0]], every[1, days - days[0]] = scores, 1
    by_lag = np.fft.irfft(np.abs(np.fft.rfft(every, 2 * every.shape[1])) ** 2)[:, : _DAY_LAGS[-1]]
    products, pairs = np.add.reduceat(by_lag, _DAY_LAGS[:-1], axis=1)
    whole = np.where(pairs > 9.5, pairs, np.nan) * (np.mean(scores**2) or np.nan)
    trust = len(days) / (len(days) + _ASSUMED_DAYS_BETWEEN)
    middles = (_DAY_LAGS[:-1] + _DAY_LAGS[1:] - 1) / 2
    return _weights(middles, products / whole, BETWEEN_DAYS, assumed, trust)


def _weights(
    lags: Floats, found: Floats, lasts: Floats, assumed: tuple[float, ...], trust: float
) -> tuple[float, ...]:
    """The mix of decays that fits the correlations found; an assumption stands in for others."""
    from scipy.optimize import nnls

    decays = np.exp(-lags[:, None] / lasts)
    found = np.where(np.isfinite(found), found, decays @ assumed)
    fitted, _ = nnls(np.vstack((decays, np.full(len(lasts), 10))), np.append(found, 10))
    mixed = trust * fitted / fitted.sum() + (1 - trust) * np.array(assumed)
    return tuple(mixed.tolist())
