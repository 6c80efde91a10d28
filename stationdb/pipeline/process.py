"""Pending days, from raw to sums. Ingest, the nightly job and reprocessing all end here."""

import calendar
import logging
from collections.abc import Iterator
from datetime import date

import numpy as np

from stationdb.aggregate.months import clearness_index, mean_daily_irradiation
from stationdb.pipeline.clock import revise_periods
from stationdb.pipeline.day import Inputs, process_day
from stationdb.pipeline.forecast.skies import describe_skies
from stationdb.pipeline.outcome import Progress, no_progress
from stationdb.station.channel import COMPONENTS
from stationdb.store import models, months, pending, raw, results
from stationdb.store.stations import Writer

log = logging.getLogger(__name__)

BATCH_DAYS = 62
_BATCH_VALUES = 3_000_000


def process_pending(
    writer: Writer, progress: Progress = no_progress, batch_days: int = BATCH_DAYS
) -> set[date]:
    """Process every pending day, a batch to a transaction; return the days that were done."""
    task = f"{writer.station.config.name}: processing days"
    pending.mark_outdated(writer)
    done: set[date] = set()
    while waiting := _still_pending(writer):
        total = len(done.union(waiting))
        for batch in batches(writer, waiting, batch_days):
            progress(task, len(done), total)
            inputs = Inputs.load(writer.connection, writer.station, batch)
            day_results = [process_day(inputs, day) for day in batch]
            models.mark_stale(writer, results.save_days(writer, day_results))
            describe_skies(writer, day_results)
            pending.clear(writer, batch)
            pending.mark(writer, results.square_calendar(writer))
            _update_months(writer, batch)
            writer.commit()
            done.update(batch)
        progress(task, len(done), total)
    if rivals := {day: count for day, count in results.conflicts(writer).items() if day in done}:
        log.warning(
            "%s: the files give conflicting values for %d reading(s) on %d day(s) from %s;"
            " the highest is used and flagged, and `stationdb explain` shows them all",
            *(writer.station.config.name, sum(rivals.values()), len(rivals), min(rivals)),
        )
    return done & results.day_digests(writer).keys()


def _still_pending(writer: Writer) -> list[date]:
    """With every day's evidence in, the clock periods may move and send days back."""
    if not pending.pending_days(writer):
        revise_periods(writer)
        writer.commit()
    return pending.pending_days(writer)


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
