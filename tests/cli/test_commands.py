import csv
import io
import json
import subprocess
import sys

import pytest

from tests.helpers import station_file, steady_sky, value, write

SKY = steady_sky("2021-03-19", days=3, step="10min")


def test_help_loads_nothing_heavy():
    probe = "import sys, stationdb.cli; print({'numpy', 'pandas', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "set()\n"


def test_the_nightly_routine(cli, tmp_path):
    assert cli("station", "add", station_file(tmp_path)).status == 0
    waiting = cli("run", "nightly")
    assert (waiting.status, "nothing matches" in waiting.err) == (0, True)
    write(tmp_path / "a.csv", SKY.to_csv() + "rubbish\n")
    loaded = cli("run", "nightly")
    assert (loaded.status, "1 line(s) rejected" in loaded.err) == (0, True)
    assert "records: 432" in loaded.out
    assert "processing days" in loaded.err
    write(tmp_path / "b.csv", "no table\nat 1 all\n")
    assert cli("run", "nightly").status == 1
    runs = json.loads(cli("sql", "SELECT status FROM job_runs ORDER BY id", "--format", "json").out)
    assert [run["status"] for run in runs] == ["ok", "ok", "failed"]
    rebuilt = cli("reprocess", "test", "--years", "2020-2021")
    assert "4 days rebuilt, 0 changed" in rebuilt.out


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["station", "add", "nowhere.toml"], 1, "nowhere.toml"),
        (["ingest", "nowhere.csv"], 1, "no such file"),
        (["reprocess", "nobody"], 1, "no station 'nobody'"),
        (["reprocess", "x", "--years", "last"], 2, "--years"),
        (["reprocess", "x", "--from", "3/4/2021"], 2, "no date"),
        (["reprocess", "x", "--years", "2005-2004"], 2, "lies before"),
        (["run", "weekly"], 2, "nightly"),
        (["sql", "SELECT FROM"], 1, "syntax error"),
        (["sql", "SELECT 1", "--db", "sqlite:///secret.db"], 1, "postgresql://"),
        (["status", "--format", "xml"], 2, "xml"),
    ],
)
def test_a_mistake_gets_a_sentence_and_a_status(cli, arguments, status, cause):
    result = cli(*arguments)
    assert result.status == status
    assert cause in result.err
    assert "secret" not in result.err


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM store.stations",
        "COMMIT; DELETE FROM store.stations",
        "WITH gone AS (DELETE FROM store.stations RETURNING 1) SELECT * FROM gone",
        "DO $$ BEGIN SET TRANSACTION READ WRITE; DELETE FROM store.stations; END $$",
        "DO $$ BEGIN COMMIT; DELETE FROM store.stations; END $$",
    ],
)
def test_sql_cannot_write(cli, db, tmp_path, query):
    db.add_station(station_file(tmp_path))
    assert cli("sql", query).status == 1
    assert value(db, "SELECT count(*) FROM stations") == 1


def test_sql_prints_values_as_they_are(cli):
    query = """SELECT 9007199254740993 AS n, -1.5::real AS x, date '2021-03-20' AS d,
        '100%' AS t, ARRAY['a'] AS a UNION ALL SELECT NULL, NULL, NULL, NULL, NULL"""
    first, second = json.loads(cli("sql", query, "--format", "json").out)
    assert first == {"n": 9007199254740993, "x": -1.5, "d": "2021-03-20", "t": "100%", "a": ["a"]}
    assert set(second.values()) == {None}
    lines = cli("sql", query, "--format", "csv").out.splitlines()
    assert lines[1:] == ['9007199254740993,-1.5,2021-03-20,100%,"[""a""]"', ",,,,"]


def test_a_name_stays_text(cli, db, tmp_path):
    name = "=1+1'); DROP TABLE x; -- [bold]%s"
    cli("station", "add", station_file(tmp_path, name=name))
    assert cli("ingest", "--station", name, write(tmp_path / "a.csv", SKY)).status == 0
    assert name in cli("station", "list").out
    rows = list(csv.reader(io.StringIO(cli("station", "list", "--format", "csv").out)))
    assert rows[1][0] == "'" + name
    assert cli("station", "remove", name).status == 2
    assert cli("station", "remove", name, "--yes").status == 0
    assert value(db, "SELECT count(*) FROM store.minutes") == 0


def test_the_demo_leaves_a_real_station_alone(cli, tmp_path):
    cli("station", "add", station_file(tmp_path, name="demo"))
    assert "real station" in cli("demo").err
