"""From episodes to flags, sums, decisions and alerts."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from stationdb.pipeline.days import witnesses
from stationdb.quality.spans import joined
from stationdb.quality.verdicts import Fault
from tests.helpers import COMPONENTS, load, snapshot, station_file, sun_at, value, write

DAYS = [f"2021-03-{day}" for day in range(20, 26)]
STAMPS = pd.date_range(DAYS[0], periods=144 * len(DAYS), freq="10min", name="time")
MU = sun_at(STAMPS + pd.Timedelta("5min")).mu.to_numpy()
SKY = pd.DataFrame(
    {"dni": 1050 * np.exp(-0.14 / np.maximum(MU, 1e-3)), "dhi": 110 * MU**0.5}, STAMPS
)
SKY = SKY.assign(ghi=SKY.dhi + SKY.dni * MU).round(2)
TRUE = SKY.resample("D").sum() / 6
MARKER = '[[channel]]\nname = "mark"\nquantity = "other"\n'
TWIN = '[[channel]]\nname = "spare"\nquantity = "ghi"\n'
EPISODES = "SELECT channel, kind, starts, ends, status, size, evidence, mend FROM sensor_faults"


@pytest.fixture
def planted(monkeypatch):
    """For the detectors: GHI is at fault where a column says so, once it has on two days."""
    traits = {"kind": "gain", "details": {"gain": 1.25}}

    def gather(window, day):
        mark = window.channels["mark"].starting_within(day.start, day.end)
        return {"spans": np.column_stack((mark.start, mark.end))[mark.value > 0]}

    def find(config, days):
        if sum(len(day["spans"]) > 0 for day in days.values()) < 2:
            return []
        spans = joined(tuple(span) for day in days.values() for span in day["spans"].tolist())
        return [Fault("ghi", spans=spans, size=len(days), unit="%", words="Low", **traits)]

    monkeypatch.setitem(witnesses.WITNESSES, "sensors", witnesses.Witness(gather, find))
    return traits


def low_ghi(first=DAYS[2], days=6):
    is_low = first <= STAMPS
    return SKY.assign(ghi=SKY.ghi * np.where(is_low, 0.8, 1), mark=is_low * 1)[: 144 * days]


def sums(db):
    return db.series("test").loc[DAYS[0] : DAYS[-1]]


def fault_alerts(db):
    return db.alerts().query("kind in ('sensor', 'channel')")


def test_swapped_cables_are_withheld_told_once_and_mended_by_the_lines_given(cli, db, tmp_path):
    sky, swapped = SKY[: 144 * 4].copy(), slice(f"{DAYS[1]} 11:20", f"{DAYS[3]} 23:50")
    sky.loc[swapped, ["dni", "dhi"]] = sky.loc[swapped, ["dhi", "dni"]].to_numpy()
    source = 'timezone = "+02:00"\nlabel = "start"'
    db.add_station(station_file(tmp_path, source))
    said = cli("ingest", write(tmp_path / "data.csv", sky.shift(freq="2h"))).err
    assert said.count("dni: swapped") == 1
    assert sums(db)[["dni", "dhi"]].count().tolist() == [1, 1]
    np.testing.assert_allclose(sums(db).ghi, TRUE.ghi[:4], rtol=1e-3)
    assert sums(db).ghi_suspect.max() == 0
    (alert,) = fault_alerts(db).itertuples()
    assert (alert.level, "cables" in alert.message) == ("problem", True)
    assert "swapped" in " ".join(db.explain("test", f"{DAYS[2]}T12:00", "dni").detail)

    one = value(db, "SELECT min(id) FROM sensor_faults")
    assert cli("faults", "reject", "test", one).out.count("rejected") == 2
    assert cli("faults", "reset", "test", one).out.count("applied") == 2
    assert "no decision" in cli("faults", "reset", "test", one).err
    assert "has no fault 99" in cli("faults", "accept", "test", 99).err

    mends = re.findall(r'channel "(\w+)".*\n((?:.+\n)+?\]\n)', cli("faults").out)
    channels = "".join(
        f'[[channel]]\nname = "{name}"\n{keys}' for name, keys in [("ghi", ""), *mends]
    )
    db.add_station(station_file(tmp_path, source, channels))
    db.reprocess("test")
    assert db.sensor_faults().empty
    np.testing.assert_allclose(sums(db)[TRUE.columns], TRUE[:4], rtol=0.01)


def test_day_by_day_ends_as_at_once_and_leaves_old_days_alone(server, db, tmp_path, planted):
    sky, channels, ids = low_ghi(), COMPONENTS + MARKER, set()
    load(db, tmp_path / "whole", sky, channels=channels)
    with server.opened() as other:
        other.add_station(station_file(tmp_path, channels=channels))
        for day in DAYS:
            outcome = other.ingest(write(tmp_path / f"{day}.csv", sky.loc[day]))
            ids |= set(other.sensor_faults().id)
        assert snapshot(other) == snapshot(db)
        pd.testing.assert_frame_equal(other.sql(EPISODES), db.sql(EPISODES))
    assert len(ids) == 1
    # The file's own two solar days and the two before, but not the episode's first.
    assert outcome.days_processed == 4
    assert sums(db).ghi.count() == 2
    np.testing.assert_allclose(sums(db)[["dni", "dhi"]], TRUE[["dni", "dhi"]], rtol=0.01)
    assert sums(db)[["dni_suspect", "dhi_suspect"]].max().tolist() == [0, 0]
    # What is withheld for a bias can still be measured, and is not pooled with the rest.
    gaps = db.diagnose("test").set_index("first_day").gap
    assert (len(gaps) > 1, gaps.iloc[0], gaps.iloc[-1]) == pytest.approx((1, 0, -0.25), abs=0.01)


def test_a_decision_stays_with_its_episode(db, tmp_path, planted):
    sky, channels = low_ghi(), COMPONENTS + MARKER
    load(db, tmp_path, sky[: 144 * 4], channels=channels)
    (fault_id,) = db.sensor_faults().id
    db.reject_fault("test", fault_id, "haze", "ana")
    db.ingest(write(tmp_path / "more.csv", sky[144 * 4 :]))
    db.rename_station("test", "roof")
    db.add_station(station_file(tmp_path / "yard", channels=channels, name="yard"))
    db.move_file("roof", tmp_path / "data.csv", "yard")
    assert db.sensor_faults("yard").status.tolist() == ["applied"]
    db.move_file("yard", tmp_path / "data.csv", "roof")
    db.reprocess("roof")
    (row,) = db.sensor_faults("roof").itertuples()
    assert (row.id, row.status, row.author, row.ends.day) == (fault_id, "rejected", "ana", 26)
    assert db.sensor_faults("yard").empty
    assert db.series("roof").ghi[DAYS[-1]] == pytest.approx(0.8 * TRUE.ghi.iloc[-1], rel=1e-3)
    assert "sensor" not in set(db.alerts().kind)


def test_a_decision_goes_with_an_episode_that_the_clock_moves(db, tmp_path, planted):
    sky = SKY[: 144 * 2].assign(mark=(STAMPS[: 144 * 2].hour == 9) * 1)
    load(db, tmp_path, sky, channels=COMPONENTS + MARKER, top='clock = "off"')
    db.reject_fault("test", db.sensor_faults().id.item())
    db.set_clock("test", 120, "2021-03-01")
    (row,) = db.sensor_faults().itertuples()
    assert (row.starts.hour, row.status) == (7, "rejected")


def test_the_station_file_says_how_far_verdicts_go(db, tmp_path, planted):
    planted.update(kind="shadow", details={"is_horizon": True})
    channels = COMPONENTS + MARKER
    load(
        db,
        tmp_path,
        low_ghi(DAYS[0], 2)[["dni", "dhi", "mark"]].assign(ghi=SKY.ghi),
        channels=channels,
    )
    seen = {}
    for top in ('faults = "propose"', 'faults = "off"', "", 'horizon = "keep"'):
        assert db.add_station(station_file(tmp_path, channels=channels, top=top)).pending_days
        db.reprocess("test")
        day = db.series("test").loc[DAYS[1]]
        seen[top] = list(db.sensor_faults().status), np.isfinite(day.ghi), day.ghi_suspect > 0.9
    assert list(seen.values()) == [
        (["proposed"], True, True),
        ([], True, False),
        (["applied"], False, False),
        (["rejected"], True, False),
    ]


def test_a_sound_twin_stands_in_and_a_wrong_one_does_not_pass(db, tmp_path, planted):
    sky = low_ghi(DAYS[1], 4).assign(spare=SKY.ghi)
    sky.loc[DAYS[2], "spare"] *= 0.8
    sky.loc[DAYS[3], "spare"] = np.nan
    any_month = "thresholds = { month_missing_days = 31 }"
    load(db, tmp_path, sky, channels=COMPONENTS + TWIN + MARKER, top=any_month)
    days = sums(db)
    assert (days.ghi.iloc[1], days.ghi_suspect.iloc[1]) == pytest.approx(
        (TRUE.ghi.iloc[1], 0), rel=1e-3
    )
    assert (days.ghi_suspect.iloc[2] > 0.9, np.isnan(days.ghi.iloc[3])) == (True, True)
    assert (
        value(
            db, "SELECT count(value) FROM daily_channel WHERE channel = 'ghi' AND day > %s", DAYS[0]
        )
        == 0
    )
    assert value(db, "SELECT ghi FROM monthly") == pytest.approx(days.ghi.mean(), rel=0.01)
    noon = f"{DAYS[1]}T12:00Z"
    assert (
        value(db, "SELECT channel FROM stand_ins WHERE %s BETWEEN starts AND ends", noon) == "spare"
    )
    assert db.sensor_faults().stand_in.item() == "spare"
    assert "take spare for ghi" in " ".join(db.explain("test", noon, "ghi").detail)
    assert db.calibrate("test", "ghi", "spare", DAYS[1], DAYS[1]).gain[0] == pytest.approx(1.25)
    clear = "SELECT is_clear FROM minutely WHERE ts = %s"
    assert [value(db, clear, ts) for ts in (noon, f"{DAYS[1]}T02:00Z")] == [True, False]


def test_a_ridge_is_exported_as_the_horizon(cli, db, tmp_path):
    stamps = pd.date_range(DAYS[0], periods=720 * 6, freq="2min", name="time")
    sun = sun_at(stamps + pd.Timedelta("1min")).set_axis(stamps)
    is_hidden = (sun.azimuth < 135) & (sun.elevation < 15)
    dni = 1050 * np.exp(-0.14 / np.maximum(sun.mu, 1e-3)) * ~is_hidden
    sky = pd.DataFrame({"dni": dni, "dhi": 110 * sun.mu**0.5})
    load(db, tmp_path, sky.assign(ghi=sky.dhi + dni * sun.mu).round(1))
    listed = pd.read_csv(io.StringIO(cli("faults", "horizon", "test", "--format", "csv").out))
    rows = listed.set_index("azimuth")
    assert (rows.highest_sun - rows.elevation).loc[91:97].between(0, 1).all()
    assert rows.elevation.max() == pytest.approx(15, abs=1)
    assert (rows.elevation.loc[110:] == 0).all()
    assert rows.highest_sun[180.5] == pytest.approx(sun.elevation.max(), abs=1)
    assert "neither" in cli("faults", "horizon", "test", "--channel", "dhi").err


def test_a_decision_that_is_repeated_or_taken_back_has_not_lapsed(db, tmp_path, planted, warnings):
    load(db, tmp_path, low_ghi(), channels=COMPONENTS + MARKER)
    (fault_id,) = db.sensor_faults().id
    db.accept_fault("test", fault_id, "dust")
    db.accept_fault("test", fault_id, "pollen")
    db.reset_fault("test", fault_id)
    assert "no longer found" not in warnings()

    db.accept_fault("test", fault_id, "dust")
    db.add_station(station_file(tmp_path, channels=COMPONENTS + MARKER, top='faults = "off"'))
    db.reprocess("test")
    assert f"the accepted fault {fault_id} of ghi (gain) is no longer found" in warnings()
