"""How a generated series is held against a measured one.

A series has a row for each version of the record (one if measured), and NaN in the record's gaps.
"""

import numpy as np

from stationdb.arrays import Floats, Ints, Mask, runs
from stationdb.models.synthetic.processes import correlation


def distribution(series: Floats, at: Floats) -> Floats:
    """The share of values at or under each of `at`."""
    values = np.sort(series[np.isfinite(series)])
    return np.searchsorted(values, at, side="right") / len(values)


def ks_distance(one: Floats, other: Floats) -> float:
    """Kolmogorov-Smirnov: the widest gap between two cumulative distributions."""
    steps = np.sort(np.concatenate([series[np.isfinite(series)] for series in (one, other)]))
    return float(np.abs(distribution(one, steps) - distribution(other, steps)).max())


def autocorrelation(series: Floats, lag: int) -> float:
    """Along the last axis, never across a gap."""
    return correlation(series[..., lag:], series[..., :-lag])


def crps(members: Floats, measured: Floats) -> float:
    """The continuous ranked probability score E|X - y| - E|X - X'| / 2, unbiased for few members.

    It is least for the true distribution, so a generator gains nothing by being too narrow.
    """
    count = len(members)
    ranks = 2 * np.arange(count) - count + 1
    spread = np.tensordot(ranks, np.sort(members, axis=0), 1) / (count * (count - 1))
    return float(np.nanmean(np.abs(members - measured).mean(axis=0) - spread))


def run_lengths(dark: Mask) -> Ints:
    """The length of each run of True in one version of the record."""
    first, length = runs(dark)
    return length[dark[first]]
