"""stationdb from Python. Every command is a call into `StationDB`.

    with stationdb.connect() as db:
        db.add_station("station.toml")
        db.run("nightly")
        daily = db.series("dtu", "daily")

A mistake that the user can mend raises `StationDBError`. Warnings go to the `stationdb` logger.
"""

import importlib
import os
import pkgutil
from collections.abc import Iterable
from datetime import date, datetime
from pathlib import Path
from typing import Any, Self, get_args

import pandas as pd

from stationdb.errors import UsageError
from stationdb.pipeline import demo, fit, register, reprocess, runs, update
from stationdb.pipeline.outcome import Outcome, Progress, no_progress
from stationdb.station.load import load_station
from stationdb.store import queries, stations
from stationdb.store.database import Database, home_folder
from stationdb.store.queries import Scale

PathLike = str | os.PathLike[str]
Day = date | str | None

_JOBS = "stationdb.jobs"


def upgrade(url: str | None = None) -> str:
    """Create the schema or bring it up to date; return its revision."""
    with Database.open(url, check_schema=False) as database:
        return database.upgrade()


class StationDB:
    """An open database: the server at `url` or STATIONDB_URL, else the embedded one.

    `progress` is called with a task's name, the units done and their total. Dates are
    `datetime.date`s or ISO text, and `first` and `last` are both included.
    """

    def __init__(self, url: str | None = None, progress: Progress = no_progress) -> None:
        self.database = Database.open(url)
        self.progress = progress

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def add_station(self, station_file: PathLike) -> register.Registration:
        """Register a station, or update it and mark the days that this affects as pending."""
        path = Path(station_file).expanduser()
        return register.register(self.database, load_station(path), path.parent.resolve())

    def remove_station(self, station: str) -> None:
        """Delete a station with its raw data and its models."""
        with stations.writing(self.database, station) as writer:
            stations.delete_station(writer)
            writer.commit()

    def stations(self) -> pd.DataFrame:
        """A row per station: coordinates and channels."""
        with self.database.connect() as connection:
            return queries.stations(connection)

    def ingest(
        self,
        paths: PathLike | Iterable[PathLike],
        station: str | None = None,
        *,
        source: str | None = None,
        replace: bool = False,
    ) -> Outcome:
        """Read files and folders, and process the days they touch.

        A file that fails is listed in the outcome's `errors`, and the others still load.
        With `replace`, what was read from these files before is dropped.
        """
        given = [paths] if isinstance(paths, str | os.PathLike) else paths
        return update.ingest_paths(
            self.database, map(Path, given), station, source, replace, self.progress
        )

    def run(self, job: str) -> Outcome:
        """Run a job such as "nightly" now, and record it in `job_runs`."""
        known = [m.name for m in pkgutil.iter_modules(importlib.import_module(_JOBS).__path__)]
        if job not in known:
            raise UsageError(f"There is no job {job!r}; choose from {', '.join(known)}.")
        with runs.recorded(self.database, job) as outcome:
            importlib.import_module(f"{_JOBS}.{job}").run(self, outcome)
        return outcome

    def reprocess(
        self, station: str, first: Day = None, last: Day = None, *, dry_run: bool = False
    ) -> reprocess.Reprocessed:
        """Rebuild readings and sums from raw, and tell what changed. A dry run stores nothing."""
        span = _span(first, last)
        with stations.writing(self.database, station, dry_run=dry_run) as writer:
            return reprocess.reprocess(writer, *span, self.progress)

    def fit(self, station: str, first: Day = None, last: Day = None) -> pd.DataFrame:
        """Fit the station's models to the days given, and return the current versions."""
        with stations.writing(self.database, station) as writer:
            fit.fit_models(writer, *_span(first, last))
        return self.models(station)

    def models(self, station: str | None = None, *, current_only: bool = True) -> pd.DataFrame:
        """Rows of the `models` view."""
        with self.database.connect() as connection:
            if station is not None:
                stations.get_station(connection, station)
            return queries.models(connection, station, current_only)

    def series(
        self, station: str, scale: Scale = "daily", first: Day = None, last: Day = None
    ) -> pd.DataFrame:
        """Rows of `minutely`, `hourly`, `daily` or `monthly`, indexed by ts, day or month."""
        if scale not in get_args(Scale):
            raise UsageError(f"The scale must be one of {', '.join(get_args(Scale))}.")
        with self.database.connect() as connection:
            stations.get_station(connection, station)
            rows = queries.series(connection, station, scale, *_span(first, last))
        index = {"daily": "day", "monthly": "month"}.get(scale, "ts")
        rows[index] = pd.to_datetime(rows[index], utc=index == "ts")
        return rows.drop(columns="station").set_index(index)

    def readings(self, station: str, start: datetime | str, end: datetime | str) -> pd.DataFrame:
        """Every corrected value from `start` up to `end` (UTC unless they say), with its flags."""
        with self.database.connect() as connection:
            stations.get_station(connection, station)
            return queries.readings(connection, station, start, end)

    def sql(self, query: str, parameters: Any = None) -> pd.DataFrame:
        """One read-only statement. Values go in `parameters`, for %s or %(name)s."""
        with self.database.connect() as connection:
            return queries.read_only(connection, query, parameters)

    def status(self) -> pd.DataFrame:
        """A row per station: its record, what is pending, what failed, and the last nightly run."""
        with self.database.connect() as connection:
            return queries.status(connection)

    def demo(self) -> Outcome:
        """Run the whole job on a simulated station named "demo"."""
        return demo.run_demo(self.database, home_folder() / "demo", self.progress)


def _span(first: Day, last: Day) -> tuple[date, date]:
    start, end = _date(first) or date.min, _date(last) or date.max
    if end < start:
        raise UsageError(f"The last day, {end}, lies before the first, {start}.")
    return start, end


def _date(day: Day) -> date | None:
    if isinstance(day, datetime):
        return day.date()
    try:
        return date.fromisoformat(day) if isinstance(day, str) else day
    except ValueError:
        raise UsageError(f"{day!r} is no date; write it like 2004-10-31.") from None
