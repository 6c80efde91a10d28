"""What a `[[channel]]` can say about its instrument."""

from datetime import date
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from stationdb.arrays import MINUTE, Floats, Ints, Mask
from stationdb.quality import flags
from stationdb.quality.shadow_band import Method
from stationdb.station.base import ColumnRef, Dated, Name, Table


class Calibration(Dated):
    """value = gain × logged + offset. It holds until `to`, or until the next one begins.

    `sensitivity`, in µV per W/m² as certificates give it, may stand for the gain of millivolts.
    """

    gain: float | None = None
    sensitivity: float | None = Field(None, gt=0)
    offset: float = 0
    serial: Name | int | None = None
    due: date | None = None

    @model_validator(mode="after")
    def _one_gain(self) -> Self:
        if self.gain == 0 or (self.gain and self.sensitivity):
            raise ValueError("give either a 'gain' that is not zero, or a 'sensitivity'")
        return self

    @property
    def has_gain(self) -> bool:
        return bool(self.gain or self.sensitivity)

    @property
    def factor(self) -> float:
        return 1000 / self.sensitivity if self.sensitivity else self.gain or 1.0


class ShadowBand(Dated):
    """Width and radius in any one unit."""

    width: float = Field(gt=0)
    radius: float = Field(gt=0)
    method: Method = "drummond"

    @model_validator(mode="after")
    def _narrow(self) -> Self:
        if self.width > 0.6 * self.radius:
            raise ValueError("the band is too wide for its radius; give both in the same unit")
        return self


class Schedule(Table):
    """The minutes of each cycle, by the logger, in which a moving sensor is this channel."""

    every_minutes: float = Field(gt=0)
    from_minute: float = Field(ge=0)
    to_minute: float

    @model_validator(mode="after")
    def _within_the_cycle(self) -> Self:
        if not self.from_minute < self.to_minute <= self.every_minutes:
            raise ValueError("it must be that from_minute < to_minute ≤ every_minutes")
        return self

    @property
    def share(self) -> float:
        """Of the time, less what samples a minute apart lose at the end of each turn."""
        return max(self.to_minute - self.from_minute - 1, 0.5) / self.every_minutes

    def includes(self, stamps: Ints) -> Mask:
        minute = stamps % round(self.every_minutes * MINUTE) / MINUTE
        return (minute >= self.from_minute) & (minute < self.to_minute)


class SourceFlag(Table):
    """A file's own QC column. A code that is neither good nor suspect is bad."""

    column: ColumnRef
    good: tuple[float, ...] = (0,)
    suspect: tuple[float, ...] = ()

    def flags(self, codes: Floats) -> Ints:
        fine = np.isin(codes, self.good) | np.isnan(codes)
        raised = np.where(np.isin(codes, self.suspect), flags.SOURCE_SUSPECT, flags.SOURCE_BAD)
        return np.where(fine, 0, raised).astype(np.int32)


# A reader gives one of these as the `processing` of a column that flags the column before it.
FLAG_SCHEMES = {
    "NOAA flag": SourceFlag(column="flag", good=(0,), suspect=tuple(range(2, 10))),
    "SRML flag": SourceFlag(column="flag", good=(11, 12), suspect=tuple(range(13, 99))),
}
