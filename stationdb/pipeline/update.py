"""Bringing stations up to date: new files in, pending days processed."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from stationdb.errors import UnreadableFileError, UsageError
from stationdb.pipeline import discover
from stationdb.pipeline.fit import fit_models
from stationdb.pipeline.forecast.issue import issue_and_score
from stationdb.pipeline.ingest import ingest_files
from stationdb.pipeline.outcome import Outcome, Progress
from stationdb.pipeline.process import process_pending
from stationdb.store import stations
from stationdb.store.database import Database


def update_station(database: Database, name: str, outcome: Outcome, progress: Progress) -> None:
    """Read what is new in a station's watched files, process what is pending, and refit."""
    with stations.writing(database, name) as writer:
        ingest_files(writer, discover.watched_files(writer.station), outcome, progress)
        outcome.days_processed += len(process_pending(writer, progress))
        fit_models(writer, outcome, progress, when_due=True)
        outcome.forecasts_issued += issue_and_score(writer)


def ingest_paths(
    database: Database,
    paths: Iterable[Path],
    station: str | None,
    source: str | None,
    replacing: bool,
    progress: Progress,
) -> Outcome:
    """Read files and folders into a station, or each file into the station that watches it."""
    if source is not None and station is None:
        raise UsageError("--source needs --station.")
    outcome = Outcome()
    files = list(dict.fromkeys(discover.expand(paths)))
    by_station = {station: files} if station else _by_watcher(database, files, outcome)
    for name, own_files in by_station.items():
        with stations.writing(database, name) as writer:
            key = None if source is None else discover.named_source(writer.station, source)
            sourced = []
            for path in own_files:
                try:
                    sourced.append((key or discover.source_for(writer.station, path), path))
                except UnreadableFileError as error:
                    outcome.fail_file(path, str(error))
            ingest_files(writer, sourced, outcome, progress, replacing=replacing)
            outcome.days_processed += len(process_pending(writer, progress))
    return outcome


def _by_watcher(database: Database, files: list[Path], outcome: Outcome) -> dict[str, list[Path]]:
    with database.connect() as connection:
        names = stations.station_names(connection)
        watchers = discover.watchers(stations.get_station(connection, name) for name in names)
    by_station = defaultdict(list)
    for path in files:
        owners = watchers.get(path.resolve(), [])
        if len(owners) == 1:
            by_station[owners[0]].append(path)
        elif not path.exists():
            outcome.fail_file(path, "there is no such file")
        else:
            who = " and ".join(owners) + " both watch" if owners else "no station watches"
            outcome.fail_file(path, f"{who} it; say whose it is with --station")
    return by_station
