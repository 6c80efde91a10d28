"""The order of each file's records, and the rows of raw whose dates are moved or in doubt."""

import math
from collections.abc import Iterator
from datetime import date
from itertools import groupby, starmap
from operator import itemgetter
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, insert, select, text, update

from stationdb.arrays import Ints, days_between, to_date, to_instant
from stationdb.clock.stretches import FileOrder, Rows, Stretch, find_stretches
from stationdb.raw import Heading
from stationdb.store import tables as t
from stationdb.store.record.stations import StoredStation, Writer
from stationdb.store.tables.columns import among
from stationdb.store.tables.decisions import file_stretches, redated_rows
from stationdb.store.wire import from_runs, unpack_array

_BLOCKS_AT_ONCE = 100
_FILES = text("""
    SELECT f.id, f.path, f.read_at, s.stretches, s.digest AS known, b.ids,
        md5(encode(f.content_digest, 'hex') || CAST(b.ids AS text)) AS digest
    FROM store.files f
    CROSS JOIN LATERAL (
        SELECT array_agg(block_id ORDER BY block_id) AS ids
        FROM store.file_blocks WHERE file_id = f.id
    ) AS b
    LEFT JOIN store.file_stretches s ON s.file_id = f.id
    WHERE f.source_id = :source AND b.ids IS NOT NULL ORDER BY f.path, f.content_digest
""")
_ROWS = text("""
    SELECT wanted.file_id, array_send(b.stamps), array_send(l.lines), b.step, c.names, c.counted
    FROM unnest(CAST(:files AS integer[]), CAST(:blocks AS bigint[]))
        WITH ORDINALITY AS wanted (file_id, block_id, place)
    JOIN store.file_blocks l USING (file_id, block_id)
    JOIN store.raw_blocks b ON b.id = wanted.block_id
    CROSS JOIN LATERAL (
        SELECT array_agg(name) AS names, array_agg(array_send(counted)) AS counted
        FROM store.raw_columns WHERE block_id = b.id AND counted IS NOT NULL
    ) AS c
    ORDER BY wanted.place
""")


class Redated(NamedTuple):
    """A block's rows from `first_row` up to `end_row`, which were logged `offset_ms` ahead.

    Those that are `withheld` enter no day; their offset is the one proposed.
    """

    source: str
    block_id: int
    first_row: int
    end_row: int
    first_stamp: int
    last_stamp: int
    offset_ms: int
    withheld: bool

    @property
    def logged_day(self) -> date:
        return to_date(self.first_stamp)

    @property
    def true_days(self) -> list[date]:
        ends = (to_date(stamp - self.offset_ms) for stamp in (self.first_stamp, self.last_stamp))
        return [] if self.withheld else days_between(*ends)


def file_orders(writer: Writer, source: str) -> list[FileOrder]:
    """Each file's stretches. They are found when its raw has changed, and kept."""
    connection = writer.connection
    files = connection.execute(_FILES, {"source": writer.station.source_ids[source]}).all()
    digests = {file.id: file.digest for file in files if file.known != file.digest}
    links = [(file.id, block) for file in files if file.id in digests for block in file.ids]
    found = {
        file_id: find_stretches(rows for _, rows in own)
        for file_id, own in groupby(_rows(connection, links), itemgetter(0))
    }
    if found:
        connection.execute(delete(file_stretches).where(among(file_stretches.c.file_id, found)))
        kept = [{"file_id": n, "digest": digests[n], "stretches": own} for n, own in found.items()]
        connection.execute(insert(file_stretches), kept)
    return [
        FileOrder(
            file.id,
            file.path,
            to_instant(file.read_at),
            list(starmap(Stretch, found.get(file.id, file.stretches))),
        )
        for file in files
    ]


def _rows(connection: Connection, links: list[tuple[int, int]]) -> Iterator[tuple[int, Rows]]:
    """For each pair of a file's id and a block's: the file's id, and the block as it holds it."""
    for n in range(0, len(links), _BLOCKS_AT_ONCE):
        files, blocks = map(list, zip(*links[n : n + _BLOCKS_AT_ONCE], strict=True))
        found = connection.execute(_ROWS, {"files": files, "blocks": blocks}).all()
        for file_id, stamps, lines, step, names, counted in found:
            columns = zip(names or (), counted or (), strict=True)
            numbers = (_unpacked(c) for name, c in columns if Heading(0, name).is_record_number)
            yield file_id, Rows(_unpacked(stamps), _unpacked(lines), next(numbers, None), step)


def stamps_and_lines(
    connection: Connection, file_id: int, first: int, last: int
) -> list[tuple[int, Ints, Ints]]:
    """The id, stamps and lines of each of a file's blocks that may lie between two stamps."""
    blocks, links = t.raw_blocks.c, t.file_blocks.c
    query = (
        select(blocks.id, func.array_send(blocks.stamps), func.array_send(links.lines))
        .join_from(t.file_blocks, t.raw_blocks)
        .where(links.file_id == file_id, blocks.day.between(to_date(first), to_date(last)))
    )
    return [(row[0], _unpacked(row[1]), _unpacked(row[2])) for row in connection.execute(query)]


def block_stamps(connection: Connection, block_id: int) -> Ints | None:
    """None if the block has gone."""
    query = select(func.array_send(t.raw_blocks.c.stamps)).where(t.raw_blocks.c.id == block_id)
    return _unpacked(packed) if (packed := connection.scalar(query)) else None


def note_judged(writer: Writer, source: str) -> float:
    """Count all of a source's blocks as judged; return the id of the newest that was before."""
    source_id = writer.station.source_ids[source]
    before = writer.connection.scalar(select(t.sources.c.judged_block).filter_by(id=source_id))
    newest = select(func.max(t.raw_blocks.c.id)).filter_by(source_id=source_id).scalar_subquery()
    changed = t.sources.c.id == source_id, t.sources.c.judged_block.is_distinct_from(newest)
    writer.connection.execute(update(t.sources).where(*changed).values(judged_block=newest))
    return math.inf if before is None else before


def load_redated(connection: Connection, station: StoredStation) -> list[Redated]:
    keys = {source_id: key for key, source_id in station.source_ids.items()}
    columns = (redated_rows.c[name] for name in Redated._fields[1:])
    query = select(redated_rows.c.source_id, *columns).where(redated_rows.c.source_id.in_(keys))
    return sorted(Redated(keys[row[0]], *row[1:]) for row in connection.execute(query))


def save_redated(writer: Writer, source: str, rows: list[Redated]) -> None:
    own = {"source_id": writer.station.source_ids[source]}
    writer.connection.execute(delete(redated_rows).filter_by(**own))
    if rows:
        values = [own | dict(zip(Redated._fields[1:], row[1:], strict=True)) for row in rows]
        writer.connection.execute(insert(redated_rows), values)


def _unpacked(packed: bytes) -> Ints:
    return from_runs(unpack_array(packed))
