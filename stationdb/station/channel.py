"""A station file's `[[channel]]`: one sensor, and the column that holds it."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any, Literal, Self, get_args

from pydantic import Field, model_validator

from stationdb.aggregate.intervals import Label
from stationdb.raw import Heading, column_key
from stationdb.station.base import ColumnRef, Dated, Name, Table
from stationdb.station.units import UNITS, find_unit

Quantity = Literal[
    "ghi", "dni", "dhi", "gti", "uver", "uver_diffuse", "uver_direct", "uver_tilted", "other"
]
COMPONENTS = ("ghi", "dni", "dhi")
TILTED = ("gti", "uver_tilted")
BEAM = ("dni", "uver_direct")


class ColumnMap(Dated):
    """The column that holds a channel, between two of the logger's dates."""

    column: ColumnRef
    source: Name | None = None

    def matches(self, headings: Iterable[Heading]) -> list[Heading]:
        """The columns that answer to this map; an exact name goes before a loose one."""
        headings = list(headings)
        if isinstance(self.column, int):
            return [h for h in headings if h.position == self.column]
        exact = [h for h in headings if h.name == self.column]
        return exact or [h for h in headings if column_key(h.name) == column_key(self.column)]


class Channel(Table):
    name: Name
    quantity: Quantity
    column: ColumnRef | None = None
    source: Name | None = None
    columns: tuple[ColumnMap, ...] = ()
    label: Label | None = None
    unit: str | None = None
    tilt: float | None = Field(None, ge=0, le=180)
    azimuth: float | None = Field(None, ge=0, le=360)

    @model_validator(mode="before")
    @classmethod
    def _quantity_from_name(cls, table: Any) -> Any:
        if not isinstance(table, dict) or "quantity" in table or "name" not in table:
            return table
        quantity = str(table["name"]).lower()
        if quantity not in get_args(Quantity):
            choices = ", ".join(get_args(Quantity))
            raise ValueError(f"say what {table['name']!r} measures with 'quantity': {choices}")
        return {**table, "quantity": quantity}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.quantity in TILTED and (self.tilt is None or self.azimuth is None):
            raise ValueError(f"a {self.quantity} channel needs 'tilt' and 'azimuth'")
        if self.tilt and self.quantity not in (*TILTED, "other"):
            raise ValueError(f"a {self.quantity} channel has no tilt; a tilted plane is 'gti'")
        if self.columns and (self.column or self.source):
            raise ValueError("give either 'columns', or 'column' and 'source'")
        for one, other in combinations(self.columns, 2):
            apart = one.source and other.source and one.source != other.source
            if one.overlaps(other) and not apart:
                raise ValueError(f"columns {one.column!r} and {other.column!r} overlap in dates")
        if self.is_irradiance and self.unit and not find_unit(self.unit):
            raise ValueError(f"unknown unit {self.unit!r}; use one of {', '.join(UNITS)}")
        return self

    @property
    def is_irradiance(self) -> bool:
        return self.quantity != "other"

    @property
    def stored_unit(self) -> str | None:
        return "W/m2" if self.is_irradiance else self.unit

    @property
    def column_maps(self) -> tuple[ColumnMap, ...]:
        plain = {"column": self.column or self.name, "source": self.source}
        return self.columns or (ColumnMap.model_validate(plain),)
