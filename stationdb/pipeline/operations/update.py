"""Bringing stations up to date: new files in, pending days processed."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from stationdb.errors import UnreadableFileError, UsageError
from stationdb.pipeline.days.process import process_pending
from stationdb.pipeline.history.derived import forecast_quantities
from stationdb.pipeline.intake import discover
from stationdb.pipeline.intake.ingest import ingest_files
from stationdb.pipeline.intake.replacing import Replacing
from stationdb.pipeline.intake.self_register import describes_station, register_from_file
from stationdb.pipeline.modelling.filling.refresh import (
    keep_filled,
    keep_neighbours_filled,
    refresh_filled,
)
from stationdb.pipeline.modelling.fit import FAMILIES, fit_models
from stationdb.pipeline.modelling.forecast.issue import issue_and_score
from stationdb.pipeline.modelling.shared_fit import fit_side_by_side
from stationdb.pipeline.work.crew import Crew
from stationdb.pipeline.work.outcome import Outcome, Progress
from stationdb.readers.files import LoggerFile
from stationdb.store.record import stations
from stationdb.store.record.files import find_files
from stationdb.store.record.stations import Writer
from stationdb.store.server.database import Database


def update_station(
    database: Database, name: str, outcome: Outcome, progress: Progress, crew: Crew | None = None
) -> None:
    """Read what is new in a station's watched files, process what is pending, refit and fill."""
    with stations.writing(database, name) as writer:
        _catch_up(writer, outcome, progress, crew, FAMILIES)
        refresh_filled(writer, progress)
    keep_neighbours_filled(database, name, progress)


def forecast_station(
    database: Database, name: str, outcome: Outcome, progress: Progress, crew: Crew | None
) -> None:
    with stations.writing(database, name) as writer:
        if forecast_quantities(writer.station.config):
            _catch_up(writer, outcome, progress, crew, ["forecast"])
            keep_filled(writer, progress)


def refit_station(
    database: Database, name: str, outcome: Outcome, progress: Progress, crew: Crew | None
) -> None:
    with stations.writing(database, name) as writer:
        outcome.days_processed += len(process_pending(writer, progress, crew))
        fit_side_by_side(writer, outcome, progress, crew, when_due=True)
        refresh_filled(writer, progress)


def _catch_up(
    writer: Writer, outcome: Outcome, progress: Progress, crew: Crew | None, families: Iterable[str]
) -> None:
    found = discover.watched_files(writer.station, find_files(writer))
    ingest_files(writer, found, outcome, progress, crew, watched=True)
    outcome.days_processed += len(process_pending(writer, progress, crew))
    fit_models(writer, outcome, progress, families, when_due=True)
    outcome.forecasts_issued += issue_and_score(writer)


def ingest_paths(
    database: Database,
    paths: Iterable[Path],
    station: str | None,
    source: str | None,
    replacing: Replacing,
    progress: Progress,
    crew: Crew,
) -> Outcome:
    """Read files and folders into a station, or each file into the station that watches it."""
    if source is not None and station is None:
        raise UsageError("--source needs --station.")
    outcome = Outcome()
    files = list(dict.fromkeys(discover.expand(paths)))
    by_station = _by_station(database, files, station, outcome)
    for name, own_files in by_station.items():
        with stations.writing(database, name) as writer:
            key = None if source is None else discover.named_source(writer.station, source)
            watched, sourced = discover.watching_sources(writer.station), []
            for file in own_files:
                try:
                    sourced.append(
                        (key or discover.source_for(writer.station, file, watched), file)
                    )
                except UnreadableFileError as error:
                    outcome.fail_file(file, str(error))
            ingest_files(writer, sourced, outcome, progress, crew, replacing=replacing)
            outcome.days_processed += len(process_pending(writer, progress, crew))
            keep_filled(writer, progress)
    return outcome


def _by_station(
    database: Database, files: list[LoggerFile], named: str | None, outcome: Outcome
) -> dict[str, list[LoggerFile]]:
    """Each file's station: the one named, the one that watches it, or the one it describes."""
    with database.connect() as connection:
        names = stations.station_names(connection)
        if named is not None and named in names:
            return {named: files}
        watchers = discover.watchers(stations.get_station(connection, name) for name in names)
        if named is not None and not any(map(describes_station, files)):
            stations.get_station(connection, named)  # raises, and suggests a name
    by_station = defaultdict(list)
    for file in files:
        owners = [] if named else watchers.get(file.path.resolve(), [])
        try:
            if not file.path.exists():
                raise UnreadableFileError("there is no such file")
            if not owners and describes_station(file):
                owners = [register_from_file(database, file, named)]
            if len(owners) != 1:
                who = " and ".join(owners) + " both watch" if owners else "no station watches"
                raise UnreadableFileError(
                    f"{who} it; say whose it is with --station, or start from `stationdb inspect`"
                )
            by_station[owners[0]].append(file)
        except UnreadableFileError as error:
            outcome.fail_file(file, str(error))
    return by_station
