"""What the generators share: autoregressive noise, physical limits, and keeping a total."""

import numpy as np

from stationdb.arrays import Floats, Ints, ratio

Random = np.random.Generator

# Where a Gaussian generator's clearness index is cut off.
LOWEST_KT = 0.01
HIGHEST_KT = 0.9


def autoregress(memory: Floats | float, shocks: Floats) -> Floats:
    """x(t) = memory(t) x(t-1) + shocks(t), from x = 0.

    Each pass doubles how far back the sum reaches, so `memory` may vary without a Python loop.
    """
    total, weight = shocks.astype(float), np.broadcast_to(memory, shocks.shape).astype(float)
    reach = 1
    while reach < len(total) and np.abs(weight[reach:]).max() > 1e-12:
        total[reach:] += weight[reach:] * total[:-reach]
        weight[reach:] = weight[reach:] * weight[:-reach]
        reach *= 2
    return total


def unit_ar1(rho: Floats | float, count: int, random: Random) -> Floats:
    """x(t) = ρ x(t-1) + √(1 - ρ²) N(0, 1), which has unit variance from its first value on."""
    memory = np.broadcast_to(rho, count).astype(float)
    memory[:1] = 0
    return autoregress(memory, np.sqrt(1 - memory**2) * random.standard_normal(count))


def correlation(one: Floats, other: Floats) -> float:
    """Pearson's r over the pairs that have both values; NaN if there are too few to tell."""
    both = np.isfinite(one) & np.isfinite(other)
    one, other = one[both], other[both]
    if len(one) < 3 or min(one.std(), other.std()) < 1e-9:
        return np.nan
    return float(np.mean((one - one.mean()) * (other - other.mean())) / (one.std() * other.std()))


def persistence(one: Floats, other: Floats) -> float:
    """A correlation that an AR(1) process can be run with."""
    return float(np.clip(np.nan_to_num(correlation(one, other)), -0.95, 0.95))


def physical_kt(ghi: Floats, extra: Floats) -> Floats:
    """The clearness index of an irradiation that may have left the possible range."""
    return np.clip(np.nan_to_num(ratio(ghi, extra)), LOWEST_KT, HIGHEST_KT)


def with_totals(
    kt: Floats, extra: Floats, wanted: Floats, ceiling: Floats | float, groups: Ints | None = None
) -> Floats:
    """Scale hourly kt so that each day, or each group of days, has the wanted clearness index.

    What scaling would put above the ceiling goes to the hours that have room for it.
    """
    group = np.arange(len(kt)) if groups is None else groups

    def total(index: Floats) -> Floats:
        return np.bincount(group, (index * extra).sum(axis=1)).astype(float)[group, None]

    ceiling = np.maximum(ceiling, wanted[:, None])
    target = total(wanted[:, None])
    scaled = np.minimum(kt * np.nan_to_num(ratio(target, total(kt))), ceiling)
    room = ceiling - scaled
    return scaled + room * np.clip(np.nan_to_num(ratio(target - total(scaled), total(room))), 0, 1)
