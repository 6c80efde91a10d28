"""Records as a logger wrote them: what every reader returns and the store keeps."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from stationdb.arrays import Ints, Mask
from stationdb.errors import UnreadableFileError

MOST_REJECTED_LINES = 200_000
# Stands in a column of record numbers for a cell that held none.
NO_RECORD_NUMBER = -1


def column_key(name: str) -> str:
    """Column names match whatever their letter case and spacing."""
    return "".join(name.casefold().replace("_", " ").split())


def bare_name(name: str) -> str:
    """A column's name without the unit in brackets that ends it."""
    return re.sub(r"\s*(\[[^\]]*\]|\([^)]*\))$", "", name)


@dataclass(frozen=True)
class Heading:
    """What a file says of a column, whose `position` counts from 1.

    `processing` is TOA5's Avg or Smp, or a reader's word for how the values came about.
    `quantity` is there if the format itself tells what the column measures.
    """

    position: int
    name: str
    unit: str = ""
    processing: str = ""
    quantity: str = ""

    @property
    def is_record_number(self) -> bool:
        return column_key(self.name) in ("record", "recnbr", "recordnumber", "recno")


@dataclass(frozen=True, eq=False)
class RawBlock:
    """Records in file order, under the logger's own stamps.

    Columns are float32 with NaN for a cell that is no number; record numbers are int64.
    `utc_offsets` is there if the stamps carried them, and `zone` if the format has one.
    `step` is the file's usual spacing.
    """

    stamps: Ints
    columns: dict[Heading, NDArray[Any]]
    lines: Ints
    utc_offsets: Ints | None = None
    step: int | None = None
    zone: str | None = None

    def __len__(self) -> int:
        return len(self.stamps)

    def __getitem__(self, selection: Mask | Ints | slice) -> Self:
        return replace(
            self,
            stamps=self.stamps[selection],
            columns={heading: values[selection] for heading, values in self.columns.items()},
            lines=self.lines[selection],
            utc_offsets=None if self.utc_offsets is None else self.utc_offsets[selection],
        )

    @property
    def record_numbers(self) -> Ints | None:
        return next((v for heading, v in self.columns.items() if heading.is_record_number), None)

    def continued_by(self, other: Self) -> Self | None:
        """Both blocks as one, or None if their layouts differ."""
        if list(self.columns) != list(other.columns):
            return None
        if self.utc_offsets is None or other.utc_offsets is None:
            if self.utc_offsets is not other.utc_offsets:
                return None
            offsets = None
        else:
            offsets = np.concatenate((self.utc_offsets, other.utc_offsets))
        return replace(
            self,
            stamps=np.concatenate((self.stamps, other.stamps)),
            columns={h: np.concatenate((v, other.columns[h])) for h, v in self.columns.items()},
            lines=np.concatenate((self.lines, other.lines)),
            utc_offsets=offsets,
        )


@dataclass(frozen=True)
class RejectedLine:
    number: int
    reason: str
    text: str


@dataclass(frozen=True)
class NamedSite:
    """A station as a file describes it."""

    name: str
    latitude: float
    longitude: float
    elevation: float


@dataclass
class ReadLog:
    """What a reader met on its way through a file. `choices` are the stations of a network file."""

    format: str = ""
    site: NamedSite | None = None
    choices: list[str] = field(default_factory=list)
    time_headings: list[str] = field(default_factory=list)
    rejected: list[RejectedLine] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    last_line_waits: bool = False

    def reject(self, lines: Iterable[RejectedLine]) -> None:
        self.rejected += lines
        if len(self.rejected) > MOST_REJECTED_LINES:
            first = self.rejected[0]
            raise UnreadableFileError(
                f"over {MOST_REJECTED_LINES:,} of its lines cannot be read"
                f" (line {first.number}: {first.reason})"
            )
