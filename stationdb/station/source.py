"""A station file's `[[source]]`: a set of logger files and how to read their stamps."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from stationdb.aggregate.intervals import Label
from stationdb.station.base import ColumnRef, Dated, Name, Table
from stationdb.station.zones import check_zone

_TIME_FORMS = (
    {"datetime"},
    {"date", "time"},
    {"year", "day_of_year", "hhmm"},
    {"year", "day_of_year", "minute_of_day"},
    {"date_in_name", "time"},
)


class TimeColumns(Table):
    """Where a table keeps its stamps. `format` and `date_in_name` use strptime's codes."""

    datetime: ColumnRef | None = None
    date: ColumnRef | None = None
    time: ColumnRef | None = None
    year: ColumnRef | None = None
    day_of_year: ColumnRef | None = None
    hhmm: ColumnRef | None = None
    minute_of_day: ColumnRef | None = None
    date_in_name: str | None = None
    format: str | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if set(self.model_dump(exclude_none=True)) - {"format"} not in _TIME_FORMS:
            forms = "; ".join(" + ".join(sorted(form)) for form in _TIME_FORMS)
            raise ValueError(f"give one of: {forms}")
        return self

    @property
    def columns(self) -> dict[str, str | int]:
        """The column of each part of the stamp, from the largest part to the smallest."""
        return self.model_dump(exclude_none=True, exclude={"format", "date_in_name"})


class Source(Dated):
    """Entries with one key are the same files, read differently between different dates."""

    name: Name | None = None
    files: Name | None = None
    timezone: str | None = None
    label: Label | None = None
    step: float | None = Field(None, ge=0.001, le=3600)
    missing: tuple[float | str, ...] = ()
    clock_from: Name | None = None

    format: Literal["table", "toa5"] | None = None
    time: TimeColumns | None = None
    day_first: bool | None = None
    decimal: Literal[".", ","] | None = None

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str | None) -> str | None:
        return zone if zone is None else check_zone(zone)

    @field_validator("missing", mode="before")
    @classmethod
    def _one_or_many(cls, codes: object) -> object:
        return codes if isinstance(codes, list | tuple) else [codes]

    @property
    def key(self) -> str:
        return self.name or self.files or "default"

    @property
    def parsing(self) -> tuple[object, ...]:
        """The settings that act when a file is read; all others act on raw."""
        return self.format, self.time, self.day_first, self.decimal
