"""From stamps to the intervals that records stand for."""

from typing import Literal

import numpy as np

from stationdb.aggregate.series import NEIGHBOUR_STEPS
from stationdb.arrays import HOUR, MINUTE, SECOND, Ints, runs

Label = Literal["start", "center", "end", "instant"]

LONGEST_STEP = HOUR
# Fewer equal spacings in a row than this can be lost lines, and are no change of step.
_STEADY_RUN = 12
_STEADY_TIME = 3 * HOUR


def usual_step(stamps: Ints) -> int | None:
    """The commonest spacing of some stamps, or None if no two differ."""
    spacings = np.diff(stamps)
    first, lengths = runs(spacings)
    candidates, which = np.unique(_nominal(np.abs(spacings[first])), return_inverse=True)
    counts = np.bincount(which, lengths) * (candidates > 0)
    return int(candidates[np.argmax(counts)]) if counts.any() else None


def spacing_steps(stamps: Ints, file_step: int | None) -> Ints:
    """The logger's step before the first stamp, between each two, and after the last.

    A steady run of equal spacings sets the step, so a change of logger program is followed.
    Between runs the shorter of the two steps holds: it claims the least. With no steady run,
    the step of the whole file decides; 0 means unknown.
    """
    spacings = np.diff(stamps)
    if len(spacings) >= _STEADY_RUN and spacings.min() == spacings.max() <= LONGEST_STEP:
        return np.full(len(stamps) + 1, _nominal(spacings[:1])[0])
    spacings = _nominal(spacings)
    first, length = runs(spacings)
    short_enough = spacings[first] <= LONGEST_STEP
    steady = short_enough & (length >= _STEADY_RUN)
    lasting = short_enough & (spacings[first] * length >= _STEADY_TIME)
    if not steady.any():
        # An hourly logger that rests by night never writes so many in a row.
        steady = lasting
    if not steady.any():
        known = [s for s in (usual_step(stamps), file_step) if s and s <= LONGEST_STEP]
        return np.full(len(stamps) + 1, min(known, default=0))
    # A slow run at either end may be cut short by the window, which has this much to spare.
    steady[[0, -1]] |= lasting[[0, -1]]
    steady_runs = np.flatnonzero(steady)
    steady_steps = spacings[first[steady]]
    every_run = np.arange(len(first))
    earlier = np.maximum(np.searchsorted(steady_runs, every_run, side="right") - 1, 0)
    later = np.minimum(np.searchsorted(steady_runs, every_run), len(steady_runs) - 1)
    steps = np.repeat(np.minimum(steady_steps[earlier], steady_steps[later]), length)
    # The first record at a longer step follows the last at the shorter one without a gap.
    longer = np.repeat(np.maximum(steady_steps[earlier], steady_steps[later]), length)
    lone = np.repeat(later - earlier == 1, length) & (spacings == longer)
    steps = np.where(lone, longer, steps)
    return np.concatenate((steps[:1], steps, steps[-1:]))


def intervals(stamps: Ints, steps: Ints, label: Label) -> tuple[Ints, Ints, Ints]:
    """Start, end and step of each record, from ascending stamps and their `spacing_steps`."""
    if label == "instant":
        return stamps, stamps, np.minimum(steps[:-1], steps[1:])
    # A mean reaches to its neighbour's stamp, which absorbs a logger's jitter.
    spacings = np.diff(stamps)
    reach = steps.copy()
    reach[1:-1] = np.where(spacings < NEIGHBOUR_STEPS * steps[1:-1], spacings, steps[1:-1])
    if label == "start":
        return stamps, stamps + reach[1:], steps[1:]
    if label == "end":
        return stamps - reach[:-1], stamps, steps[:-1]
    return stamps - reach[:-1] // 2, stamps + (reach[1:] + 1) // 2, steps[1:]


def _nominal(spacings: Ints) -> Ints:
    """Spacings without the small drift of solar time, or of a logger that is a second late."""
    grain = np.where(spacings < 0.75 * SECOND, 1, SECOND)
    near_a_minute = (spacings + 2 * SECOND) % MINUTE <= 4 * SECOND
    grain = np.where(near_a_minute & (spacings > MINUTE // 2), MINUTE, grain)
    return (spacings + grain // 2) // grain * grain
