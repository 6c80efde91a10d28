"""Which readings merely repeat raw with a gain, and so need no copy in the store."""

import numpy as np
from numpy.typing import NDArray

from stationdb.aggregate.series import Series
from stationdb.arrays import Ints, runs
from stationdb.pipeline.days.calibrating import Logged
from stationdb.store.record.results import InRaw
from stationdb.store.record.series import calibrated

# Fewer values take less room than the search for them is worth.
_FEWEST = 200
# Each reads its whole column.
_MOST_SLICES = 12


def find_in_raw(readings: Series, pieces: list[Logged]) -> InRaw | None:
    """Among the `pieces` that hold their records. The answer is checked bit for bit."""
    if len(readings) < _FEWEST or not pieces:
        return None
    raw = np.concatenate([piece.stored for piece in pieces])
    times = np.concatenate([piece.block.times[piece.rows] for piece in pieces])
    # The stamp at the start of a mean may be the end of the one before.
    rows = _rows_from(times, readings.start + (pieces[0].label == "end"))
    unit, own = pieces[0].unit.factor, pieces[0].calibration
    gain, shift = (own.factor * unit, own.offset * unit) if own else (unit, -0.0)
    try:
        # PostgreSQL refuses what single precision cannot hold.
        with np.errstate(over="raise", under="raise"):
            if not _is_same(calibrated(raw[rows], gain, shift), readings.value.astype(np.float32)):
                return None
    except FloatingPointError:
        return None
    # A column without any number is stored as NULL, and record numbers elsewhere.
    if any(piece.stored.dtype != np.float32 or np.isnan(piece.stored).all() for piece in pieces):
        return None
    lines = np.concatenate([piece.block.stored.raw.lines[piece.rows] for piece in pieces])[rows]
    whose = np.repeat(np.arange(len(pieces)), [len(piece.values) for piece in pieces])[rows]
    firsts, counts = runs((whose << 32) + lines - np.arange(len(lines)))
    if len(firsts) > _MOST_SLICES:
        return None
    blocks, slices = [], []
    for first, count in zip(firsts.tolist(), counts.tolist(), strict=True):
        piece, line = pieces[whose[first]], int(lines[first])
        blocks.append(piece.block.stored.id)
        slices += [piece.heading.position, line + 1, line + count]
    return InRaw(tuple(blocks), tuple(slices), gain, shift)


def _rows_from(times: Ints, instants: Ints) -> Ints | slice:
    """The first row at or after each instant. Where the ends allow, all rows between those."""
    first, last = np.searchsorted(times, instants[[0, -1]]).tolist()
    if last - first == len(instants) - 1 and last < len(times):
        return slice(first, last + 1)
    return np.searchsorted(times, instants).clip(max=len(times) - 1)


def _is_same(one: NDArray[np.float32], other: NDArray[np.float32]) -> bool:
    return bool(
        ((one.view(np.int32) == other.view(np.int32)) | np.isnan(one) & np.isnan(other)).all()
    )
