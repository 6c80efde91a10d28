import numpy as np
import pytest

from stationdb.faults.series import level_stretches


@pytest.mark.parametrize("seed", range(5))
def test_the_cuts_cost_as_little_as_the_best_of_all_cuts(seed):
    random, penalty = np.random.default_rng(seed), 6
    series = np.repeat(random.normal(0, 1.5, (10, 2)), 7, axis=0) + random.normal(size=(70, 2))

    def cost(rows):
        return ((rows - rows.mean(axis=0)) ** 2).sum() + penalty

    least = [0]
    for end in range(1, len(series) + 1):
        least.append(min(least[first] + cost(series[first:end]) for first in range(end)))
    found = level_stretches(series, 1, penalty)
    assert len(found) > 2
    assert sum(cost(series[rows]) for rows in found) == pytest.approx(least[-1])
