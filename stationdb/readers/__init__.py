"""Logger files in, `RawBlock`s out: one module per format."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from stationdb.aggregate.intervals import usual_step
from stationdb.arrays import DAY, runs
from stationdb.raw import RawBlock, ReadLog
from stationdb.readers.table import read_table
from stationdb.station.source import Source


def read_days(path: Path, source: Source, log: ReadLog) -> Iterator[RawBlock]:
    """Stream a file as blocks of one logger day each, in file order within the day."""
    unfinished: RawBlock | None = None
    for block in read_table(path, source, log):
        if unfinished is not None:
            joined = unfinished.continued_by(block)
            if joined is None:
                yield unfinished
            else:
                block = joined
        days = _split_days(replace(block, step=usual_step(block.stamps)))
        unfinished = days.pop(int(block.stamps[-1] // DAY))
        yield from days.values()
    if unfinished is not None:
        yield unfinished


def _split_days(block: RawBlock) -> dict[int, RawBlock]:
    block = block[np.argsort(block.stamps // DAY, kind="stable")]
    days = block.stamps // DAY
    return {int(days[i]): block[i : i + count] for i, count in zip(*runs(days), strict=True)}
