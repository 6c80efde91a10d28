import threading
from datetime import date, datetime
from itertools import pairwise

import numpy as np
import pandas as pd
import psycopg
import pytest

from stationdb import StationDBError
from stationdb.pipeline.days import process
from stationdb.pipeline.intake.ingest import ingest_files
from stationdb.pipeline.work.outcome import Outcome, no_progress
from stationdb.readers.files import LoggerFile
from stationdb.store.record import stations
from tests.helpers import (
    ANY_MONTH,
    COMPONENTS,
    UTC_START,
    load,
    snapshot,
    station_file,
    steady_sky,
    sun_at,
    value,
    write,
)

SKY = steady_sky("2021-03-19", days=3, step="10min")


@pytest.mark.parametrize(
    ("step", "label"),
    [
        ("1s", "instant"),
        ("5s", "end"),
        ("1min", "center"),
        ("1min", "instant"),
        ("15min", "start"),
        ("1h", "end"),
    ],
)
def test_any_step_and_label_gives_the_true_sums(db, tmp_path, step, label):
    fine = steady_sky("2021-03-20", step="30s", label="instant")
    seconds = fine.resample("1s").interpolate()
    if label == "instant":
        sky = seconds.asfreq(step)
    else:
        lead = {"start": 0, "center": 0.5, "end": 1}[label] * pd.Timedelta(step)
        sky = seconds.resample(step).mean().shift(freq=lead)
    load(db, tmp_path, sky, source=f'timezone = "UTC"\nlabel = "{label}"')
    day = db.series("test").loc["2021-03-20"]
    assert day.ghi == pytest.approx(fine.ghi.sum() / 120, rel=0.003)
    assert [day.kt, day.kd, day.kd_direct, day.coverage] == pytest.approx(
        [0.6, 0.25, 0.25, 1], abs=0.005 if step == "1h" else 0.001
    )
    hours = db.series("test", "hourly", "2021-03-20", "2021-03-20").set_index("solar_hour")
    assert hours.ghi.sum() == pytest.approx(day.ghi, rel=1e-9)
    assert hours.ghi[8] == pytest.approx(hours.ghi[16], rel=0.02)
    seconds = value(db, "SELECT max(seconds) FROM minutely")
    assert seconds == max(pd.Timedelta(step).seconds, 60)


@pytest.mark.parametrize("site", [(-16.8, 179.9), (-16.8, -179.9), (78.9, 11.9), (-78, 166)])
def test_far_places_have_whole_days(db, tmp_path, site):
    sky = steady_sky("2020-06-19", days=4, step="5min", site=site)
    load(db, tmp_path, sky, site=site)
    day = db.series("test").loc["2020-06-21"]
    assert day.coverage == 1
    assert day.ghi == pytest.approx(0.6 * day.extra, rel=0.001)
    assert value(db, "SELECT count(*) FROM readings('test', '2020-06-20', '2020-06-22')") == 3 * 576


def test_solar_time_stamps_fall_on_the_solar_hours(db, tmp_path):
    stamps = pd.date_range("2021-11-03", periods=24, freq="1h", name="time")
    energy = pd.DataFrame(
        {"ghi": np.where(np.abs(stamps.hour - 12) < 6, 18.0 * (20 - stamps.hour), 0)}, stamps
    )
    channel = '[[channel]]\nname = "ghi"\nunit = "kJ/m²"'
    load(db, tmp_path, energy, source='timezone = "solar"\nlabel = "center"', channels=channel)
    hours = db.series("test", "hourly", "2021-11-03", "2021-11-03")
    np.testing.assert_allclose(hours.ghi, energy.ghi / 3.6, atol=0.02)


def test_every_day_has_a_row_and_nothing_missing_is_zero(db, tmp_path):
    sky = pd.concat([SKY, steady_sky("2021-05-02", step="10min")]).drop(columns="dhi")
    load(db, tmp_path, sky, top=ANY_MONTH)
    daily = db.series("test")
    assert daily.index.equals(pd.date_range("2021-03-18", "2021-05-03"))
    assert daily.ghi.count() == 4
    assert (daily.extra > 0).all()
    assert value(db, "SELECT count(dhi) + count(kd) FROM hourly") == 0
    assert value(db, "SELECT count(*) FROM daily_channel") == 3 * len(daily)
    monthly = db.series("test", "monthly")
    assert monthly.days.tolist() == [3, 0, 1]
    np.testing.assert_allclose(monthly.ghi, daily.ghi.resample("MS").mean(), rtol=0.001)
    np.testing.assert_allclose(monthly.kt, [0.6, np.nan, 0.6], rtol=0.002)


def test_any_channel_has_sums_in_its_stored_unit(db, tmp_path):
    channels = COMPONENTS + (
        '[[channel]]\nname = "uver"\nunit = "mW/m2"\n'
        '[[channel]]\nname = "air"\nquantity = "other"\nunit = "°C"\n'
    )
    load(db, tmp_path, SKY.assign(uver=SKY.ghi / 5, air=-3.5), channels=channels)
    sums = db.sql("SELECT channel, value FROM daily_channel WHERE day = '2021-03-20'")
    sums = sums.set_index("channel").value
    assert sums.uver == pytest.approx(sums.ghi / 5000)
    assert sums.air == pytest.approx(-3.5)
    same = """SELECT bool_and(value = ghi) FROM hourly JOIN hourly_channel USING (day, solar_hour)
        WHERE channel = 'ghi'"""
    assert value(db, same)


def random_record(random, site):
    step = random.choice(["20s", "1min", "10min"])
    sky = steady_sky("2020-12-29", days=2 if step == "20s" else 6, step=step, site=site)
    sky = sky.mul(random.uniform(0.5, 1.1, len(sky)), axis=0).add(random.normal(0, 3, sky.shape))
    sky = sky.mask(random.random(sky.shape) < 0.01).mask(random.random(sky.shape) < 0.002, 4000)
    for start in random.integers(0, len(sky), 3):
        sky = sky.drop(sky.index[start : start + random.integers(1, len(sky) // 6)])
    return sky.round(2)


@pytest.mark.parametrize("seed", range(4))
def test_order_overlap_and_batch_size_change_nothing(server, db, tmp_path, seed):
    random = np.random.default_rng(seed)
    site = (random.uniform(-85, 60), random.uniform(-180, 180))
    sky = random_record(random, site)
    label = random.choice(["start", "center", "end", "instant"])
    station = {"source": f'timezone = "UTC"\nlabel = "{label}"', "site": site}
    rival = write(tmp_path / "rival.csv", sky.iloc[len(sky) // 2 :][:30] + 1)
    load(db, tmp_path / "whole", sky, **station)
    db.ingest(rival, "test")

    cuts = [0, 1, *sorted(random.integers(2, len(sky), 5)), len(sky)]
    paths = [
        write(tmp_path / f"{n}.csv", sky[max(first - random.choice([0, 200]), 0) : last])
        for n, (first, last) in enumerate(pairwise(cuts))
    ]
    with server.opened() as other:
        other.add_station(station_file(tmp_path, **station))
        with stations.writing(other.database, "test") as writer:
            for path in random.permutation([*paths, rival]):
                ingest_files(writer, [("*.csv*", LoggerFile(path))], Outcome(), no_progress)
                if random.random() < 0.7:
                    process.process_pending(writer, batch_days=random.integers(1, 4))
            process.process_pending(writer, batch_days=2)
        assert snapshot(other) == snapshot(db)
    assert value(db, "SELECT count(ghi) FROM hourly") > 10


def test_an_interrupted_run_resumes_by_itself(server, db, tmp_path, monkeypatch):
    db.add_station(station_file(tmp_path))
    write(tmp_path / "data.csv", SKY)
    with monkeypatch.context() as patch:
        patch.setattr(process, "_update_months", lambda *_: 1 / 0)
        assert "ZeroDivisionError" in db.run("nightly").errors[0]
    assert value(db, "SELECT count(*) FROM minutely") == 0
    assert db.status().pending_days[0] > 0
    db.run("nightly")
    with server.opened() as clean:
        load(clean, tmp_path, SKY)
        assert snapshot(db) == snapshot(clean)
    assert db.sql("SELECT status FROM job_runs ORDER BY id").status.tolist() == ["failed", "ok"]


def test_a_second_writer_waits(db, tmp_path, warnings):
    db.add_station(station_file(tmp_path))
    second = threading.Thread(target=db.ingest, args=[write(tmp_path / "data.csv", SKY)])
    with stations.writing(db.database, "test"):
        second.start()
        while "waiting" not in warnings() and second.is_alive():
            second.join(0.02)
        assert value(db, "SELECT count(*) FROM files") == 0
    second.join()
    assert value(db, "SELECT count(*) FROM minutely") == len(SKY)


@pytest.mark.parametrize(
    "wrong",
    [
        {"source": 'files = "old/*"\ntimezone = "+00:10"\nlabel = "end"'},
        {"channels": COMPONENTS.replace('"dni"', '"dni"\ncolumn = "dhi"')},
        {"channels": '[[channel]]\nname = "uver"\ncolumn = 2'},
        {"site": (-37.41, 174.0), "top": 'clock = "off"'},
    ],
)
def test_a_wrong_station_file_is_mended_with_the_files_gone(server, db, tmp_path, wrong):
    load(db, tmp_path, SKY, **wrong)
    (tmp_path / "data.csv").unlink()
    before = snapshot(db)
    assert db.add_station(station_file(tmp_path)).pending_days > 0
    assert db.reprocess("test").days_changed >= 3
    with server.opened() as right:
        load(right, tmp_path, SKY)
        assert snapshot(db) == snapshot(right) != before


def test_a_dry_run_reports_and_stores_nothing(db, tmp_path):
    load(db, tmp_path, SKY)
    before = snapshot(db)
    db.add_station(station_file(tmp_path, channels=COMPONENTS + "calibration = {gain = 1.05}"))
    moved = db.reprocess("test", dry_run=True).yearly.set_index("channel").change_percent
    assert moved[["ghi", "dhi"]].tolist() == pytest.approx([0, 5], abs=0.001)
    assert snapshot(db) == before


def test_reprocessing_unchanged_inputs_changes_nothing(db, tmp_path):
    load(db, tmp_path, SKY)
    assert db.add_station(station_file(tmp_path, top="albedo = 0.3")).pending_days == 0
    result = db.reprocess("test", date(2021, 3, 20), datetime(2021, 3, 21))
    assert (result.days_processed, result.days_changed) == (2, 0)


def test_dated_columns_and_zones_follow_the_logger_program(server, db, tmp_path):
    later = SKY["2021-03-21":].rename(columns={"ghi": "dhi", "dhi": "ghi"}).shift(freq="1h")
    source = f'{UTC_START}\nto = 2021-03-20\n[[source]]\nfiles = "*.csv*"\n'
    source += 'timezone = "+01:00"\nlabel = "start"\nfrom = 2021-03-21'
    channels = '[[channel]]\nname = "dni"\n' + "".join(
        f'[[channel]]\nname = "{a}"\ncolumns = [{{column = "{a}", to = 2021-03-20}},'
        f' {{column = "{b}", from = 2021-03-21}}]\n'
        for a, b in (("ghi", "dhi"), ("dhi", "ghi"))
    )
    files = 'files = "*.csv*"\n'
    load(
        db,
        tmp_path,
        pd.concat([SKY[:"2021-03-20"], later]),
        source=files + source,
        channels=channels,
    )
    with server.opened() as plain:
        load(plain, tmp_path, SKY)
        assert snapshot(db) == snapshot(plain)


def test_a_source_with_data_cannot_be_dropped(db, tmp_path):
    two = f'files = "a*"\n{UTC_START}\n[[source]]\nfiles = "b*"\n{UTC_START}'
    db.add_station(station_file(tmp_path, two))
    db.ingest(write(tmp_path / "b.csv", SKY))
    with pytest.raises(StationDBError, match=r"'b\*' of test has data"):
        db.add_station(station_file(tmp_path, f'files = "a*"\n{UTC_START}'))


def test_minutely_geometry_is_at_mid_interval(db, tmp_path):
    load(db, tmp_path, SKY)
    rows = db.series("test", "minutely")
    expected = sun_at(rows.index.tz_localize(None) + pd.Timedelta("5min")).zenith
    np.testing.assert_allclose(rows.zenith, expected, atol=0.001)


def test_a_record_gives_the_same_minutes_as_sql(db, tmp_path):
    sky = steady_sky("2021-03-19", days=2, step="20s")
    sky.iloc[2000, 0] = 5000
    load(db, tmp_path, sky)
    expected = db.series("test", "minutely")
    with db.record("test") as record:
        minutes, channel = record.minutes(), record.channel_minutes("ghi")
    for rows, column in ((minutes, "ghi"), (channel, "value")):
        assert rows.ts.tolist() == expected.index.tolist()
        np.testing.assert_allclose(rows[column], expected.ghi, rtol=1e-6)
        assert rows.day.iloc[720] == pd.Timestamp("2021-03-19")


def test_of_two_staggered_sources_the_first_is_used(db, tmp_path):
    second = '[[source]]\nfiles = "centred.dat"\ntimezone = "UTC"\nlabel = "center"\n'
    sky = steady_sky("2021-06-01")
    load(db, tmp_path, sky, channels=second + COMPONENTS)
    db.ingest(write(tmp_path / "centred.dat", steady_sky("2021-06-01", label="center")), "test")
    assert db.series("test", "minutely").ghi.dropna().tolist() == pytest.approx(sky.ghi.tolist())


def test_a_month_counts_the_days_of_each_component(db, tmp_path):
    sky = steady_sky("2021-06-01", 4, "10min")
    sky["dni"] = (sky.dni * sky.ghi**0.01).where(sky.index.day == 2)
    load(db, tmp_path, sky)
    db.add_flag("test", "dhi", "2021-06-04", "2021-06-04", "dusty", "suspect")
    month = db.series("test", "monthly").loc["2021-06-01"]
    assert (month.days, month.dni_days, month.dhi_days) == (4, 1, 4)
    assert month.dhi_suspect == pytest.approx(0.25)


def test_bounds_that_are_absent_or_that_the_sessions_zone_skips(db, url, tmp_path):
    load(db, tmp_path, steady_sky("2023-03-26", step="10min"))
    assert value(db, "SELECT count(*) FROM readings('test', NULL, NULL)") == 3 * 144
    with psycopg.connect(url, options="-c timezone=Europe/Madrid") as connection:
        skipped = "SELECT * FROM raw_readings('test', '2023-03-26 02:00', '2023-03-26 03:00')"
        assert connection.execute(skipped).rowcount == 3 * 6


def test_a_second_logger_that_is_a_second_late_fills_gaps_and_makes_none(db, tmp_path):
    sky = steady_sky("2021-06-01", step="1h")
    second = f'[[source]]\nfiles = "late.dat"\n{UTC_START}\n'
    load(db, tmp_path, sky.drop(sky.index[[10, 14]]), channels=second + COMPONENTS)
    db.ingest(write(tmp_path / "late.dat", sky.shift(1, "s")), "test")
    assert db.series("test").coverage["2021-06-01"] > 0.999
