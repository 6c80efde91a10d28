"""For every station: fit the models that are missing, stale, or a month behind the data."""

from stationdb.api import StationDB
from stationdb.pipeline.outcome import Outcome
from stationdb.pipeline.runs import for_each_station
from stationdb.pipeline.update import refit_station


def run(db: StationDB, outcome: Outcome) -> None:
    for_each_station(refit_station, db.crew, outcome, db.progress)
