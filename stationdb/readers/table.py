"""Delimited tables, Campbell's TOA5 among them."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stationdb.arrays import Mask
from stationdb.errors import UnreadableFileError
from stationdb.raw import NO_RECORD_NUMBER, Heading, RawBlock, ReadLog, RejectedLine
from stationdb.readers.cells import Cells, decimal_mark, split_line, to_numbers
from stationdb.readers.dates import DayOrderNeededError, Stamps, settle_day_order
from stationdb.readers.layout import SAMPLE_LINES, Layout, find_layout, is_header_like
from stationdb.readers.text import Lines, is_true, read_lines
from stationdb.station.source import Source


def read_table(path: Path, source: Source, log: ReadLog) -> Iterator[RawBlock]:
    """Stream a table's records; lines that cannot be read go to the log."""
    parser = _Parser(path, source, log)
    for layout, lines in _sections(path, source, log):
        log.format = log.format or layout.format
        block = parser.parse(layout, lines)
        if block is not None:
            yield block
    parser.report_doubts()


def _sections(path: Path, source: Source, log: ReadLog) -> Iterator[tuple[Layout, Lines]]:
    """Runs of data lines, each with the layout of the header above it."""
    chunks = read_lines(path, on_waiting=lambda: setattr(log, "last_line_waits", True))
    layout: Layout | None = None
    for lines in chunks:
        while len(lines):
            if layout is None:
                while len(lines) < SAMPLE_LINES and (more := next(chunks, None)):
                    lines += more
                sample = lines.text[:SAMPLE_LINES].to_pylist()
                layout = _first_layout(sample, source, path.name)
                if layout is None:
                    lines = lines[SAMPLE_LINES:]
                    continue
                lines = lines[layout.first_data :]
            end = _next_header(lines, layout)
            yield layout, lines[:end]
            if end < len(lines):
                layout = None
            lines = lines[end:]


def _first_layout(sample: list[str], source: Source, file_name: str) -> Layout | None:
    """The layout of the first table in some lines, which may hold the start of a second."""
    layout = find_layout(sample, source, file_name)
    if layout is not None:
        data = pa.array(sample[layout.first_data :], pa.string())
        end = layout.first_data + _next_header(Lines(data, np.arange(len(data))), layout)
        if end < len(sample):
            with suppress(UnreadableFileError):
                return find_layout(sample[:end], source, file_name) or layout
    return layout


def _next_header(lines: Lines, layout: Layout) -> int:
    """The index of the first line that begins a new header, else the number of lines."""
    worded = pc.invert(pc.match_substring_regex(lines.text, r"""^[\s"']*[-+.]?\d"""))
    candidates = np.flatnonzero(is_true(worded))
    for index, line in zip(candidates, lines.text.take(candidates).to_pylist(), strict=True):
        with suppress(ValueError):
            if is_header_like(split_line(line, layout.delimiter), layout):
                return int(index)
    return len(lines)


class _Parser:
    """Turns lines into blocks, and remembers what must hold for the whole file."""

    def __init__(self, path: Path, source: Source, log: ReadLog) -> None:
        self._path, self._source, self._log = path, source, log
        self._day_first = source.day_first
        self._decimal: str | None = source.decimal
        self._last_stamp: int | None = None
        self._numeric: set[Heading] = set()
        self._doubts: Counter[Heading] = Counter()
        self._first_doubt: dict[Heading, tuple[int, str]] = {}

    def parse(self, layout: Layout, lines: Lines) -> RawBlock | None:
        cells = layout.split(lines)
        self._log.rejected += cells.rejected
        if not len(cells.lines):
            return None
        stamps = self._stamps(layout, cells)
        good = self._reject_bad_stamps(layout, cells, stamps)
        if not good.any():
            return None
        data = {
            heading: column if good.all() else column.filter(pa.array(good))
            for heading, column in zip(layout.headings, cells.columns, strict=True)
            if heading.position - 1 not in layout.stamp.indexes.values()
        }
        if self._decimal is None:
            # In a comma-separated file a quoted "1,234" is as likely a thousand as a fraction.
            comma_separated = layout.delimiter == ","
            self._decimal = "." if comma_separated else decimal_mark(list(data.values()))
        wall = layout.stamp.place_days(stamps.wall[good], self._last_stamp)
        self._last_stamp = int(wall[-1])
        numbers = cells.lines.numbers[good]
        return RawBlock(
            stamps=wall,
            columns={h: self._numbers(h, column, numbers) for h, column in data.items()},
            lines=numbers,
            utc_offsets=None if stamps.offsets is None else stamps.offsets[good].astype(np.int64),
        )

    def report_doubts(self) -> None:
        """Warn of cells that look like numbers and were not taken, outside columns of text."""
        for heading, count in self._doubts.items():
            line, cell = self._first_doubt[heading]
            if heading in self._numeric or re.fullmatch(r"[-+]?[\d.,]+", cell):
                self._log.warnings.append(
                    f"{count} cell(s) of {heading.name!r} are no plain number and count as"
                    f" missing, first {cell[:30]!r} on line {line}"
                )

    def _stamps(self, layout: Layout, cells: Cells) -> Stamps:
        try:
            return layout.stamp.parse(cells.columns, self._day_first)
        except DayOrderNeededError:
            self._day_first = settle_day_order(
                each.stamp.text(each.split(lines).columns)
                for each, lines in _sections(self._path, self._source, ReadLog())
            )
            return layout.stamp.parse(cells.columns, self._day_first)

    def _reject_bad_stamps(self, layout: Layout, cells: Cells, stamps: Stamps) -> Mask:
        good = stamps.valid
        if stamps.offsets is not None:
            good = good & np.isfinite(stamps.offsets)
        if not good.all():
            written = layout.stamp.text(cells.columns).filter(pa.array(~good)).to_pylist()
            bad = zip(cells.lines[~good].pairs(), written, stamps.valid[~good], strict=True)
            for (number, line), stamp, is_date in bad:
                fault = "lacks the UTC offset that others have" if is_date else "is no valid time"
                self._log.rejected.append(RejectedLine(number, f"{stamp[:40]!r} {fault}", line))
        return good

    def _numbers(
        self, heading: Heading, cells: pa.StringArray, lines: NDArray[Any]
    ) -> NDArray[Any]:
        values, doubtful = to_numbers(cells, self._decimal or ".")
        if not np.isnan(values).all():
            self._numeric.add(heading)
        if doubtful.any():
            first = int(np.argmax(doubtful))
            self._doubts[heading] += int(doubtful.sum())
            self._first_doubt.setdefault(heading, (int(lines[first]), cells[first].as_py()))
        if heading.is_record_number:
            countable = (values >= 0) & (values < 2**53)
            return np.where(countable, values, NO_RECORD_NUMBER).astype(np.int64)
        with np.errstate(over="ignore"):
            return values.astype(np.float32)
