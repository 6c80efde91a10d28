"""Robust statistics of slots and of days."""

from itertools import pairwise

import numpy as np

from stationdb.arrays import Floats, Ints, Mask

_ENDS_AT_ONCE = 16


def daily_median(values: Floats, where: Mask, fewest: int = 1) -> Floats:
    """Of each row's chosen, finite values; NaN for a row with too few."""
    ordered = np.sort(np.where(where, values, np.nan), axis=-1)
    count = np.isfinite(ordered).sum(axis=-1)
    middle = np.stack((np.maximum(count - 1, 0) // 2, count // 2), axis=-1)
    return np.where(count >= fewest, np.take_along_axis(ordered, middle, -1).mean(axis=-1), np.nan)


def median(values: Floats, otherwise: float = np.nan) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else otherwise


def thinned(slots: Ints, most: int = 2000) -> Ints:
    return slots[:: len(slots) // most + 1]


def true_stretches(mask: Mask) -> tuple[Ints, Ints]:
    """The flat index at which each stretch of true values begins, and that after its end."""
    changes = np.flatnonzero(np.diff(mask.ravel(), prepend=False, append=False))
    return changes[::2], changes[1::2]


def widened(mask: Mask, reach: int) -> Mask:
    """True within so many places of a true value, along the last axis."""
    wide = mask.copy()
    for shift in range(1, reach + 1):
        wide[..., shift:] |= mask[..., :-shift]
        wide[..., :-shift] |= mask[..., shift:]
    return wide


def robust_fit(terms: Floats, target: Floats, spread: float) -> tuple[Floats, float]:
    """target ≈ terms @ weights, and the mean of Cauchy's loss log(1 + (error / spread)²)."""
    trust = np.ones(len(target))
    ridge = 1e-6 * np.eye(terms.shape[1])
    for _ in range(5):
        weighted = terms.T * trust
        weights = np.linalg.solve(weighted @ terms + ridge, weighted @ target)
        trust = 1 / (1 + ((target - terms @ weights) / spread) ** 2)
    return weights, float(-np.log(trust).mean())


def level_stretches(series: Floats, spread: float, penalty: float = 12) -> list[Ints]:
    """Cut days × measures, with NaN for none, into the rows of each stretch of one level.

    Optimal partitioning, pruned as by Killick, Fearnhead and Eckley 2012, JASA 107, 1590-1598.
    """
    rows = np.flatnonzero(np.isfinite(series).any(axis=1))
    scaled = series[rows] / spread
    sums, counts = (
        np.hstack((np.zeros((series.shape[1], 1)), np.cumsum(each.T, axis=1)))
        for each in (np.nan_to_num(scaled), np.isfinite(scaled))
    )
    best, came_from = np.zeros(len(rows) + 1), np.zeros(len(rows) + 1, int)
    open_ = np.array([0])
    for first in range(1, len(rows) + 1, _ENDS_AT_ONCE):
        ends = np.arange(first, min(first + _ENDS_AT_ONCE, len(rows) + 1))
        before, open_ = len(open_), np.concatenate((open_, ends))
        gained = np.zeros((len(ends), len(open_)))
        for own, known in zip(sums, counts, strict=True):
            rise, count = (each[ends, None] - each[open_] for each in (own, known))
            gained += rise**2 / np.maximum(count, 1)
        so_far = best[open_]
        for n, end in enumerate(ends.tolist(), start=before):
            costs = so_far[:n] - gained[n - before, :n]
            came_from[end] = open_[least := costs.argmin()]
            best[end] = so_far[n] = costs[least] + penalty
        open_ = open_[np.append(costs < best[end], True)]
    cuts = [len(rows)]
    while cuts[-1]:
        cuts.append(int(came_from[cuts[-1]]))
    return [rows[first:end] for first, end in pairwise(cuts[::-1])]


def best_run(benefit: Floats) -> slice:
    """The run with the greatest sum; of equals, the longest."""
    total = np.concatenate(([0], np.cumsum(np.nan_to_num(benefit), dtype=float)))
    rise = total - np.minimum.accumulate(total)
    end = len(rise) - 1 - int(rise[::-1].argmax())
    return slice(int(total[: end + 1].argmin()), end)
