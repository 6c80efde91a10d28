"""What processing makes of a day: readings, minutes, hours and the day's own row."""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from psycopg import sql
from sqlalchemy import Connection, delete, func, select, text

from stationdb.aggregate.integrate import DaySums
from stationdb.aggregate.series import Series
from stationdb.arrays import midnight, to_datetime
from stationdb.clock.evidence import Evidence
from stationdb.quality.flags import CONFLICT, RULE_SET
from stationdb.solar.day import SolarDay
from stationdb.store import tables as t
from stationdb.store.clock import save_evidence
from stationdb.store.locks import PARTITION_LOCK
from stationdb.store.stations import StoredStation, Writer
from stationdb.store.wire import copy_columns, copy_rows, driver, to_runs


@dataclass(frozen=True, eq=False)
class DayResult:
    """`totals`, `hours` and `minutes` hold the columns of their tables.

    A day on which nothing was logged has only `totals`.
    """

    day: SolarDay
    totals: dict[str, float]
    hours: dict[str, Any] = field(default_factory=dict)
    minutes: dict[str, Any] = field(default_factory=dict)
    readings: dict[str, Series] = field(default_factory=dict)
    sums: dict[str, DaySums] = field(default_factory=dict)
    evidence: dict[str, Evidence] = field(default_factory=dict)

    @cached_property
    def digest(self) -> bytes:
        """Changes when a reading, a flag or a sum does."""
        digest = hashlib.sha256(np.array([*self.totals.values()], np.float32).tobytes())
        for name, series in sorted(self.readings.items()):
            digest.update(name.encode() + self.sums[name].hours.astype(np.float32).tobytes())
            for values in (to_runs(series.start), series.value.astype(np.float32), series.flags):
                digest.update(values.tobytes())
        return digest.digest()


def save_days(writer: Writer, results: list[DayResult]) -> list[date]:
    """Put these results in place of whatever their days had; return the days that changed."""
    connection, station = writer.connection, writer.station
    before = day_digests(writer)
    delete_days(writer, [result.day for result in results])
    for year in {
        to_datetime(i).year for r in results if r.minutes for i in (r.day.start, r.day.end)
    }:
        _ensure_partition(connection, year)
    own = {"station_id": station.id}
    copy_rows(connection, t.days, (own | _day_row(result) for result in results))
    hours = (own | {"day": midnight(r.day.day)} | r.hours for r in results if r.hours)
    copy_columns(connection, t.hours, hours)
    copy_columns(connection, t.minutes, (own | r.minutes for r in results if r.minutes))
    copy_rows(connection, t.readings, _reading_rows(station, results))
    sums = (
        {"channel_id": station.channel_ids[name], "day": result.day.day, **asdict(sums)}
        for result in results
        for name, sums in result.sums.items()
    )
    copy_rows(connection, t.channel_days, sums)
    evidence = [pair for result in results for pair in result.evidence.items()]
    save_evidence(writer, [result.day.day for result in results], evidence)
    return [r.day.day for r in results if before.get(r.day.day) != r.digest]


def delete_days(writer: Writer, days: list[SolarDay]) -> None:
    connection, station = writer.connection, writer.station
    dates = [day.day for day in days]
    for table in (t.days, t.hours):
        connection.execute(
            delete(table).filter_by(station_id=station.id).where(table.c.day.in_(dates))
        )
    for table in (t.readings, t.channel_days):
        own = table.c.channel_id.in_(station.channel_ids.values())
        connection.execute(delete(table).where(own, table.c.day.in_(dates)))
    for start, end in _stretches(days):
        within = (t.minutes.c.ts >= to_datetime(start)) & (t.minutes.c.ts < to_datetime(end))
        connection.execute(delete(t.minutes).filter_by(station_id=station.id).where(within))


def day_digests(writer: Writer) -> dict[date, bytes]:
    query = select(t.days.c.day, t.days.c.digest).filter_by(station_id=writer.station.id)
    return {row.day: row.digest for row in writer.connection.execute(query)}


def conflicts(writer: Writer) -> dict[date, int]:
    """How many readings had rival values, on each day that has some."""
    query = select(t.days.c.day, t.days.c.conflicts).filter_by(station_id=writer.station.id)
    return {
        row.day: row.conflicts
        for row in writer.connection.execute(query.where(t.days.c.conflicts > 0))
    }


def days_with_records(connection: Connection, station: StoredStation) -> list[date]:
    query = select(t.days.c.day).filter_by(station_id=station.id, has_records=True)
    return list(connection.scalars(query.order_by(t.days.c.day)))


def square_calendar(writer: Writer) -> list[date]:
    """Drop the empty days beyond either end of the record; return the days it lacks within."""
    statement = text("""
        WITH record AS (
            SELECT min(day) AS first, max(day) AS last
            FROM store.days WHERE station_id = :station AND has_records
        ), trimmed AS (
            DELETE FROM store.days USING record
            WHERE station_id = :station AND (first IS NULL OR day < first OR day > last)
        )
        SELECT first + generate_series(0, last - first) FROM record
        EXCEPT SELECT day FROM store.days WHERE station_id = :station
    """)
    return list(writer.connection.scalars(statement, {"station": writer.station.id}))


def _day_row(result: DayResult) -> dict[str, Any]:
    return {
        "day": result.day.day,
        "has_records": bool(result.hours),
        "rule_set": RULE_SET,
        "digest": result.digest,
        "conflicts": sum(np.count_nonzero(s.flags & CONFLICT) for s in result.readings.values()),
        "extra_quarters": result.day.extra,
        **result.totals,
    }


def _reading_rows(station: StoredStation, results: list[DayResult]) -> Iterator[dict[str, Any]]:
    for result in results:
        for name, series in result.readings.items():
            if len(series):
                yield {
                    "channel_id": station.channel_ids[name],
                    "day": result.day.day,
                    "starts": to_runs(series.start),
                    "lengths": to_runs(series.end - series.start),
                    "steps": to_runs(series.step),
                    "measured": series.value,
                    "flags": series.flags if series.flags.any() else None,
                }


def _stretches(days: list[SolarDay]) -> list[list[int]]:
    stretches: list[list[int]] = []
    for day in days:
        if stretches and stretches[-1][1] == day.start:
            stretches[-1][1] = day.end
        else:
            stretches.append([day.start, day.end])
    return stretches


def _ensure_partition(connection: Connection, year: int) -> None:
    exists = text("SELECT 1 FROM pg_tables WHERE schemaname = 'store' AND tablename = :name")
    name = f"minutes_{year}"
    if connection.scalar(exists, {"name": name}):
        return
    connection.execute(select(func.pg_advisory_xact_lock(*PARTITION_LOCK)))
    if connection.scalar(exists, {"name": name}):
        return
    # Attaching, unlike CREATE TABLE ... PARTITION OF, does not shut out readers.
    statement = sql.SQL("""
        CREATE TABLE {0} (LIKE store.minutes);
        ALTER TABLE store.minutes ATTACH PARTITION {0} FOR VALUES FROM ({1}) TO ({2})
    """)
    bounds = (f"{year}-01-01 00:00+00", f"{year + 1}-01-01 00:00+00")
    driver(connection).execute(statement.format(sql.Identifier(t.SCHEMA, name), *bounds))
