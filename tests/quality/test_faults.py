"""Faults that last, the instruments' own corrections, and what operators say."""

import json

import numpy as np
import pandas as pd
import pytest

from stationdb.quality import shadow_band
from tests.helpers import COMPONENTS, load, snapshot, station_file, steady_sky, sun_at, value

DAY = "2021-03-20"
MIDDAY = slice(f"{DAY} 10:00", f"{DAY} 13:59")
SUN = sun_at(steady_sky(DAY).index + pd.Timedelta("30s")).set_axis(steady_sky(DAY).index)


def clear_sky():
    dni = 1050 * np.exp(-0.14 / np.maximum(SUN.mu, 1e-3))
    dhi = 110 * np.sqrt(SUN.mu)
    return pd.DataFrame({"ghi": dhi + dni * SUN.mu, "dni": dni, "dhi": dhi}).round(2)


def flagged(db, name, channel):
    query = """SELECT ts FROM readings('test', '-infinity', 'infinity')
        WHERE channel = %s AND %s = ANY(flag_names(flags))"""
    return pd.DatetimeIndex(db.sql(query, (channel, name)).ts, tz="UTC").tz_localize(None)


def test_a_tracker_failure_is_bad_for_dni_and_dhi_alone(db, tmp_path):
    sky = clear_sky()
    sky.loc[MIDDAY, "dni"], sky.loc[MIDDAY, "dhi"] = 0, sky.ghi[MIDDAY]
    load(db, tmp_path, sky)
    for channel in ("dni", "dhi"):
        assert list(flagged(db, "tracker_off", channel)) == list(sky[MIDDAY].index)
    day = db.series("test").loc[DAY]
    assert np.isnan([day.dni, day.dhi, day.kd]).all()
    assert (day.ghi, day.ghi_suspect) == pytest.approx((sky.ghi.sum() / 60, 0), rel=1e-3)


@pytest.mark.parametrize("kt", [0.3, 0.6], ids=["dull and smooth", "bright and ragged"])
def test_a_cloudy_day_without_beam_is_no_failure(db, tmp_path, kt):
    ragged = np.random.default_rng(0).uniform(0.6, 1.2, len(SUN)) if kt > 0.5 else 1
    ghi = (kt * ragged * SUN.extra).round(2)
    load(db, tmp_path, pd.DataFrame({"ghi": ghi, "dni": 0, "dhi": ghi}))
    assert db.series("test").dni[DAY] == 0


@pytest.mark.parametrize(
    ("channel", "factor", "stretch", "slipped"),
    [
        ("dhi", 4, MIDDAY, True),
        ("dhi", 4, slice(f"{DAY} 12:00", f"{DAY} 12:05"), False),
        ("ghi", 0.7, MIDDAY, False),
    ],
    ids=["slipped", "too short", "ghi is low"],
)
def test_a_slipped_band(db, tmp_path, channel, factor, stretch, slipped):
    sky = clear_sky()
    sky.loc[stretch, channel] *= factor
    load(db, tmp_path, sky)
    assert len(flagged(db, "shadow_band_slipped", "dhi")) == len(sky[stretch]) * slipped
    assert len(flagged(db, "closure", "ghi")) == len(sky[stretch]) * (not slipped)


def test_a_stuck_value_is_stale_but_coarse_rounding_is_not(db, tmp_path):
    sky = clear_sky().round()
    stuck = slice(f"{DAY} 09:00", f"{DAY} 09:39")
    sky.loc[stuck, "ghi"] = sky.ghi[stuck].iloc[0]
    load(db, tmp_path, sky)
    assert list(flagged(db, "stale", "ghi")) == list(sky[stuck].index)
    assert sky.dhi[MIDDAY].value_counts().max() > 30
    assert flagged(db, "stale", "dhi").empty


def test_planes_and_uv_have_limits_of_their_own(db, tmp_path):
    channels = '[[channel]]\nname = "east"\nquantity = "gti"\ntilt = 90\nazimuth = 90\n'
    channels += '[[channel]]\nname = "uver"\n[[channel]]\nname = "uver_diffuse"'
    uver = 0.3 * SUN.mu**2.4
    sky = pd.DataFrame({"east": 100 * SUN.mu, "uver": uver, "uver_diffuse": uver / 2})
    morning, evening, noon, later = (
        pd.Timestamp(f"{DAY} {t}") for t in ("07:00", "18:00", "12:00", "13:00")
    )
    sky.loc[[morning, evening], "east"] = 600
    sky.loc[noon, "uver"], sky.loc[later, "uver_diffuse"] = 2.5, 1.1 * uver[later]
    load(db, tmp_path, sky, channels=channels)
    assert list(flagged(db, "physically_impossible", "east")) == [evening]
    assert list(flagged(db, "physically_impossible", "uver")) == [noon]
    assert list(flagged(db, "diffuse_ratio", "uver_diffuse")) == [later]


def test_a_files_own_flags_carry_over(db, tmp_path):
    sky = clear_sky().assign(qc=0)
    sky.iloc[[700, 701], -1] = [1, 2]
    load(db, tmp_path, sky, channels=COMPONENTS + 'source_flag = {column = "qc", suspect = [2]}')
    assert list(flagged(db, "source_bad", "dhi")) == [sky.index[700]]
    assert list(flagged(db, "source_suspect", "dhi")) == [sky.index[701]]


def test_a_turning_rig_gives_each_plane_its_own_minutes(db, tmp_path):
    channels = "".join(
        f'[[channel]]\nname = "{name}"\nquantity = "other"\ncolumn = "rig"\n'
        f"schedule = {{every_minutes = 10, from_minute = {first}, to_minute = {first + 5}}}\n"
        for name, first in (("north", 0), ("south", 5))
    )
    ends = pd.date_range(f"{DAY} 00:05", periods=288, freq="5min", name="time")
    rig = pd.DataFrame({"rig": np.resize([1, 2], 288)}, ends)
    load(db, tmp_path, rig, source='timezone = "UTC"\nlabel = "end"', channels=channels)
    kept = (
        db.readings("test", "2021-01-01", "2022-01-01")
        .groupby("channel")
        .value.agg(["size", "mean"])
    )
    assert kept.values.tolist() == [[144, 1], [144, 2]]
    daily = db.sql("SELECT value FROM daily_channel WHERE day = %s ORDER BY channel", (DAY,))
    assert daily.value.tolist() == pytest.approx([1, 2])


def test_manual_flags_mark_clear_and_are_taken_back(db, cli, tmp_path):
    sky = pd.concat([clear_sky().shift(n, "D") for n in range(5)])
    sky.loc[f"{DAY} 12:00", "dni"] = 1400
    load(db, tmp_path, sky)
    before = snapshot(db)
    marked = cli(
        *("flag", "add", "test", "--channel", "ghi", "--author", "ana", "--reason", "dew"),
        *("--from", "2021-03-22T09:00+01:00", "--to", "2021-03-22T11:00+01:00"),
    )
    assert "1/1" in marked.err  # one day was redone
    db.reprocess("test")
    assert flagged(db, "manual_bad", "ghi").equals(
        pd.date_range("2021-03-22 08:00", periods=120, freq="min")
    )
    assert db.series("test").ghi.isna()[DAY:"2021-03-24"].tolist() == [
        False,
        False,
        True,
        False,
        False,
    ]
    assert "by ana: dew" in cli("explain", "test", "2021-03-22 08:30", "--channel", "ghi").out
    cleared = db.add_flag("test", "dni", DAY, DAY, "a real flash", "clear")
    assert value(db, "SELECT max(dni) FROM minutely") == 1400
    for flag_id in db.manual_flags().id:
        assert cli("flag", "remove", "test", flag_id).status == 0
    assert snapshot(db) == before
    assert cli("flag", "remove", "test", cleared).status == 1
    assert db.manual_flags().removed_at.notna().all()


CALIBRATED = (
    '[[channel]]\nname = "ghi"\nunit = "mV"\n'
    '[[channel.calibration]]\nfrom = 2021-03-21\nsensitivity = 8\nserial = "CM21-7"\n'
    "[[channel.calibration]]\nfrom = 2021-03-28\ngain = {gain}\noffset = 2\n"
)


def test_dated_calibrations_turn_millivolts_into_irradiance(db, cli, tmp_path):
    sky = steady_sky(DAY, days=10, step="10min")[["ghi"]]
    load(db, tmp_path, sky * 0.008, channels=CALIBRATED.format(gain=100))
    ghi = db.series("test", "minutely").ghi.tz_localize(None)
    assert ghi[DAY].isna().all()
    np.testing.assert_allclose(
        ghi["2021-03-21":"2021-03-27"], sky.ghi["2021-03-21":"2021-03-27"], atol=1e-3
    )
    np.testing.assert_allclose(ghi["2021-03-28":], 0.8 * sky.ghi["2021-03-28":] + 2, atol=1e-3)
    steps = json.loads(cli("explain", "test", "2021-03-22T12:03Z", "--format", "json").out)
    told = {step["step"]: step["detail"] for step in steps}
    assert f"data.csv line {2 * 144 + 74}" in told["logged"]
    assert "× 125 +0, from 2021-03-21, serial CM21-7" in told["calibration"]
    assert f"{db.series('test').ghi['2021-03-22']:.7g} Wh/m2" in told["day"]

    db.add_station(station_file(tmp_path, channels=CALIBRATED.format(gain=125)))
    assert value(db, "SELECT min(day) FROM store.pending_days").isoformat() == "2021-03-26"
    assert db.reprocess("test").days_changed == 2


def test_explain_gives_the_numbers_that_tripped_a_flag(db, tmp_path):
    sky = clear_sky()
    sky.loc[f"{DAY} 12:00"] = [500, 20, 400]
    load(db, tmp_path, sky)
    for when in (f"{DAY} 12:00:20", DAY):
        told = " ".join(db.explain("test", when, "dhi").detail)
        assert "closure (suspect)" in told
        total = 400 + 20 * SUN.mu[f"{DAY} 12:00"]
        assert f"ghi 500, sum {total:.5g}, ratio {500 / total:.5g}, tolerance 0.08" in told


def test_a_sensor_is_calibrated_against_its_neighbour(db, tmp_path):
    sky = steady_sky(DAY, days=3, step="5min")
    sky["new"] = sky.ghi / 93.0 * np.random.default_rng(0).normal(1, 0.005, len(sky))
    sky.iloc[140:150, -1] /= 3  # a shadow
    channel = '[[channel]]\nname = "new"\nquantity = "ghi"\nunit = "mV"\ncalibration = {gain = 100}'
    load(db, tmp_path, sky, channels=COMPONENTS + channel)
    assert db.calibrate("test", "new", "ghi").gain[0] == pytest.approx(93, rel=0.001)


@pytest.mark.parametrize(
    ("channel", "factor", "diagnosis"),
    [
        ("dhi", 1, "agree"),
        ("dhi", 0.88, "DHI reads 12 % low: a shadow band"),
        ("dni", 0.9, "DNI reads 10 % low"),
        ("ghi", 1.06, "GHI reads 6 % high"),
    ],
)
def test_kd_against_kdd_names_the_biased_sensor(db, tmp_path, channel, factor, diagnosis):
    overcast = steady_sky("2021-03-21").assign(dni=0, ghi=lambda sky: sky.dhi)
    sky = pd.concat([clear_sky(), overcast])
    load(db, tmp_path, sky.assign(**{channel: sky[channel] * factor}))
    assert diagnosis in db.diagnose("test").diagnosis[0]


def test_drummonds_factor_matches_its_test_values():
    factors = shadow_band.drummond(7.6, 31.7, 39.5, np.array([23.45, 0, -23.45]))
    assert factors == pytest.approx([1.15697, 1.13349, 1.04380], abs=1e-5)


def test_the_anisotropic_factors_match_their_test_values():
    zenith, isotropic = np.array([40.0, 62]), np.array([1.1335, 1.0438])
    indices = shadow_band.sky_indices(
        np.array([800, 250]), np.array([110, 200]), np.cos(np.radians(zenith)), 1367
    )
    np.testing.assert_allclose(indices, [[9.18846, 1.53251], [0.10504, 0.31164]], atol=1e-5)
    assert shadow_band.lebaron(isotropic, zenith, *indices) == pytest.approx([1.104, 1.118])
    assert shadow_band.batlles(isotropic, zenith, *indices) == pytest.approx(
        [1.19996, 1.13928], abs=1e-5
    )


@pytest.mark.parametrize(("method", "factor"), [("drummond", 1.1379), ("lebaron", 1.104)])
def test_a_shadow_band_is_corrected_in_the_readings(db, tmp_path, method, factor):
    band = f'shadow_band = {{width = 7.6, radius = 31.7, method = "{method}"}}'
    load(db, tmp_path, clear_sky(), channels=COMPONENTS + band)
    noon = db.series("test", "minutely").dhi[f"{DAY} 12:30Z"]
    assert noon / clear_sky().dhi[f"{DAY} 12:30"] == pytest.approx(factor, abs=5e-4)


@pytest.mark.parametrize(("records", "stale"), [(6, 0), (16, 16)])
def test_a_noon_plateau_in_coarse_records_is_not_stale(db, tmp_path, records, stale):
    sky = steady_sky("2021-06-20", step="15min")[["dni"]]
    sky["dni"] = (sky.dni + np.resize([0, 1, 3], len(sky))).round() * (sky.dni > 0)
    sky.iloc[50 - records // 2 : 50 + records // 2] = 600
    load(db, tmp_path, sky, channels='[[channel]]\nname = "dni"\n')
    flagged = "SELECT count(*) FROM minutely WHERE 'stale' = ANY(flag_names(dni_flags))"
    assert value(db, flagged) == stale


@pytest.mark.parametrize(("channel", "flag"), [("dni", "stale"), ("ghi", "dead_sensor")])
def test_a_proven_fault_runs_on_to_the_horizon(db, tmp_path, channel, flag):
    sky, noise = clear_sky()[[channel]], np.random.default_rng(0).normal(0, 0.2, len(SUN))
    sky[channel] = sky[channel].where(SUN.index.hour < 12, 770 if flag == "stale" else noise)
    load(db, tmp_path, sky, channels=f'[[channel]]\nname = "{channel}"')
    found = flagged(db, flag, channel)
    assert found.min() == pd.Timestamp(f"{DAY} 12:00")
    assert SUN.zenith[found].max() > 89.5
    assert len(found) == (found.max() - found.min()).seconds // 60 + 1


def test_a_band_is_mounted_for_whole_days_far_from_greenwich(db, tmp_path):
    sydney = (-33.9, 151.2)
    band = "shadow_band = {width = 7.6, radius = 31.7, from = 2021-12-10}"
    sky = steady_sky("2021-12-08", 3, "10min", site=sydney)
    load(db, tmp_path, sky[["ghi", "dhi"]], channels=COMPONENTS + band, site=sydney)
    kd = db.sql("SELECT day::text, min(kd), max(kd) FROM hourly WHERE zenith < 70 GROUP BY day")
    kd = kd.set_index("day")
    assert kd.loc["2021-12-09"].tolist() == pytest.approx([0.25, 0.25], abs=1e-3)
    assert kd["min"]["2021-12-10"] > 0.28
