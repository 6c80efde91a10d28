"""For every station: read new files, process what is pending, refit."""

from stationdb.api import StationDB
from stationdb.pipeline.outcome import Outcome
from stationdb.pipeline.update import update_station


def run(db: StationDB, outcome: Outcome) -> None:
    for name in db.stations().station:
        with outcome.surviving(name):
            update_station(db.database, name, outcome, db.progress)
