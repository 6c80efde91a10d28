"""Working out, from a table's first lines, where its header, its data and its stamps are."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, islice

import numpy as np
import pyarrow as pa

from stationdb.errors import UnreadableFileError
from stationdb.raw import Heading, column_key
from stationdb.readers.tabular import dates
from stationdb.readers.tabular.blanks import has_another_delimiter, name_cut_stamp, under
from stationdb.readers.tabular.cells import (
    DELIMITERS,
    SPACES,
    Cells,
    Row,
    filled_width,
    header_row,
    is_number,
    mostly_numbers,
    split_lines,
    split_sound_lines,
)
from stationdb.readers.tabular.first_records import TIME_WORD
from stationdb.readers.tabular.listed_names import listed_names
from stationdb.readers.tabular.stamp_guess import marked_end
from stationdb.readers.tabular.stamp_search import find_stamp
from stationdb.readers.tabular.stamps import StampColumns
from stationdb.readers.tabular.stated_zone import stated_zone
from stationdb.readers.text import Lines
from stationdb.station.source import Source
from stationdb.station.units import (
    looks_like_unit,
    name_without_unit,
    stated_unit,
)

SAMPLE_LINES = 120
MOST_COLUMNS = 5000
_ALIKE_LINES = 12

# A row with Avg or Smp is one of processing; without them, only if it has no other word.
_PROCESSING = {"tot", "max", "min", "std", "wvc", "tmx", "tmn", "smm", "med", "eto", "rso"}


@dataclass(frozen=True)
class Layout:
    """The header runs from the line `first_header` to the one before `first_data`.

    It may state a `zone`, and which end of its interval a stamp `marks`. `doubt` is a warning of
    another way to read it.
    """

    delimiter: str
    headings: list[Heading]
    stamp: StampColumns
    first_data: int
    padded_width: int
    zone: str | None = None
    first_header: int = 0
    doubt: str | None = None
    marks: str | None = None

    @cached_property
    def value_headings(self) -> list[Heading]:
        return [h for h in self.headings if h.position - 1 not in self.stamp.indexes.values()]

    @cached_property
    def value_keys(self) -> set[str]:
        return {name_key(heading.name) for heading in self.value_headings}

    @cached_property
    def keys(self) -> list[str]:
        return [column_key(heading.name) for heading in self.headings]

    @cached_property
    def time(self) -> dict[str, str | int]:
        """The source's `time` that states these stamps."""
        time: dict[str, str | int] = {}
        for part, n in self.stamp.indexes.items():
            name = self.headings[n].name
            is_own = name != f"column_{n + 1}" and self.keys.count(self.keys[n]) == 1
            time |= {} if part == "half" else {part: name if is_own else n + 1}
        return time | ({"format": self.stamp.format} if self.stamp.format else {})

    def split(self, lines: Lines, decimal: str | None = None) -> Cells:
        quick = None
        if decimal != ",":
            quick = split_sound_lines(
                lines, self.delimiter, self.padded_width, self.stamp.indexes.values()
            )
        if quick is not None:
            return replace(quick, columns=quick.columns[: len(self.headings)])
        return split_lines(lines, self.delimiter, len(self.headings), self.padded_width)


def find_layout(
    lines: list[str], source: Source, file_name: str, unnamed_columns: bool
) -> Layout | None:
    """The layout of a table, or None if these lines hold no data.

    With `unnamed_columns`, rows may go on past the last name of the header.
    """
    names, first_record = listed_names(lines) or ([], 0)
    lines = _enough([""] * first_record + lines[first_record:])
    data_like = [line for line in lines if re.match(r"""[\s"',;]*[-+.]?\d""", line)] or lines
    failures = []
    for delimiter in DELIMITERS:
        if delimiter != SPACES and 2 * sum(delimiter in t for t in data_like) < len(data_like):
            continue
        if delimiter == "," and _has_only_decimal_commas(lines, data_like):
            continue
        check_width(1 + max(line.count(delimiter.strip() or "\n") for line in lines or [""]))
        rows = [header_row(line, delimiter) for line in lines]
        if names and abs(filled_width(rows[first_record]) - len(names)) <= (delimiter == SPACES):
            rows[first_record - 1] = names
        try:
            layout = _layout(rows, delimiter, source, file_name, unnamed_columns)
            return replace(layout, marks=marked_end(layout.stamp, rows[layout.first_data :]))
        except UnreadableFileError as error:
            failures.append(error)
    if _is_header_only(lines):
        return None
    raise failures[0]


def _has_only_decimal_commas(lines: list[str], data: list[str]) -> bool:
    """Cut at its comma, `10:00 -10,5` would be a stamp with an offset; the header tells."""
    above = lines[: lines.index(data[0])] if data else []
    cells = (cell.strip('"') for line in data for cell in line.split() if "," in cell)
    return bool(above) and "," not in above[-1] and all(map(is_number, cells))


def check_width(columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise UnreadableFileError(f"it has over {MOST_COLUMNS:,} columns")


def _enough(lines: list[str]) -> list[str]:
    """The lines up to where they have long had one shape: the rest would tell nothing new.

    Stamps that are bare numbers are told by how they advance, which takes more lines.
    """
    count = 0
    for shape, alike in groupby(re.sub(r"[-+.\d]+", "0", line) for line in lines):
        run = len(list(islice(alike, _ALIKE_LINES if shape else None)))
        if run >= _ALIKE_LINES and shape:
            return lines[: count + _ALIKE_LINES] if "0:0" in shape else lines
        count += run
    return lines


def is_header_like(line: str, layout: Layout) -> bool:
    """Whether a line among the data names the stamp's columns as the last header did."""
    row = header_row(line, layout.delimiter)
    keys, names = set(map(column_key, row)), layout.keys
    # A part of the stamp that the header left unnamed is not looked for.
    indexes = layout.stamp.indexes.values()
    over_stamp = {names[n] for n in indexes if layout.headings[n].name != f"column_{n + 1}"}
    if line.lstrip().startswith("#") and 2 * len(shared := keys.intersection(names)) <= len(names):
        fits = filled_width(row) == len(names) and all(
            column_key(row[index]) == names[index] for index in indexes
        )
        if not (fits and shared - over_stamp):
            return False  # a comment that speaks of the time
    return is_toa5(row) or (bool(over_stamp) and over_stamp <= keys)


def name_key(name: str) -> str:
    """A column's name, whatever its spelling and unit."""
    return column_key(name_without_unit(name))


def is_toa5(row: Row) -> bool:
    return bool(row) and row[0].upper() == "TOA5"


def _layout(
    rows: list[Row], delimiter: str, source: Source, file_name: str, unnamed_columns: bool
) -> Layout:
    check_width(max(map(len, rows), default=0))
    stamp = find_stamp(rows, source.time, file_name)
    stamped = _stamped_rows(rows, stamp)
    data = [rows[index] for index in stamped]
    if delimiter == SPACES and all(map(has_another_delimiter, data)):
        raise UnreadableFileError("blanks do not separate its cells")
    padded_width = Counter(map(len, data)).most_common(1)[0][0]
    usual_width = Counter(map(filled_width, data)).most_common(1)[0][0]
    header = _header_index(rows[: stamped[0]], stamp, usual_width)
    if header is None:
        first_data = next(i for i, row in enumerate(rows) if mostly_numbers(row) or i in stamped)
        headings = [Heading(n, f"column_{n}") for n in range(1, padded_width + 1)]
        return Layout(delimiter, headings, stamp, first_data, padded_width, None, first_data)

    names, doubt = rows[header], None
    if delimiter == SPACES:
        if "time" in stamp.indexes:
            is_named = source.time is not None and isinstance(source.time.time, str)
            names, doubt = name_cut_stamp(names, stamp, padded_width, is_named)
        below = slice(header + 1, stamped[0])
        rows[below] = [under(names, row, len(rows[header]), stamp) for row in rows[below]]
    width = max(filled_width(names), min(len(names), usual_width), max(stamp.indexes.values()) + 1)
    if unnamed_columns:
        width = max(width, usual_width)
    if padded_width < width or usual_width > width:
        padded_width = width  # the lines do not match their header, and will be rejected
    first_data, processing = header + 1, [""] * width
    remarks: list[Row] = []
    while first_data < stamped[0] and _is_annotation(rows[first_data], width):
        row = rows[first_data] + [""] * width
        if _names_again(row, names, stamp):
            break
        if _is_processing(row):
            processing = row
        else:
            remarks.append(row)
        first_data += 1
    names = names + [""] * width
    units = [stated_unit(names[n], [row[n] for row in remarks]) for n in range(width)]
    headings = [
        Heading(n + 1, names[n] or f"column_{n + 1}", units[n], processing[n]) for n in range(width)
    ]
    zone = stated_zone(row[n] for row in (names, *remarks) for n in stamp.indexes.values())
    first_header = header - (header > 0 and is_toa5(rows[header - 1]))
    return Layout(delimiter, headings, stamp, first_data, padded_width, zone, first_header, doubt)


def _names_again(row: Row, names: Row, stamp: StampColumns) -> bool:
    """Whether a second header follows one that has no records."""
    values = {name for n, name in enumerate(names) if name and n not in stamp.indexes.values()}
    again = {name for name in values & {*row} if not looks_like_unit(name)}
    return 2 * len(again) >= len(values) > 0


def _stamped_rows(rows: list[Row], stamp: StampColumns) -> list[int]:
    """The indexes of the rows of data; there is at least one."""
    if not rows:
        raise UnreadableFileError("it holds no table")
    width = max(stamp.indexes.values()) + 1
    padded = [row + [""] * width for row in rows]
    # Leaving out the rows of words lets plain ISO stamps be read the quick way.
    likely = [
        n
        for n, row in enumerate(padded)
        if any(re.search(r"(^|\W)\d", row[i]) for i in stamp.indexes.values())
    ]
    likely = likely or list(range(len(rows)))
    columns = [pa.array([padded[row][n] for row in likely], pa.string()) for n in range(width)]
    try:
        valid = stamp.parse(columns, None).valid
    except dates.DayOrderNeededError:
        valid = np.any([stamp.parse(columns, order).valid for order in dates.ORDERS], axis=0)
    stamped = [index for index, is_valid in zip(likely, valid, strict=True) if is_valid]
    if not stamped:
        example = stamp.text(columns)[len(likely) // 2].as_py()
        raise UnreadableFileError(
            f"its stamps, such as {example[:40]!r}, cannot be read; give their columns and"
            " format with 'time' in the station file's [[source]]"
        )
    # A title such as "Exported, <stamp>" is no record: it has no numbers and the header follows.
    for place, index in enumerate(stamped[:-1][:5]):
        between = rows[index + 1 : stamped[place + 1]]
        has_numbers = any(is_number(cell) for i in stamped[: place + 1] for cell in rows[i])
        if (
            not has_numbers
            and _header_index(between, stamp, filled_width(rows[stamped[-1]])) is not None
        ):
            return stamped[place + 1 :]
    return stamped


def _header_index(rows: list[Row], stamp: StampColumns, width: int) -> int | None:
    """Of the rows above the data, the one that names the columns."""
    ranked = []
    for index, row in enumerate(rows):
        names = {cell for cell in row if cell}
        over_stamp = [row[n] for n in stamp.indexes.values() if n < len(row)]
        names_time = any(TIME_WORD.search(cell) for cell in over_stamp)
        if 2 * len(names) >= width and not is_toa5(row) and (names_time or not mostly_numbers(row)):
            follows_toa5 = index > 0 and is_toa5(rows[index - 1])
            fits = filled_width(row) >= width - 1
            ranked.append((follows_toa5, fits, names_time, len(names), -index))
    return -max(ranked)[-1] if ranked else None


def _is_processing(row: Row) -> bool:
    words = [cell.lower() for cell in row if cell]
    return bool(words) and ("avg" in words or "smp" in words or set(words) <= _PROCESSING)


def _is_annotation(row: Row, width: int) -> bool:
    """A blank row, or one of units or processing."""
    return not any(row) or (
        len(row) >= width - 1
        and not any(re.match(r"-?\d[\d.]", c) and not _is_stated(c) for c in row)
    )


def _is_stated(cell: str) -> bool:
    """A unit or an offset that begins like a number: 10 kJ/m2, -06:00."""
    return looks_like_unit(cell) or bool(re.fullmatch(r"-\d\d:\d\d", cell))


def _is_header_only(lines: list[str]) -> bool:
    filled = [line for line in lines if line.strip(' \t,;"')]
    if filled and filled[0].lstrip('"').startswith("TOA5"):
        return len(filled) <= 4
    return not filled or (
        len(filled) <= 2
        and TIME_WORD.search(filled[0]) is not None
        and not any(re.match(r"\W*\d", line) for line in filled)
    )
