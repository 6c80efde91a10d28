"""Logger files into raw, one transaction a file."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from stationdb.arrays import to_date, to_datetime
from stationdb.errors import UnreadableFileError
from stationdb.pipeline.assemble import mapped_headings, require_settings
from stationdb.pipeline.outcome import Outcome, Progress
from stationdb.pipeline.reach import within_reach
from stationdb.raw import RawBlock, ReadLog
from stationdb.readers import read_days
from stationdb.readers.text import open_unpacked
from stationdb.station.config import Station
from stationdb.store import files, pending, raw
from stationdb.store.files import FileRecord
from stationdb.store.stations import Writer

log = logging.getLogger(__name__)


def ingest_files(
    writer: Writer,
    paths: Sequence[tuple[str, Path]],
    outcome: Outcome,
    progress: Progress,
    *,
    replacing: bool = False,
) -> None:
    """Read files, each given with its source's key, and mark the days that they change."""
    for done, (source, path) in enumerate(paths):
        progress(f"{writer.station.config.name}: reading files", done, len(paths))
        record = FileRecord(writer.station.source_ids[source], _text(path), _text(path.name))
        known = files.files_named(writer, record.source_id, record.name)
        failures = [k for k in known if k.status == "failed" and k.path == record.path]
        try:
            _ingest(writer, source, path, replace(record), known, outcome, replacing)
        except UnreadableFileError as error:
            writer.connection.rollback()
            outcome.fail_file(record.path, str(error))
            if path.exists():
                files.save_file(writer, replace(record, status="failed", message=str(error)))
        if failures:
            files.delete_files(writer, failures)
        writer.commit()
    progress(f"{writer.station.config.name}: reading files", len(paths), len(paths))


def _ingest(
    writer: Writer,
    source: str,
    path: Path,
    record: FileRecord,
    known: list[FileRecord],
    outcome: Outcome,
    replacing: bool,
) -> None:
    known = [k for k in known if k.status != "failed"]
    previous = next((k for k in known if k.path == record.path), None)
    settled = [] if replacing else [k for k in known if not k.last_line_waits]
    _describe_on_disk(path, record)
    if previous in settled and (previous.size, previous.modified_ns) == (
        record.size,
        record.modified_ns,
    ):
        outcome.files_unchanged += 1
        return
    begins_as_before = _hash_content(path, record, previous)
    for twin in settled:
        if twin.content_digest == record.content_digest:
            if twin is previous or not Path(twin.path).exists():
                files.note_seen(writer, twin, record)
            outcome.files_unchanged += 1
            return

    # A file that grew takes its earlier self's place. One that was rewritten is a new file,
    # and what it held before stays in raw.
    released: list[int] = []
    if previous is not None and (begins_as_before or replacing):
        record.id = previous.id
        released = raw.unlink_files(writer, [previous])
    elif previous is not None:
        log.warning("%s was rewritten; what it held before is kept too", record.path)
    changed_days = _read(writer, source, path, record)
    if replacing:
        outdated = [k for k in known if k is not previous and _same_record(k, record)]
        released += raw.unlink_files(writer, outdated)
        files.delete_files(writer, outdated)
    changed_days.update(raw.drop_unlinked(writer, released))
    pending.mark(writer, within_reach(changed_days))
    outcome.files_read += 1
    outcome.records += record.records
    outcome.rejected_lines += record.rejected


def _read(writer: Writer, source: str, path: Path, record: FileRecord) -> set[date]:
    """Store a file's blocks and what became of it; return the logger days that are new."""
    config = writer.station.config
    file_id = files.save_file(writer, record)
    read_log = ReadLog()
    new_days: set[date] = set()
    absent: set[str] = set()
    ends: list[int] = []
    for block in read_days(path, config.entries(source)[0], read_log):
        absent |= _check_columns(config, source, block)
        if raw.save_block(writer, record.source_id, file_id, block):
            new_days.add(to_date(block.stamps[0]))
        record.records += len(block)
        ends += [block.stamps.min(), block.stamps.max()]

    rejected = sorted(read_log.rejected, key=lambda line: line.number)
    notes = read_log.warnings + [f"it has no column {column}" for column in sorted(absent)]
    if rejected:
        first = f"line {rejected[0].number}: {rejected[0].reason}"
        if not record.records:
            raise UnreadableFileError(f"none of its {len(rejected)} lines can be read ({first})")
        notes.insert(0, f"{len(rejected)} line(s) rejected, first {first}")
    if read_log.last_line_waits:
        notes.append("its last line has no line end yet, and waits until the file has rested")
    if ends:
        record.status = "loaded"
        record.first_stamp = to_datetime(min(ends)).replace(tzinfo=None)
        record.last_stamp = to_datetime(max(ends)).replace(tzinfo=None)
    else:
        notes.append("it holds no records")
    for note in notes:
        log.warning("%s: %s", record.path, note)
    record.format, record.message = read_log.format or None, "; ".join(notes) or None
    record.rejected, record.last_line_waits = len(rejected), read_log.last_line_waits
    files.save_file(writer, record)
    files.save_rejected(writer, file_id, rejected)
    return new_days


def _check_columns(config: Station, source: str, block: RawBlock) -> set[str]:
    """Refuse a block that could not be placed in time; return the mapped columns it lacks."""
    day = to_date(block.stamps[0])
    absent = set()
    for entry in (e for e in config.entries(source) if e.holds_on(day)):
        for channel in config.channels:
            maps, headings = mapped_headings(channel, source, day, block.columns)
            for heading in headings:
                require_settings(entry, channel, heading, block)
            # With several sources, a channel that names none may well be in another.
            if maps and not headings and (len(config.source_keys) == 1 or maps[0].source):
                absent.add(f"{maps[0].column!r} for channel {channel.name}")
    return absent


def _describe_on_disk(path: Path, record: FileRecord) -> None:
    if not path.is_file():
        raise UnreadableFileError("there is no such file")
    status = path.stat()
    record.size, record.modified_ns = status.st_size, status.st_mtime_ns


def _hash_content(path: Path, record: FileRecord, previous: FileRecord | None) -> bool:
    """Fill in the content's size and digest; say whether it begins with the previous content."""
    digest = hashlib.sha256()
    old_size = previous.content_size if previous else 0
    with open_unpacked(path) as stream:
        while data := stream.read(min(old_size - record.content_size, 2**20)):
            digest.update(data)
            record.content_size += len(data)
        begins_as_before = previous is not None and digest.digest() == previous.content_digest
        while data := stream.read(2**20):
            digest.update(data)
            record.content_size += len(data)
    record.content_digest = digest.digest()
    return begins_as_before


def _same_record(old: FileRecord, new: FileRecord) -> bool:
    """Whether a file of the same name holds the same content or the same stretch of time."""
    if not (old.first_stamp and old.last_stamp and new.first_stamp and new.last_stamp):
        return False
    overlap = max(old.first_stamp, new.first_stamp) < min(old.last_stamp, new.last_stamp)
    return overlap or old.content_digest == new.content_digest


def _text(path: Path | str) -> str:
    """A path that PostgreSQL can store, even if its bytes are not UTF-8."""
    return str(path).encode(errors="backslashreplace").decode()
