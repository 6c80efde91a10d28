"""Pending days, from raw to sums. Ingest, the nightly job and reprocessing all end here."""

import calendar
from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np

from stationdb.aggregate.months import clearness_index, mean_daily_irradiation
from stationdb.pipeline.assemble import PlacedBlock, assemble, place
from stationdb.pipeline.flag import Window, flag
from stationdb.pipeline.forecast.skies import describe_skies
from stationdb.pipeline.integrate import integrate
from stationdb.pipeline.outcome import Progress, no_progress
from stationdb.pipeline.reach import MARGIN, within_reach
from stationdb.raw import Heading
from stationdb.solar.day import SolarDay
from stationdb.station.channel import COMPONENTS
from stationdb.station.config import Station
from stationdb.store import models, months, pending, raw, results
from stationdb.store.results import DayResult
from stationdb.store.stations import Writer

BATCH_DAYS = 62
_BATCH_VALUES = 3_000_000


def process_pending(
    writer: Writer, progress: Progress = no_progress, batch_days: int = BATCH_DAYS
) -> set[date]:
    """Process every pending day, a batch to a transaction; return the days that were done."""
    task = f"{writer.station.config.name}: processing days"
    pending.mark_outdated(writer)
    done: set[date] = set()
    while waiting := pending.pending_days(writer):
        total = len(done.union(waiting))
        for batch in batches(writer, waiting, batch_days):
            progress(task, len(done), total)
            blocks = load(writer, batch)
            day_results = [process_day(writer.station.config, blocks, day) for day in batch]
            models.mark_stale(writer, results.save_days(writer, day_results))
            describe_skies(writer, day_results)
            pending.clear(writer, batch)
            pending.mark(writer, results.square_calendar(writer))
            _update_months(writer, batch)
            writer.commit()
            done.update(batch)
        progress(task, len(done), total)
    return done & results.day_digests(writer).keys()


def process_day(config: Station, blocks: list[PlacedBlock], day: date) -> DayResult:
    """A day depends on its own window of raw alone, so batches and their order cannot matter."""
    solar_day = SolarDay(config.site, day)
    start, end = solar_day.start - MARGIN, solar_day.end + MARGIN
    window = Window(config, {c.name: assemble(blocks, c, start, end) for c in config.channels})
    if any(map(len, window.channels.values())):
        flag(window)
    return integrate(window, solar_day, 0.0)


def load(writer: Writer, days: Iterable[date]) -> list[PlacedBlock]:
    """The raw that some solar days depend on, with the columns that channels use."""
    config = writer.station.config
    maps = [column for channel in config.channels for column in channel.column_maps]

    def wanted(headings: list[Heading]) -> list[Heading]:
        return [heading for column in maps for heading in column.matches(headings)]

    blocks = raw.load_blocks(writer.connection, writer.station, within_reach(days), wanted)
    return place(blocks, config)


def batches(writer: Writer, days: list[date], batch_days: int) -> Iterator[list[date]]:
    """Cut days into batches that fit in memory, whatever the logger's step."""
    records = raw.records_by_day(writer.connection, writer.station)
    batch: list[date] = []
    values = 0
    for day in days:
        batch.append(day)
        values += records.get(day, 0) * len(writer.station.config.channels)
        if len(batch) >= batch_days or values >= _BATCH_VALUES:
            yield batch
            batch, values = [], 0
    if batch:
        yield batch


def _update_months(writer: Writer, days: list[date]) -> None:
    for month in {day.replace(day=1) for day in days}:
        length = calendar.monthrange(month.year, month.month)[1]
        stored = months.load_days(writer, month, month.replace(day=length))
        values = {
            **{
                quantity: mean_daily_irradiation(stored.cycles[quantity]) for quantity in COMPONENTS
            },
            "kt": clearness_index(stored.cycles["ghi"], stored.cycles["extra"]),
            "days": int(np.isfinite(stored.ghi).sum()),
            "coverage": float(stored.coverage.sum()) / length,
        }
        months.save_month(writer, month, values)
    months.trim_months(writer)
