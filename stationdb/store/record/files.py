"""The record of which files were read, and what became of them."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import datetime
from itertools import starmap
from pathlib import PurePath
from typing import Any, Literal, NamedTuple

from sqlalchemy import Select, bindparam, delete, func, insert, select, update

from stationdb.arrays import to_datetime
from stationdb.raw import RejectedLine
from stationdb.store import tables as t
from stationdb.store.record.stations import Writer
from stationdb.store.tables.columns import among, filtered_by
from stationdb.store.wire import copy_rows

_LONGEST_KEPT_LINE = 10_000


class Imprint(NamedTuple):
    """The size and SHA-256 of unpacked content."""

    size: int
    digest: bytes


@dataclass
class FileRecord:
    """`size` and `modified_ns` describe the file on disk, `content_*` what it unpacks to.

    `content_size` is 0 once a later version has replaced some of its records.
    """

    source_id: int
    path: str
    name: str
    size: int = 0
    modified_ns: int = 0
    content_size: int = 0
    content_digest: bytes = b""
    status: Literal["loaded", "empty", "failed"] = "empty"
    message: str | None = None
    format: str | None = None
    last_line_waits: bool = False
    records: int = 0
    rejected: int = 0
    first_stamp: datetime | None = None
    last_stamp: datetime | None = None
    id: int | None = None

    @property
    def imprint(self) -> Imprint:
        return Imprint(self.content_size, self.content_digest)

    def set_extent(self, extent: tuple[int, int, int] | None) -> None:
        """Take the number of records, and their first and last stamp in milliseconds."""
        self.status, self.records = ("loaded", extent[0]) if extent else ("empty", 0)
        self.first_stamp, self.last_stamp = (
            to_datetime(extent[n]).replace(tzinfo=None) if extent else None for n in (1, 2)
        )


_COLUMNS = [t.files.c[field.name] for field in fields(FileRecord)]
_ALL = (
    select(*_COLUMNS)
    .where(t.files.c.source_id == func.any(bindparam("sources")))
    .order_by(t.files.c.id.desc())
)
_ADD = insert(t.files).returning(t.files.c.id)
_SAVE = update(t.files).where(t.files.c.id == bindparam("file_id")).values(read_at=func.now())


def files_by_name(
    writer: Writer, name: str | None = None
) -> dict[tuple[int, str], list[FileRecord]]:
    """The station's files, or those of one name, by source and name; the latest first."""
    found: dict[tuple[int, str], list[FileRecord]] = {}
    for record in find_files(writer) if name is None else find_files(writer, name=name):
        found.setdefault((record.source_id, record.name), []).append(record)
    return found


def find_files(writer: Writer, **equal: Any) -> list[FileRecord]:
    """The station's files whose columns have these values, the latest first."""
    return _records(writer, filtered_by(_ALL, equal), **equal)


def rivals(writer: Writer, record: FileRecord, copies: Iterable[str]) -> list[FileRecord]:
    """The files that one may supersede: its namesakes and named copies that share some time."""
    row = t.files.c
    related = (row.path == record.path) | (row.content_digest == record.content_digest)
    if record.first_stamp and record.last_stamp:
        related |= (row.first_stamp <= record.last_stamp) & (row.last_stamp >= record.first_stamp)
    named = among(row.name, [record.name, *copies])
    others = _ALL.filter_by(source_id=record.source_id).where(row.id != record.id)
    return _records(writer, others.where(row.status != "failed", named, related))


def _records(writer: Writer, query: Select[Any], **values: Any) -> list[FileRecord]:
    own = {"sources": list(writer.station.source_ids.values())}
    return list(starmap(FileRecord, writer.connection.execute(query, own | values).all()))


def save_file(writer: Writer, record: FileRecord) -> int:
    values = {name: value for name, value in vars(record).items() if name != "id"}
    if record.id is None:
        record.id = int(writer.connection.execute(_ADD, values).scalar_one())
    else:
        writer.connection.execute(_SAVE, values | {"file_id": record.id})
    return record.id


def amend(writer: Writer, record: FileRecord, **values: Any) -> None:
    """Change a file's row, but not the time at which it was read."""
    writer.connection.execute(update(t.files).filter_by(id=record.id).values(values))


def note_seen(writer: Writer, known: FileRecord, seen: FileRecord) -> None:
    """Record where, and in what state on disk, a file with known content now is."""
    amend(writer, known, path=seen.path, size=seen.size, modified_ns=seen.modified_ns)


def note_renamed(writer: Writer, record: FileRecord, path: str) -> None:
    """Its size and time there are not known until it has been looked at."""
    amend(writer, record, path=path, name=PurePath(path).name, modified_ns=0)


def delete_files(writer: Writer, records: list[FileRecord]) -> None:
    writer.connection.execute(delete(t.files).where(among(t.files.c.id, (r.id for r in records))))


def save_rejected(writer: Writer, file_id: int, lines: list[RejectedLine], from_line: int) -> int:
    """Make these the file's rejected lines from one line on; return how many it has in all."""
    table = t.rejected_lines
    writer.connection.execute(
        delete(table).filter_by(file_id=file_id).where(table.c.line_number >= from_line)
    )
    rows = (
        {
            "file_id": file_id,
            "line_number": line.number,
            "reason": line.reason,
            "line": line.text[:_LONGEST_KEPT_LINE],
        }
        for line in lines
    )
    if lines:
        copy_rows(writer.connection, table, rows)
    return writer.connection.scalar(select(func.count()).where(table.c.file_id == file_id)) or 0
