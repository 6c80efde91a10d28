"""The stamps of a table's rows, from whichever columns hold them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stationdb.arrays import DAY, HOUR, Ints, midnight
from stationdb.errors import UnreadableFileError
from stationdb.readers import dates
from stationdb.readers.cells import to_numbers, trimmed
from stationdb.readers.dates import Stamps

EARLIEST, LATEST = date(1950, 1, 1), date(2099, 12, 31)

_NAME_CODES = {"%Y": r"\d{4}", "%y": r"\d{2}", "%m": r"\d{2}", "%d": r"\d{2}", "%j": r"\d{3}"}


@dataclass(frozen=True)
class StampColumns:
    """The index of each part of the stamp, under its name in the station file's `time`."""

    indexes: dict[str, int]
    format: str | None = None
    file_date: date | None = None

    def text(self, columns: list[pa.StringArray]) -> pa.StringArray:
        """Each row's stamp as one piece of text."""
        parts = [trimmed(columns[index]) for index in self.indexes.values()]
        if "time" in self.indexes:
            # A row without its time must fail, and not pass for midnight.
            parts[-1] = pc.if_else(pc.equal(parts[-1], ""), "?", parts[-1])
            for codes, digits in (("%H%M", 4), ("%H%M%S", 6)):
                if self.format and self.format.split()[-1] == codes:
                    parts[-1] = pc.utf8_lpad(parts[-1], digits, "0")
        if self.file_date:
            parts.insert(0, self.file_date.isoformat())
        return parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*parts, " ")

    def parse(self, columns: list[pa.StringArray], day_first: bool | None) -> Stamps:
        if "year" in self.indexes:
            stamps = self._from_numbers(columns)
        elif self.format:
            prefix = "%Y-%m-%d " if self.file_date else ""
            stamps = dates.parse_with_format(self.text(columns), prefix + self.format)
        else:
            stamps = dates.parse_stamps(self.text(columns), day_first)
        plausible = (stamps.wall >= midnight(EARLIEST)) & (stamps.wall < midnight(LATEST) + DAY)
        return replace(stamps, valid=stamps.valid & plausible)

    def place_days(self, wall: Ints, previous: int | None) -> Ints:
        """Give the right date to stamps that were written under the old one."""
        mend: Callable[[Ints, int | None], Ints] = _unwrap if self.file_date else _old_date_midnight
        return mend(wall, previous)

    def _from_numbers(self, columns: list[pa.StringArray]) -> Stamps:
        year, day, clock = (
            np.nan_to_num(to_numbers(columns[index], ".")[0], nan=-1, posinf=-1, neginf=-1)
            for index in self.indexes.values()
        )
        hour, minute = np.divmod(np.clip(clock, -1, 9999), 100 if "hhmm" in self.indexes else 60)
        return dates.from_day_of_year(year, day, *dates.time_of_day(hour, minute, 0))


def date_from_name(name: str, pattern: str) -> date:
    """The date in a file's name, by a pattern such as `arad%y%j`."""
    pieces = re.split("(%.)", pattern)
    expression = "".join(_NAME_CODES.get(piece, re.escape(piece)) for piece in pieces)
    found = re.search(rf"(?<!\d){expression}(?!\d)", name, re.IGNORECASE)
    try:
        day = datetime.strptime(found[0] if found else "", pattern).date()
    except (ValueError, re.error):
        day = None
    # strptime carries day 366 of a common year into the next.
    if not found or not day or day.strftime(pattern).lower() != found[0].lower():
        raise UnreadableFileError(f"its name holds no date like date_in_name = {pattern!r}")
    return day


def _old_date_midnight(wall: Ints, previous: int | None) -> Ints:
    """Some loggers close a day with 0:00 of the same date."""
    before = np.append(wall[0] if previous is None else previous, wall[:-1])
    after = np.append(wall[1:], wall[-1] + DAY)
    closes_day = (wall % DAY == 0) & (before - wall >= DAY - HOUR) & (before - wall < DAY)
    return wall + DAY * (closes_day & (after - wall >= DAY))


def _unwrap(wall: Ints, previous: int | None) -> Ints:
    """A daily file may run past midnight at either end; its longest stretch is the named day."""
    days = np.cumsum(
        np.diff(wall, prepend=wall[0] if previous is None else previous) < -DAY + 3 * HOUR
    )
    if previous is None:
        return wall + DAY * (days - int(np.argmax(np.bincount(days))))
    return wall + DAY * days
