"""Pending days, from raw to sums. Ingest, the nightly job and reprocessing all end here."""

import calendar
import logging
from collections.abc import Iterator
from datetime import date
from functools import partial

import numpy as np

from stationdb.aggregate.months import clearness_index, mean_daily_irradiation
from stationdb.pipeline.days.blocks import records_by_day
from stationdb.pipeline.days.clock import revise_periods
from stationdb.pipeline.days.dates import revise_dates
from stationdb.pipeline.days.day import Inputs, process_day
from stationdb.pipeline.days.faults import reopen, revise_faults
from stationdb.pipeline.days.place import doubt_of_place
from stationdb.pipeline.days.skies import describe_skies
from stationdb.pipeline.work.crew import Crew
from stationdb.pipeline.work.outcome import Progress, no_progress
from stationdb.pipeline.work.parts import even_parts
from stationdb.station.channel import COMPONENTS
from stationdb.store.record import models, months, pending, queries, results, stations
from stationdb.store.record.stations import Delegation, Writer
from stationdb.store.server.database import Database

log = logging.getLogger(__name__)

BATCH_DAYS = 62
_BATCH_VALUES = 2_000_000
_VACUUM_AFTER_DAYS = 45
_ANALYZE_AFTER_DAYS = 200


def process_pending(
    writer: Writer,
    progress: Progress = no_progress,
    crew: Crew | None = None,
    batch_days: int = BATCH_DAYS,
) -> set[date]:
    """Process every pending day, a batch to a transaction; return the days that were done."""
    task = f"{writer.station.config.name}: processing days"
    pending.mark_outdated(writer)
    revise_dates(writer)
    done: set[date] = set()
    stored, rewritten = set(results.day_digests(writer)), 0
    if pending.pending_days(writer):
        reopen(writer)
    while waiting := _still_pending(writer):
        total = len(done.union(waiting))
        progress(task, len(done), total)
        work = list(batches(writer, waiting, batch_days, crew.size if crew else 1))
        for batch, written in _run(writer, work, crew):
            done.update(batch)
            rewritten += len(stored.intersection(written))
            stored.update(written)
            if rewritten >= _VACUUM_AFTER_DAYS and not writer.dry_run:
                results.vacuum(writer)
                rewritten = 0
            progress(task, len(done), total)
    if len(done) >= max(_ANALYZE_AFTER_DAYS, len(stored) // 4):
        queries.analyze_days(writer)
    if rivals := {day: count for day, count in results.conflicts(writer).items() if day in done}:
        log.warning(
            "%s: the files give conflicting values for %d reading(s) on %d day(s) from %s;"
            " the highest is used and flagged, and `stationdb explain` shows them all",
            *(writer.station.config.name, sum(rivals.values()), len(rivals), min(rivals)),
        )
    if done and (doubt := doubt_of_place(writer.connection, writer.station)):
        log.warning("%s: %s", writer.station.config.name, doubt)
    return done & results.day_digests(writer).keys()


def process_batch(writer: Writer, days: list[date]) -> list[date]:
    """Work some days out from raw, store those that came out different, and return these."""
    inputs = Inputs.load(writer.connection, writer.station, days)
    made = [process_day(inputs, day) for day in days]
    changed = results.changed(writer, made)
    if same := [result for result in made if result not in changed]:
        results.save_readings(writer, same)
    written = [result.day.day for result in changed]
    if changed:
        results.save_days(writer, changed)
        describe_skies(writer, changed)
        stations.take_turn(writer)
        models.mark_stale(writer, written)
        _update_months(writer, written)
    pending.clear(writer, days)
    writer.commit()
    return written


def _run(
    writer: Writer, work: list[list[date]], crew: Crew | None
) -> Iterator[tuple[list[date], list[date]]]:
    """Each batch with the days that it wrote. One that fails elsewhere gets a second try here."""
    if crew is not None and not writer.dry_run and crew.is_worth_it(len(work)):
        unit = partial(_assist, leave=stations.delegate(writer))
        left = []
        for batch, written in crew.run(unit, work):
            if isinstance(written, Exception):
                left.append(batch)
            else:
                yield batch, written
        stations.wait_for_assistants(writer)
        work = left
    for batch in work:
        yield batch, process_batch(writer, batch)


def _assist(database: Database, days: list[date], leave: Delegation) -> list[date]:
    with stations.assisting(database, leave) as writer:
        return process_batch(writer, days)


def _still_pending(writer: Writer) -> list[date]:
    """With every day done, verdicts may move. Each revision waits until those before it rest."""
    for revise in (revise_periods, revise_faults, _square_calendar):
        if not pending.pending_days(writer):
            revise(writer)
    writer.commit()
    return pending.pending_days(writer)


def _square_calendar(writer: Writer) -> None:
    dropped, lacking = results.square_calendar(writer)
    pending.mark(writer, lacking)
    _update_months(writer, dropped)


def batches(
    writer: Writer, days: list[date], batch_days: int, workers: int = 1
) -> Iterator[list[date]]:
    """Cut days into batches that fit in memory, whatever the logger's step."""
    records = records_by_day(writer.connection, writer.station)
    channels, least = len(writer.station.config.channels), max(_BATCH_VALUES // batch_days, 1)
    values = [max(records.get(day, 0) * channels, least) for day in days]
    yield from even_parts(days, values, min(least * batch_days, _BATCH_VALUES), workers)


def _update_months(writer: Writer, days: list[date]) -> None:
    for month in {day.replace(day=1) for day in days}:
        length = calendar.monthrange(month.year, month.month)[1]
        stored = months.load_days(writer, month, month.replace(day=length))
        too_many = writer.station.config.thresholds.month_missing_days
        sound = [q for q in COMPONENTS if length - stored.summed[q] < too_many]
        kt = clearness_index(stored.cycles["ghi"], stored.cycles["extra"], stored.totals["ghi"])
        values = {
            **dict.fromkeys(COMPONENTS, np.nan),
            **{q: mean_daily_irradiation(stored.cycles[q], stored.totals[q]) for q in sound},
            "kt": kt if "ghi" in sound else np.nan,
            "days": stored.summed["ghi"],
            "coverage": float(stored.coverage.sum()) / length,
        }
        months.save_month(writer, month, values)
    months.trim_months(writer)
