"""Newcomers' mistakes that would cost data or give a wrong number are refused or warned of."""

import io
import tomllib

import pandas as pd
import pytest

from stationdb import api
from stationdb.station.load import load_station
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


def test_days_outside_the_record(cli, folder):
    days = ("--from", "2022-03-19", "--to", "2022-03-20")
    assert "no readings" in cli("clock", "set", "test", "--offset", "60", *days).err
    assert "to 2021-03-21" in cli("reprocess", "test", *days).err


@pytest.mark.parametrize(
    ("latitude", "start", "step"),
    [(-33.9, "2021-06-10", "10min"), (-33.9, "2021-12-10", "1h"), (78.9, "2021-06-10", "10min")],
)
def test_a_latitude_of_the_wrong_sign(db, tmp_path, warnings, latitude, start, step):
    sky = steady_sky(start, days=5, step=step, site=(latitude, 18))
    load(db, tmp_path, sky, site=(-latitude, 18))
    assert f"as at latitude {latitude:+g}" in warnings()
    assert "place" in db.alerts().kind.tolist()
    db.add_station(station_file(tmp_path, site=(latitude, 18)))
    db.reprocess("test")
    assert "place" not in db.alerts().kind.tolist()


@pytest.mark.parametrize("command", ["export", "decompose"])
def test_csv_is_not_written_under_another_formats_name(cli, folder, command):
    assert cli(command, "test", "-o", folder / "out.xlsx").status == 2
    assert not (folder / "out.xlsx").exists()


@pytest.mark.parametrize("command", ["decompose", "clearsky"])
def test_a_daily_row_names_its_day_since_it_starts_the_evening_before(cli, folder, command):
    said = cli(command, "test", "--scale", "daily", "--from", "2021-03-20", "--to", "2021-03-20")
    assert pd.read_csv(io.StringIO(said.out)).day.tolist() == ["2021-03-20"]


def test_a_draft_offers_planes_and_uv_and_takes_neither_for_ghi(tmp_path):
    sky = pd.DataFrame(
        {"Global tilted": SKY.ghi * 1.1, "Global": SKY.ghi, "G(41)": SKY.ghi, "UVI": SKY.ghi / 99}
    )
    sky[["UVB diffuse [mW/m2]", "UVB_Max"]] = 1.0
    seen = api.inspect(write(tmp_path / "sky.csv", sky))
    assert seen.columns.unit.tolist() == ["", "", "", "", "mW/m2", ""]
    assert [c["column"] for c in tomllib.loads(seen.station_file)["channel"]] == ["Global"]
    whole = load_station(write(tmp_path / "s.toml", seen.station_file.replace("\n# ", "\n")))
    assert [c.quantity for c in whole.channels] == ["ghi", "gti", "gti", "uver_diffuse"]


def test_a_slipped_band_does_not_lead_the_draft_to_the_pole(tmp_path):
    sky = steady_sky("2021-05-20", step="10min")
    draft = api.inspect(write(tmp_path / "sky.csv", sky.assign(dhi=sky.ghi * 0.95))).station_file
    assert tomllib.loads(draft)["latitude"] == pytest.approx(LATITUDE, abs=8)


@pytest.mark.parametrize(
    ("heading", "zone"),
    [("UTC+1", "+01:00"), ("GMT -06:00", "-06:00"), ("GMT+0530", "+05:30"), ("UTC", "UTC")],
)
def test_inspect_reads_the_zone_in_a_heading(tmp_path, heading, zone):
    sky = steady_sky("2021-03-20", step="10min").rename_axis(f"Time ({heading})")
    assert f'timezone = "{zone}"\n' in api.inspect(write(tmp_path / "a.csv", sky)).station_file


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("Roof_Min10.dat", "Roof_Min10.dat"),
        ("Min10_2021-03-20.dat", "Min10_*.dat"),
        ("20.03.2021_10min.csv", "*.*.*_10min.csv"),
        ("arad21079.dat", "arad*.dat"),
    ],
)
def test_inspect_watches_one_tables_files(tmp_path, name, pattern):
    path = write(tmp_path / name, steady_sky("2021-03-20", step="10min"))
    assert f'/{pattern}"' in api.inspect(path).station_file


def test_inspect_takes_the_mean_before_a_total_and_a_start_for_one(tmp_path):
    ghi = steady_sky("2021-03-20", step="10min").ghi.rename_axis("Start")
    table = ghi.cumsum().to_frame("GHI_Tot").assign(GHI_Avg=ghi)
    draft = api.inspect(write(tmp_path / "a.csv", table)).station_file
    assert 'column = "GHI_Avg"' in draft and 'label = "start"' in draft
