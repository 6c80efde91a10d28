"""NumPy arrays to and from PostgreSQL's binary format, without a Python object per value."""

import struct
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np
import psycopg
from numpy.typing import NDArray
from psycopg import sql
from sqlalchemy import ARRAY, Column, Connection, Table
from sqlalchemy.dialects import postgresql

from stationdb.arrays import DAY, Ints, runs
from stationdb.store.encoding import Encoding, server_encoding

_ARRAY_HEADER = struct.Struct(">iiiii")
_COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_COPY_TRAILER = b"\xff\xff"
_DAYS_TO_2000 = 10957
_DIALECT = postgresql.dialect()  # type: ignore[no-untyped-call]
# Each fixed-width type: its OID and its layout.
_TYPES = {
    "BOOLEAN": (16, "?"),
    "BIGINT": (20, ">i8"),
    "SMALLINT": (21, ">i2"),
    "INTEGER": (23, ">i4"),
    "REAL": (700, ">f4"),
    "DOUBLE PRECISION": (701, ">f8"),
    "DATE": (1082, ">i4"),
    "TIMESTAMP WITH TIME ZONE": (1184, ">i8"),
}
_LAYOUT_OF_OID = dict(_TYPES.values())


def to_runs(numbers: Ints) -> Ints:
    """Whole numbers as (first, step, count) triples: a day of even stamps is one triple."""
    if len(numbers) == 1:
        return np.array([numbers[0], 0, 1], np.int64)
    steps = np.diff(numbers)
    if len(steps) and steps.min() == steps.max():
        return np.array([numbers[0], steps[0], len(numbers)], np.int64)
    steps = np.append(steps, steps[-1] if len(steps) else 0)[: len(numbers)]
    first, count = runs(steps)
    return np.column_stack((numbers[first], steps[first], count)).ravel()


def from_runs(triples: Ints) -> Ints:
    if len(triples) == 3:
        return triples[0] + triples[1] * np.arange(triples[2])
    first, step, count = triples.reshape(-1, 3).T
    place = np.arange(count.sum()) - np.repeat(np.cumsum(count) - count, count)
    return np.repeat(first, count) + np.repeat(step, count) * place


def unpack_array(data: bytes) -> NDArray[Any]:
    """The result of `array_send`, for an array without NULLs."""
    dimensions, _, oid = struct.unpack_from(">iii", data)
    layout = np.dtype(_LAYOUT_OF_OID[oid])
    cells = np.frombuffer(data, _cell(layout), offset=12 + 8 * dimensions)
    return cells["value"].astype(layout.newbyteorder("="))


def copy_rows(connection: Connection, table: Table, rows: Iterable[Mapping[str, Any]]) -> None:
    """Binary COPY of whole rows, in which an array column takes a NumPy array."""
    elements = {c.name: _type_name(c.type.item_type) for c in table.c if isinstance(c.type, ARRAY)}
    with driver(connection).cursor() as cursor, cursor.copy(_copy_statement(table)) as copy:
        # Binary COPY carries no types, so an array that is packed already can pass as bytea.
        copy.set_types(
            ["bytea" if c.name in elements else _type_name(c.type).lower() for c in table.c]
        )
        columns = [(column.name, elements.get(column.name)) for column in table.c]
        for row in rows:
            copy.write_row([_pack_array(row[n], kind) if kind else row[n] for n, kind in columns])


def copy_columns(
    connection: Connection, table: Table, batches: Iterable[Mapping[str, Any]]
) -> None:
    """Binary COPY into a table of fixed-width columns, from an array or a constant for each.

    Dates and timestamps are given as instants, and a text must be a constant.
    """
    encoding = Encoding.named(server_encoding(driver(connection)))
    with driver(connection).cursor() as cursor, cursor.copy(_copy_statement(table)) as copy:
        copy.write(_COPY_HEADER)
        for batch in batches:
            texts = {
                name: encoding.stored(own).encode()
                for name, own in batch.items()
                if isinstance(own, str)
            }
            layout: list[tuple[str, Any]] = [("fields", ">i2")]
            for c in table.c:
                kind = (
                    f"S{len(texts[c.name])}" if c.name in texts else _TYPES[_type_name(c.type)][1]
                )
                layout.append((c.name, _cell(np.dtype(kind))))
            rows = np.empty(np.broadcast(*batch.values()).size, layout)
            rows["fields"] = len(table.c)
            for column in table.c:
                cells = rows[column.name]
                cells["size"] = cells["value"].itemsize
                cells["value"] = texts.get(column.name) or _from_2000(column, batch[column.name])
            copy.write(rows.tobytes())
        copy.write(_COPY_TRAILER)


def fetch_columns(
    connection: Connection, rows: str, parameters: Any, columns: Iterable[Column[Any]]
) -> dict[str, NDArray[Any]]:
    """Fixed-width columns of a query, never NULL, in no particular order of rows.

    The server packs each column into an array, which spares Python a step for every row.
    """
    kinds = {column.name: _type_name(column.type) for column in columns}
    packed = ", ".join(f"array_send(array_agg({name}))" for name in kinds)
    with driver(connection).cursor(binary=True) as cursor:
        (found,) = cursor.execute(f"SELECT {packed} FROM ({rows}) AS rows", parameters).fetchall()
    arrays = {}
    for n, (name, kind) in enumerate(kinds.items()):
        none = np.empty(0, np.dtype(_TYPES[kind][1]).newbyteorder("="))
        values = unpack_array(found[n]) if found[n] else none
        is_instant = kind.startswith("TIMESTAMP")
        arrays[name] = values // 1000 + _DAYS_TO_2000 * DAY if is_instant else values
    return arrays


def driver(connection: Connection) -> psycopg.Connection[Any]:
    """The psycopg connection underneath, inside SQLAlchemy's transaction."""
    if not connection.in_transaction():
        connection.begin()
    underneath = connection.connection.driver_connection
    assert isinstance(underneath, psycopg.Connection)
    return underneath


def _pack_array(values: NDArray[Any] | None, element: str) -> bytes | None:
    if values is None:
        return None
    oid, layout = _TYPES[element]
    cells = np.empty(len(values), _cell(np.dtype(layout)))
    cells["size"] = cells["value"].itemsize
    cells["value"] = values
    return _ARRAY_HEADER.pack(1, 0, oid, len(values), 1) + cells.tobytes()


def _from_2000(column: Column[Any], values: Any) -> Any:
    kind = _type_name(column.type)
    if kind == "DATE":
        return values // DAY - _DAYS_TO_2000
    return (values - _DAYS_TO_2000 * DAY) * 1000 if kind.startswith("TIMESTAMP") else values


@cache
def _cell(layout: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype([("size", ">i4"), ("value", layout)])


@cache
def _type_name(kind: Any) -> str:
    return kind.compile(_DIALECT)


def _copy_statement(table: Table) -> sql.Composed:
    names = sql.SQL(", ").join(sql.Identifier(column.name) for column in table.c)
    target = sql.Identifier(str(table.schema), table.name)
    return sql.SQL("COPY {} ({}) FROM STDIN (FORMAT BINARY)").format(target, names)
