import signal
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psycopg
import pytest
from stationdb.jobs import scheduler
from stationdb.jobs.scheduler import is_due, triggers

from stationdb.pipeline.operations import update
from stationdb.store.record import stations
from stationdb.store.server import retry
from tests.helpers import station_file, steady_sky, value, write
from tests.processes import started

SKY = steady_sky("2021-03-19", days=3, step="10min")
ONLY_NIGHTLY = [f"--schedule={job}=off" for job in ("refit", "forecast", "report", "backup")]
# A cron line cannot ask for less than a minute.
EVERY_FOURTH_SECOND = """
from stationdb.jobs import scheduler
scheduler.CronSim = lambda line, start, real=scheduler.CronSim: real("*/4 * * * * *", start)
"""


def wait_for(db, statuses):
    for _ in range(1200):
        if db.sql("SELECT status FROM job_runs ORDER BY id").status.tolist() == statuses:
            return
        time.sleep(0.05)
    pytest.fail(f"the runs never were {statuses}")


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("line", "last", "now", "due"),
    [
        ("30 2 * * *", "2021-03-27 02:30:00.4", "2021-03-28 02:29", False),
        ("30 2 * * *", "2021-03-27 02:30:00.4", "2021-03-28 02:30", True),  # Europe skips this time
        ("30 1 * * *", "2021-10-31 01:30", "2021-10-31 23:00", False),  # and has this one twice
        ("0 2 * * *", "2021-03-01 02:00", "2021-03-20 15:00", True),
        ("0 3 * * 0", "2021-03-20 00:00", "2021-03-21 03:00", True),  # a Sunday
        ("0 3 * * 1-5", "2021-03-20 00:00", "2021-03-21 23:00", False),
    ],
)
def test_when_a_job_is_due(line, last, now, due):
    assert is_due(triggers({"nightly": line})["nightly"], at(last), at(now)) == due


def test_a_bad_schedule_is_wrong_usage(cli):
    for schedule in ("nightly=at two", "weekly=0 2 * * *", "nightly"):
        assert cli("scheduler", "--schedule", schedule).status == 2


def test_the_scheduler_catches_up_stands_alone_and_stops_cleanly(db, url, cli, tmp_path):
    db.add_station(station_file(tmp_path))
    write(tmp_path / "data.csv", SKY)
    with started("scheduler", *ONLY_NIGHTLY, url=url) as scheduler:
        wait_for(db, ["ok"])
        with started("scheduler", url=url) as second:
            assert ("Another scheduler" in second.communicate()[0], second.returncode) == (True, 1)
        scheduler.terminate()
        assert ("stopped" in scheduler.communicate()[0], scheduler.returncode) == (True, 0)
    assert value(db, "SELECT counts ->> 'records' FROM job_runs") == str(len(SKY))


def test_the_scheduler_picks_up_a_file_dropped_while_it_runs(db, url, tmp_path):
    db.add_station(station_file(tmp_path))
    db.run("nightly")
    with started("scheduler", *ONLY_NIGHTLY, url=url, prelude=EVERY_FOURTH_SECOND) as scheduler:
        next(line for line in scheduler.stdout if "started, with" in line)
        write(tmp_path / "data.csv", SKY)
        for line in scheduler.stdout:
            if "nightly ended" in line and value(db, "SELECT count(*) FROM files"):
                break
            assert value(db, "SELECT count(*) FROM job_runs") < 5
    assert value(db, "SELECT count(*) FROM minutely") == len(SKY)


@pytest.mark.parametrize(
    ("command", "number", "status"),
    [
        (["scheduler", *ONLY_NIGHTLY], signal.SIGTERM, "interrupted"),
        (["run", "nightly"], signal.SIGKILL, "killed"),
    ],
)
def test_a_run_that_is_stopped_or_killed_is_shown_as_such(
    db, url, tmp_path, command, number, status
):
    db.add_station(station_file(tmp_path))
    with stations.writing(db.database, "test"), started(*command, url=url) as process:
        next(line for line in process.stdout if "waiting for another process" in line)
        wait_for(db, ["running"])
        process.send_signal(number)
        wait_for(db, [status])
    assert status in db.alerts().message[db.alerts().kind == "job"].item()


def test_one_stations_failure_does_not_stop_the_others(db, tmp_path, monkeypatch):
    for name in ("a", "b"):
        db.add_station(station_file(tmp_path, name=name))
    write(tmp_path / "data.csv", SKY)
    watched = update.discover.watched_files
    monkeypatch.setattr(
        update.discover,
        "watched_files",
        lambda s, known: watched(s, known) if s.config.name == "b" else 1 / 0,
    )
    assert db.run("nightly").records == len(SKY)
    run = db.sql("SELECT * FROM job_runs").iloc[0]
    assert (run.status, run.error[:3], run.seconds > 0) == ("failed", "a: ", True)


def test_a_lost_connection_is_retried(db, url, tmp_path, monkeypatch, warnings):
    db.add_station(station_file(tmp_path))
    write(tmp_path / "data.csv", SKY)
    monkeypatch.setattr(retry, "PAUSES", (0.01, 0.02))
    cuts = []

    def cut_twice(task, done, total):
        if "processing" in task and len(cuts) < 2:
            with psycopg.connect(url) as connection:
                cut = """SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
                    WHERE datname = current_database() AND usename = user
                        AND pid <> pg_backend_pid()"""
                cuts.append(connection.execute(cut).rowcount)

    db.progress = cut_twice
    assert db.run("nightly").errors == []
    assert "trying again in 0.02 s" in warnings()
    assert value(db, "SELECT count(*) FROM minutely") == len(SKY)
    assert value(db, "SELECT status FROM job_runs") == "ok"


@pytest.mark.parametrize(
    ("line", "days"),
    [
        ("0 3 1,15 * 0", [1, 7, 14, 15]),
        ("0 3 * * sun-tue", [1, 2, 7, 8]),
        ("0 3 * * fri-sun", [5, 6, 7, 12]),
        ("0 3 * * mon-fri/2", [1, 3, 5, 8]),
        ("0 3 * * 1/2", [1, 3, 5, 7, 8]),  # 7 is Sunday
        ("0 3 last * *", [31, 30, 31]),
    ],
)
def test_days_are_read_as_cron_reads_them(line, days):
    trigger, moment, found = (
        triggers({"refit": line})["refit"],
        datetime(2021, 3, 1, tzinfo=UTC),
        [],
    )
    for _ in days:
        moment = trigger.get_next_fire_time(None, moment + timedelta(seconds=1))
        found.append(moment.day)
    assert found == days


def test_a_schedule_that_never_comes_is_refused(cli):
    assert cli("scheduler", "--schedule", "refit=0 3 31 2 *").status == 2


@pytest.mark.parametrize(
    ("line", "moments"),
    [
        ("0 3 1 jan-dec/3 *", ["2021-04-01 03:00", "2021-07-01 03:00", "2021-10-01 03:00"]),
        ("*/60 * * * *", ["2021-02-01 01:00", "2021-02-01 02:00"]),
        ("0 */24 * * *", ["2021-02-02 00:00", "2021-02-03 00:00"]),
        ("0 0 1 2/5 *", ["2021-07-01 00:00", "2021-12-01 00:00", "2022-02-01 00:00"]),
    ],
)
def test_steps_are_read_as_cron_reads_them(line, moments):
    trigger, moment = triggers({"refit": line})["refit"], at("2021-02-01 00:00")
    for expected in moments:
        moment = trigger.get_next_fire_time(moment, moment)
        assert moment == at(expected)


def test_a_job_that_will_not_stop_is_killed_without_an_alarm_signal(db, monkeypatch):
    stubborn = (
        "import os, signal, time; signal.signal(signal.SIGTERM, signal.SIG_IGN);"
        " os.kill(os.getppid(), signal.SIGTERM); time.sleep(100)"
    )
    children, popen = [], subprocess.Popen

    def start(_, **options):
        children.append(popen([sys.executable, "-c", stubborn], **options))
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", start)
    monkeypatch.delattr(signal, "SIGALRM")
    monkeypatch.setattr(scheduler, "_GRACE_SECONDS", 0.1)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        db.serve()
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    assert [child.returncode for child in children] == [-signal.SIGKILL]


def test_a_night_opens_no_old_file_and_misses_no_sensor(db, tmp_path, monkeypatch, warnings):
    db.add_station(station_file(tmp_path))
    old = write(tmp_path / "old.csv", SKY[:144])
    db.run("nightly")
    new, opened = write(tmp_path / "new.csv", SKY[144:]), set()
    real = Path.open
    monkeypatch.setattr(Path, "open", lambda path, *a, **k: opened.add(path) or real(path, *a, **k))
    assert db.run("nightly").files_read == 1
    assert opened & {old, new} == {new}

    assert "has no gti channel" not in warnings()
    db.fit("test", "tilted")
    assert "has no gti channel" in warnings()
