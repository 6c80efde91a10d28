"""Newcomers' mistakes that would cost data or give a wrong number are refused or warned of."""

import io

import pandas as pd
import pytest

from stationdb import api
from tests.helpers import COMPONENTS, LATITUDE, load, station_file, steady_sky, value, write

SKY = steady_sky("2021-03-19", days=3, step="10min")


@pytest.fixture
def folder(db, tmp_path):
    load(db, tmp_path / "first", SKY)
    return tmp_path / "first"


def test_a_draft_is_not_named_after_a_folder_called_data(tmp_path):
    draft = api.inspect(write(tmp_path / "roof/data/sky.csv", SKY)).station_file
    (line,) = (line for line in draft.splitlines() if line.startswith('name = "roof"'))
    assert "GUESS" in line


def test_another_site_cannot_take_a_stations_name_but_a_sign_can_be_mended(cli, db, folder):
    other = cli("station", "add", station_file(folder.with_name("second"), site=(40, 20)))
    assert (other.status, "name of its own" in other.err) == (1, True)
    assert value(db, "SELECT latitude FROM stations") == LATITUDE
    mended = cli("station", "add", station_file(folder, site=(LATITUDE, 6)))
    assert (mended.status, "moves from" in mended.err) == (0, True)


def test_a_reference_of_another_kind(cli, folder):
    assert cli("calibrate", "test", "ghi", "--reference", "dni").status == 2
    assert "different quantities" in cli("calibrate", "test", "ghi", "--reference", "dhi").err


def test_a_backup_replaces_no_other_file(cli, folder):
    logged = (folder / "data.csv").read_bytes()
    assert cli("db", "backup", folder / "data.csv").status == 1
    assert (folder / "data.csv").read_bytes() == logged
    assert [cli("db", "backup", folder / "a.dump").status for _ in range(2)] == [0, 0]


def test_a_misspelt_column_and_a_flag_in_the_wrong_year(cli, folder):
    days = ("--from", "2022-03-19", "--to", "2022-03-20")
    assert "no readings" in cli("flag", "add", "test", *days, "--reason", "snow").err
    cli("station", "add", station_file(folder, channels=COMPONENTS + 'column = "dih"'))
    assert "dhi has lost" in cli("reprocess", "test").err


@pytest.mark.parametrize("command", ["export", "decompose"])
def test_csv_is_not_written_under_another_formats_name(cli, folder, command):
    assert cli(command, "test", "-o", folder / "out.xlsx").status == 2
    assert not (folder / "out.xlsx").exists()


@pytest.mark.parametrize("command", ["decompose", "clearsky"])
def test_a_daily_row_names_its_day_since_it_starts_the_evening_before(cli, folder, command):
    said = cli(command, "test", "--scale", "daily", "--from", "2021-03-20", "--to", "2021-03-20")
    assert pd.read_csv(io.StringIO(said.out)).day.tolist() == ["2021-03-20"]
