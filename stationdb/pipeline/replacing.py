"""What `ingest --replace` takes out of raw: a file's earlier readings, and no other record."""

import logging
from datetime import timedelta
from pathlib import Path

from stationdb.arrays import to_instant
from stationdb.store import files, raw
from stationdb.store.files import FileRecord
from stationdb.store.stations import Writer

log = logging.getLogger(__name__)

# Stamps that were mended by a time zone move no further.
_WIDEST_SHIFT = timedelta(hours=14)


def release_namesakes(writer: Writer, namesakes: list[FileRecord], new: FileRecord) -> list[int]:
    """Untie what a file supersedes in others of its name, and return the ids of those blocks."""
    released: list[int] = []
    for old in namesakes:
        copy = old.content_digest == new.content_digest
        if not copy and old.path != new.path and Path(old.path).exists():
            continue
        if copy or _is_corrected_by(old, new):
            released += raw.unlink_files(writer, [old])
            files.delete_files(writer, [old])
        elif new.first_stamp and new.last_stamp:
            span = to_instant(new.first_stamp), to_instant(new.last_stamp)
            released += raw.unlink_within(writer, old, *span)
            old.set_extent(raw.file_extent(writer, old))
            files.save_file(writer, old)
            if old.path == new.path and old.records:
                log.warning(
                    "%s: %d record(s) that it held earlier, from %s to %s, are kept",
                    *(new.path, old.records, old.first_stamp, old.last_stamp),
                )
    return released


def _is_corrected_by(old: FileRecord, new: FileRecord) -> bool:
    """A corrected file covers the same time, or is trimmed or extended. A later download slides."""
    if not (old.first_stamp and old.last_stamp and new.first_stamp and new.last_stamp):
        return old.records == 0
    if max(old.first_stamp, new.first_stamp) > min(old.last_stamp, new.last_stamp):
        return False
    early, late = new.first_stamp - old.first_stamp, new.last_stamp - old.last_stamp
    slid = early.total_seconds() * late.total_seconds() > 0
    return not slid or (early == late and abs(early) <= _WIDEST_SHIFT)
