"""Daily Kt as a Markov chain, with a matrix for each class of monthly mean.

Aguiar, Collares-Pereira and Conde 1988, Solar Energy 40, 269-279.
"""

from bisect import bisect_right
from dataclasses import asdict, dataclass
from functools import cache, cached_property
from importlib.resources import files

import numpy as np

from stationdb.arrays import Floats, Ints
from stationdb.models.synthetic.measured import Measured
from stationdb.models.synthetic.processes import HIGHEST_KT, Random
from stationdb.models.synthetic.sky import Params, Sky

_STATES = 10
_FEWEST_TRANSITIONS = 20
# Each fitted row gets this many transitions more, shared out like the class's days.
_PRIOR_TRANSITIONS = 1


@dataclass(frozen=True, eq=False)
class Chain:
    """Ten equal states between two limits, and the odds of going from each to each."""

    kt_min: float
    kt_max: float
    matrix: Floats

    def step(self, yesterday: float, uniform: float) -> float:
        """Today's Kt, interpolated inside the state that a draw from [0, 1) falls in."""
        width = (self.kt_max - self.kt_min) / _STATES
        row = self._running_sums[min(max(int((yesterday - self.kt_min) / width), 0), _STATES - 1)]
        state = bisect_right(row, uniform) - 1
        inside = (uniform - row[state]) / (row[state + 1] - row[state])
        return self.kt_min + width * (state + inside)

    @property
    def long_run_sd(self) -> float:
        kt, share = self._long_run
        return float(np.sqrt(share @ kt**2 - (share @ kt) ** 2))

    def bent_to(self, mean: float, kt: Floats) -> Floats:
        """The chain's values under the power law, fixed at both ends, that gives them a mean."""
        from scipy.optimize import brentq

        top = max(self.kt_max, mean + 0.01, HIGHEST_KT)
        values, share = self._long_run
        power = brentq(lambda p: top * share @ (values / top) ** p - mean, 1e-4, 1e4)
        return top * (kt / top) ** power

    @cached_property
    def _running_sums(self) -> list[list[float]]:
        sums = np.cumsum(np.pad(self.matrix, ((0, 0), (1, 0))), axis=1)
        return (sums / sums[:, -1:]).tolist()

    @cached_property
    def _long_run(self) -> tuple[Floats, Floats]:
        """A fine grid of Kt, and the share of all days at each point."""
        states = np.linalg.matrix_power(np.diff(self._running_sums), 256).mean(axis=0)
        grid = (np.arange(20 * _STATES) + 0.5) / (20 * _STATES)
        return self.kt_min + (self.kt_max - self.kt_min) * grid, np.repeat(states, 20) / 20


def published_chain(monthly_kt: float) -> Chain:
    number = int(_class_of(monthly_kt))
    matrix = _table("aguiar_mtm")[number * _STATES : (number + 1) * _STATES, 2:]
    kt_min, kt_max = _table("aguiar_classes")[number, 3:].tolist()
    return Chain(kt_min, kt_max, matrix)


def fit(measured: Measured) -> Params:
    """Each month's chain, counted over the months of its class; the published one if too few."""
    classes = _class_of(measured.monthly_kt)
    chains = []
    for number, mean in zip(classes, measured.monthly_kt, strict=True):
        own = classes[measured.sky.month] == number
        later = np.flatnonzero(own & measured.sky.follows)
        if len(later) < _FEWEST_TRANSITIONS:
            chains.append(published_chain(mean))
            continue
        low = float(measured.kt[own].min())
        high = max(float(measured.kt[own].max()), low + 0.01)
        state = np.clip((measured.kt - low) / (high - low) * _STATES, 0, _STATES - 1).astype(int)
        shares = np.bincount(state[own], minlength=_STATES) / own.sum()
        counts = np.tile(_PRIOR_TRANSITIONS * shares, (_STATES, 1))
        np.add.at(counts, (state[later - 1], state[later]), 1)
        chains.append(Chain(low, high, (counts / counts.sum(axis=1, keepdims=True)).round(4)))
    return {"chains": [asdict(chain) for chain in chains]}


def generate(params: Params, sky: Sky, random: Random) -> Floats:
    """A chain has a mean of its own, so its values are bent to that of the month."""
    means = params["monthly_kt"]
    fitted = [Chain(**chain) for chain in params.get("chains", ())]
    chains = fitted or [published_chain(mean) for mean in means]
    today, values = float(means[sky.month[0] - 1]), []
    for month, uniform in zip(sky.month.tolist(), random.random(len(sky)).tolist(), strict=True):
        today = chains[month].step(today, uniform)
        values.append(today)
    kt = np.array(values)
    for month, chain in enumerate(chains):
        kt[sky.month == month] = chain.bent_to(means[month], kt[sky.month == month])
    return kt


def _class_of(monthly_kt: Floats | float) -> Ints:
    return np.asarray(np.searchsorted(_table("aguiar_classes")[:-1, 2], monthly_kt))


@cache
def _table(name: str) -> Floats:
    text = files("stationdb.models.synthetic").joinpath(f"{name}.csv").read_text("utf-8")
    return np.loadtxt(text.splitlines(), delimiter=",", skiprows=1)
