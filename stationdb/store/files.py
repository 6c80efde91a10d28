"""The record of which files were read, and what became of them."""

from dataclasses import asdict, dataclass, fields
from datetime import datetime
from typing import Literal

from sqlalchemy import delete, func, insert, select, update

from stationdb.raw import RejectedLine
from stationdb.store import tables as t
from stationdb.store.stations import Writer
from stationdb.store.wire import copy_rows

_LONGEST_KEPT_LINE = 10_000


@dataclass
class FileRecord:
    """`size` and `modified_ns` describe the file on disk, `content_*` what it unpacks to."""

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


def files_named(writer: Writer, source_id: int, name: str) -> list[FileRecord]:
    """A source's files of one name, in any folder, the latest first."""
    query = (
        select(*(t.files.c[field.name] for field in fields(FileRecord)))
        .where(t.files.c.source_id == source_id, t.files.c.name == name)
        .order_by(t.files.c.id.desc())
    )
    return [FileRecord(*row) for row in writer.connection.execute(query)]


def save_file(writer: Writer, record: FileRecord) -> int:
    values = {**asdict(record), "read_at": func.now()}
    del values["id"]
    if record.id is None:
        statement = insert(t.files).values(values).returning(t.files.c.id)
        record.id = int(writer.connection.execute(statement).scalar_one())
    else:
        writer.connection.execute(update(t.files).where(t.files.c.id == record.id).values(values))
    return record.id


def note_seen(writer: Writer, known: FileRecord, seen: FileRecord) -> None:
    """Record where, and in what state on disk, a file with known content now is."""
    state = {"path": seen.path, "size": seen.size, "modified_ns": seen.modified_ns}
    writer.connection.execute(update(t.files).filter_by(id=known.id).values(state))


def delete_files(writer: Writer, records: list[FileRecord]) -> None:
    writer.connection.execute(delete(t.files).where(t.files.c.id.in_([r.id for r in records])))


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
