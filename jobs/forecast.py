"""For every station with DNI: issue the next day's forecasts from what has been loaded."""

from stationdb.api import StationDB
from stationdb.pipeline.fit import fit_models
from stationdb.pipeline.forecast.issue import issue_and_score
from stationdb.pipeline.outcome import Outcome
from stationdb.pipeline.process import process_pending
from stationdb.store import stations


def run(db: StationDB, outcome: Outcome) -> None:
    for name in db.stations().station:
        with outcome.surviving(name), stations.writing(db.database, name) as writer:
            if writer.station.config.main_channel("dni"):
                outcome.days_processed += len(process_pending(writer, db.progress))
                fit_models(writer, outcome, db.progress, ["forecast"], when_due=True)
                outcome.forecasts_issued += issue_and_score(writer)
