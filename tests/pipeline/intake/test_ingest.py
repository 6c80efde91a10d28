import os

import numpy as np
import pandas as pd
import pytest

from stationdb import StationDBError
from stationdb.store.record import stations
from stationdb.store.record.files import find_files
from tests.helpers import UTC_START, load, snapshot, station_file, steady_sky, value, write

SKY = steady_sky("2021-03-19", days=3, step="10min")
RAW = "raw_readings('test', '2000-01-01', '2030-01-01')"
NOON = pd.Timestamp("2021-03-20 12:00")


def ghi_at_noon(db):
    return db.series("test", "minutely").ghi[NOON.tz_localize("UTC")]


def test_raw_holds_every_number_as_logged_in_file_order(db, tmp_path):
    content = (
        "time,RECORD,GHI,Batt,note\n2021-03-20 12:01,16777217,579.6,-9999,x\n"
        "2021-03-20 12:00,16777218,1234.567,N/S,y\n2021-03-20 12:00,16777219,1234.567,13,z\n"
    )
    load(db, tmp_path, content, source='timezone = "-06:00"\nlabel = "end"')
    raw = db.sql(f"SELECT * FROM {RAW}")
    expected = [16777217, 579.6, -9999, 16777218, 1234.567, 16777219, 1234.567, 13]
    assert raw.value.tolist() == expected
    assert raw.iloc[1].tolist() == [pd.Timestamp("2021-03-20 12:01"), "GHI", 579.6, "data.csv", 2]
    assert len(db.sql("SELECT * FROM raw_readings('test', '2021-03-20', '2021-03-20 12:01')")) == 5


def test_the_same_or_overlapping_files_change_nothing(db, tmp_path):
    load(db, tmp_path, SKY)
    before = snapshot(db), value(db, f"SELECT count(*) FROM {RAW}")
    again = db.ingest([tmp_path, write(tmp_path / "elsewhere" / "data.csv", SKY)], "test")
    assert (again.files_unchanged, again.files_read, again.days_processed) == (2, 0, 0)
    db.ingest(write(tmp_path / "overlap.csv", SKY[100:350]))
    assert (snapshot(db), value(db, f"SELECT count(*) FROM {RAW}")) == before


def test_bad_lines_and_bad_files_do_not_stop_the_rest(db, tmp_path):
    db.add_station(station_file(tmp_path))
    lines = SKY.to_csv().splitlines()
    lines[100] = "2021-03-19 16:30:00,1\0"
    write(tmp_path / "b.csv", "\n".join(lines) + "\n")
    write(tmp_path / "a.csv", b"\x1f\x8bnot really gzip")
    write(tmp_path / "c.csv", "")
    outcome = db.ingest(tmp_path, "test")
    assert (outcome.files_failed, outcome.records, outcome.rejected_lines) == (1, len(SKY) - 1, 1)
    rejected = db.sql("SELECT file, line_number, reason FROM rejected_lines").iloc[0].tolist()
    assert rejected == ["b.csv", 101, "2 fields where 4 are expected"]
    assert db.sql("SELECT status FROM files ORDER BY file").status.tolist() == [
        "failed",
        "loaded",
        "empty",
    ]
    write(tmp_path / "a.csv", SKY)
    assert db.run("nightly").errors == []
    assert value(db, "SELECT status FROM files WHERE file = 'a.csv'") == "loaded"


def test_a_growing_file_ends_like_a_whole_one(server, db, tmp_path):
    db.add_station(station_file(tmp_path))
    content = SKY.to_csv()
    cut = content.index("\n", content.index("2021-03-20 12:00")) - 5
    path = write(tmp_path / "data.csv", content[:cut], rested=False)
    db.run("nightly")
    assert value(db, f"SELECT max(logger_time) FROM {RAW}") == NOON - pd.Timedelta("10min")
    os.utime(path, (0, 0))
    db.run("nightly")
    assert value(db, f"SELECT max(logger_time) FROM {RAW}") == NOON
    write(path, content)
    db.run("nightly")
    with server.opened() as whole:
        load(whole, tmp_path, SKY)
        assert snapshot(db) == snapshot(whole)
    assert value(db, "SELECT count(*) FROM files") == 1


def test_a_rewritten_file_keeps_what_it_held(db, tmp_path, warnings):
    load(db, tmp_path, SKY[:200])
    db.ingest(write(tmp_path / "data.csv", SKY[200:]))
    assert "rewritten" in warnings()
    assert value(db, "SELECT count(*) FROM minutely") == len(SKY)


def test_different_values_for_an_instant_are_kept_and_flagged_until_replaced(db, tmp_path):
    load(db, tmp_path, SKY)
    mended = SKY.copy()
    mended.loc[NOON, "ghi"] -= 10
    path = write(tmp_path / "data.csv", mended)
    db.ingest(path)
    conflicts = "SELECT count(*) FROM minutely WHERE 'conflict' = ANY(flag_names(ghi_flags))"
    assert (value(db, conflicts), ghi_at_noon(db)) == (1, SKY.ghi[NOON])
    assert value(db, f"SELECT count(*) FROM {RAW}") == SKY.size + 1
    db.ingest(path, replace=True)
    assert (value(db, conflicts), ghi_at_noon(db)) == (0, pytest.approx(mended.ghi[NOON]))


def test_replacing_a_misread_file_removes_its_days(db, tmp_path):
    content = SKY.rename(lambda t: t - pd.Timedelta(days=15)).to_csv(date_format="%d/%m/%Y %H:%M")
    load(db, tmp_path, content, source=UTC_START + "\nday_first = false")
    assert len(db.series("test")) > 60
    db.add_station(station_file(tmp_path, UTC_START + "\nday_first = true"))
    db.ingest(tmp_path, "test", replace=True)
    assert db.series("test").index.day.tolist() == [3, 4, 5, 6]  # midnight UTC is 23:24 here
    assert value(db, "SELECT count(*) FROM monthly") == 1
    assert value(db, "SELECT count(*) FROM minutely") == len(SKY)


@pytest.mark.parametrize(
    ("source", "key"), [('timezone = "UTC"', "label"), ('label = "end"', "timezone")]
)
def test_stamps_are_never_guessed(db, tmp_path, source, key):
    db.add_station(station_file(tmp_path, source))
    assert f"set its {key}" in db.ingest(write(tmp_path / "data.csv", SKY)).errors[0]
    assert value(db, f"SELECT count(*) FROM {RAW}") == 0


def test_offsets_in_the_stamps_are_used(db, tmp_path):
    content = SKY.tz_localize("UTC").tz_convert("Asia/Kathmandu").to_csv()
    load(db, tmp_path, content, source='label = "start"')
    assert ghi_at_noon(db) == SKY.ghi[NOON]


def test_toa5_samples_are_not_shifted_with_the_means(db, tmp_path):
    header = "TOA5,a,b,c\nTIMESTAMP,ghi,dni,dhi\nTS,,,\n,Avg,Smp,Avg\n"
    load(db, tmp_path, header + SKY.to_csv(header=False), source='timezone = "UTC"')
    at_noon = db.readings("test", NOON, NOON + pd.Timedelta("1s")).set_index("channel")
    assert at_noon.value["ghi"] == SKY.ghi[NOON + pd.Timedelta("10min")]
    assert at_noon.value["dni"] == SKY.dni[NOON]
    assert at_noon.seconds.to_dict() == {"dhi": 600, "dni": 0, "ghi": 600}


def test_missing_codes_match_as_numbers(db, tmp_path):
    sky = SKY.astype(object)
    sky.loc[NOON] = ["-9999.0", "-7999", "88.80"]
    load(db, tmp_path, sky, source=UTC_START + '\nmissing = [88.8, "N/A"]')
    assert db.readings("test", NOON, NOON + pd.Timedelta("1s")).empty


def test_the_faster_source_wins_and_the_slower_fills_in(db, tmp_path):
    sources = f'files = "slow*"\n{UTC_START}\n'
    sources += '[[source]]\nfiles = "fast*"\ntimezone = "UTC"\nlabel = "instant"'
    db.add_station(station_file(tmp_path, sources))
    write(tmp_path / "slow.csv", SKY)
    write(tmp_path / "fast.csv", steady_sky("2021-03-20 12:00", 0.25, "5s", "instant"))
    write(tmp_path / "unknown.csv", SKY)
    assert "--source" in db.ingest(tmp_path, "test").errors[0]
    rows = db.series("test", "minutely", "2021-03-20", "2021-03-20")
    assert rows.seconds.value_counts().to_dict() == {60: 360, 600: 108}
    np.testing.assert_allclose(db.series("test").kt["2021-03-19":], [0.6] * 3, rtol=0.002)


def test_a_file_goes_to_no_station_that_does_not_watch_it(db, tmp_path):
    db.add_station(station_file(tmp_path / "home"))
    assert "--station" in db.ingest(write(tmp_path / "data.csv", SKY)).errors[0]
    with pytest.raises(StationDBError, match="did you mean 'test'"):
        db.ingest(tmp_path / "data.csv", "tets")


def test_seven_logged_digits_come_back_exactly_at_any_size(db, tmp_path):
    digits = np.random.default_rng(0).integers(-9_999_999, 10**7, 1440)
    texts = [f"{number}e{n % 10 - 9}" for n, number in enumerate(digits)]
    times = pd.date_range("2021-03-20", periods=len(texts), freq="min", name="time")
    channel = '[[channel]]\nname = "x"\nquantity = "other"\n'
    load(db, tmp_path, pd.DataFrame({"x": texts}, times), channels=channel)
    stored = db.readings("test", "2021-03-20", "2021-03-21").value
    assert stored.tolist() == [float(text) for text in texts]


def test_a_day_closed_under_its_old_date_keeps_its_place_when_the_file_grows(db, tmp_path):
    old_dates = SKY.rename(lambda t: t - pd.Timedelta(days=int(t == t.normalize())))[1:]
    load(db, tmp_path, old_dates[:200])
    db.ingest(write(tmp_path / "data.csv", old_dates))
    assert db.series("test", "minutely").index.tz_localize(None).tolist() == SKY.index[1:].tolist()


def test_an_overload_code_is_missing_and_spoils_no_mean(db, tmp_path):
    content = SKY.assign(air=20.0)
    content.loc["2021-03-19 22:00", "air"] = 9.9e37
    load(db, tmp_path, content, channels='[[channel]]\nname = "air"\nquantity = "other"')
    assert value(db, "SELECT value FROM daily_channel WHERE day = '2021-03-20'") == 20


def test_files_are_found_by_a_value_or_by_the_lack_of_one(db, tmp_path):
    load(db, tmp_path, steady_sky("2021-03-20", step="10min"))
    db.ingest(write(tmp_path / "empty.csv", "time,ghi,dni,dhi\n"))
    with stations.writing(db.database, "test") as writer:
        for equal, name in (
            ({"status": "loaded"}, "data.csv"),
            ({"first_stamp": None}, "empty.csv"),
        ):
            assert [file.name for file in find_files(writer, **equal)] == [name]
