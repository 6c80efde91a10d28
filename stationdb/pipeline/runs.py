"""Recording a job's run."""

from collections.abc import Iterator
from contextlib import contextmanager

from stationdb.pipeline.outcome import Outcome, describe
from stationdb.store import runs
from stationdb.store.database import Database


@contextmanager
def recorded(database: Database, job: str) -> Iterator[Outcome]:
    """An outcome to fill in, which goes to `job_runs` however the job ends."""
    outcome = Outcome()
    run_id = runs.start_run(database, job)
    try:
        yield outcome
    except BaseException as error:
        outcome.errors.append(describe(error) if isinstance(error, Exception) else "interrupted")
        raise
    finally:
        runs.finish_run(database, run_id, outcome.counts, outcome.errors)
