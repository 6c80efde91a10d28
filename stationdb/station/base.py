"""What the tables of a station file have in common."""

from datetime import date
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from stationdb.arrays import DAY, Ints, Mask, midnight


def _printable(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError("must be printable text, and not empty")
    return text


def _name_or_position(column: object) -> object:
    if isinstance(column, str) and column.strip():
        return column
    if type(column) is int and column >= 1:
        return column
    raise ValueError("must be a column's name, or its position counted from 1")


Name = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
ColumnRef = Annotated[str | int, BeforeValidator(_name_or_position)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Dated(Table):
    """A table that holds between two dates, both included and both optional."""

    first: date | None = Field(None, alias="from")
    last: date | None = Field(None, alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first and self.last and self.last < self.first:
            raise ValueError(f"'to' ({self.last}) lies before 'from' ({self.first})")
        return self

    def covers(self, times: Ints) -> Mask:
        inside = np.ones(len(times), bool)
        if self.first:
            inside &= times >= midnight(self.first)
        if self.last:
            inside &= times < midnight(self.last) + DAY
        return inside

    def holds_on(self, day: date) -> bool:
        return (self.first or date.min) <= day <= (self.last or date.max)

    def overlaps(self, other: "Dated") -> bool:
        latest_start = max(self.first or date.min, other.first or date.min)
        return self.holds_on(latest_start) and other.holds_on(latest_start)
