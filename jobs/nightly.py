"""For every station: read new files, process what is pending, refit, forecast.

The report, if one has been written, is then brought up to date.
"""

from stationdb.api import StationDB
from stationdb.pipeline.outcome import Outcome
from stationdb.pipeline.runs import for_each_station
from stationdb.pipeline.update import update_station


def run(db: StationDB, outcome: Outcome) -> None:
    for_each_station(update_station, db.crew, outcome, db.progress)
    if db.report_folder():
        with outcome.surviving("report"):
            db.report()
