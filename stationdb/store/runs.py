"""The log of job runs."""

from sqlalchemy import func, insert, update

from stationdb.store import tables as t
from stationdb.store.database import Database


def start_run(database: Database, job: str) -> int:
    with database.connect() as connection, connection.begin():
        started = insert(t.job_runs).values(job=job, status="running", counts={})
        return int(connection.execute(started.returning(t.job_runs.c.id)).scalar_one())


def finish_run(database: Database, run_id: int, counts: dict[str, int], errors: list[str]) -> None:
    with database.connect() as connection, connection.begin():
        connection.execute(
            update(t.job_runs)
            .filter_by(id=run_id)
            .values(
                status="failed" if errors else "ok",
                finished_at=func.now(),
                counts=counts,
                error="\n".join(errors) or None,
            )
        )
