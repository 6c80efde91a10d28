"""Shorthands for declaring tables, and for choosing their rows."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from sqlalchemy import (
    ARRAY,
    Column,
    ColumnElement,
    DateTime,
    ForeignKey,
    Integer,
    MetaData,
    Select,
    Table,
    any_,
    bindparam,
    func,
    literal,
)

SCHEMA = "store"
metadata = MetaData(schema=SCHEMA)


def serial_id(kind: Any = Integer) -> Column[Any]:
    return Column("id", kind, primary_key=True)


def key(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def owner(name: str, table: Table, *, in_key: bool = False) -> Column[Any]:
    reference = ForeignKey(table.c.id, ondelete="CASCADE")
    return Column(name, reference, nullable=False, primary_key=in_key)


def required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def created(name: str) -> Column[Any]:
    return Column(name, DateTime(timezone=True), nullable=False, server_default=func.now())


def among(column: ColumnElement[Any], values: Iterable[Any]) -> ColumnElement[bool]:
    """As `in_`, but with one parameter for all the values: a statement takes at most 65,535."""
    return column == any_(literal(list(values), ARRAY(column.type)))


def filtered_by(query: Select[Any], equal: Mapping[str, Any]) -> Select[Any]:
    """As `filter_by`, but to be run with `equal` as its parameters.

    Building a query takes longer than running it, so it is built once for each set of names.
    """
    return _filtered_by(query, tuple((name, value is None) for name, value in equal.items()))


@cache
def _filtered_by(query: Select[Any], nulls: tuple[tuple[str, bool], ...]) -> Select[Any]:
    return query.filter_by(**{name: None if null else bindparam(name) for name, null in nulls})
