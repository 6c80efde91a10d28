"""Each check, seen from SQL: one minute of a sound day is spoiled."""

import numpy as np
import pandas as pd
import pytest

from tests.helpers import load, steady_sky, sun_at, value

SKY = steady_sky("2021-03-20")
NOON, LOW_SUN, NIGHT = (pd.Timestamp(f"2021-03-20 {t}") for t in ("12:30", "07:25", "02:00"))
SUN = sun_at(pd.DatetimeIndex([NOON + pd.Timedelta("30s")])).iloc[0]
GHI_POSSIBLE = 1.5 * SUN.normal * SUN.mu**1.2 + 100
GHI_RARE = 1.2 * SUN.normal * SUN.mu**1.2 + 50
CLEAN = {"ghi": [], "dni": [], "dhi": []}
ALONE = {"dni": np.nan, "dhi": np.nan}
CLOSURE = {name: ["closure"] for name in CLEAN}


def closed(dni, dhi):
    return {"ghi": dhi + dni * SUN.mu, "dni": dni, "dhi": dhi}


CASES = {
    "sound": (NOON, {}, {}),
    "just possible": (
        NOON,
        ALONE | {"ghi": GHI_POSSIBLE - 1},
        {"ghi": ["extremely_rare", "kt_too_high"]},
    ),
    "impossible": (
        NOON,
        {"ghi": GHI_POSSIBLE + 1},
        {"ghi": ["physically_impossible", "extremely_rare"]},
    ),
    "just not rare": (NOON, ALONE | {"ghi": GHI_RARE - 1}, {}),
    "rare": (NOON, ALONE | {"ghi": GHI_RARE + 1}, {"ghi": ["extremely_rare"]}),
    "beam above the sun": (
        NOON,
        {"dni": SUN.normal + 1},
        {"dni": ["physically_impossible", "extremely_rare"]},
    ),
    "night offset": (
        NIGHT,
        {"ghi": -8, "dhi": -3},
        {"ghi": ["below_minus_4", "below_minus_2"], "dhi": ["below_minus_2"]},
    ),
    "far below zero": (
        NIGHT,
        {"ghi": -31},
        {"ghi": ["physically_impossible", "below_minus_4", "below_minus_2"]},
    ),
    "closure within 8 %": (NOON, {"ghi": SKY.ghi[NOON] * 1.07}, {}),
    "closure beyond 8 %": (NOON, {"ghi": SKY.ghi[NOON] * 1.09}, CLOSURE),
    "low sun within 15 %": (LOW_SUN, {"ghi": SKY.ghi[LOW_SUN] * 0.86}, {}),
    "low sun beyond 15 %": (LOW_SUN, {"ghi": SKY.ghi[LOW_SUN] * 0.84}, CLOSURE),
    "too dim to compare": (NOON, {"ghi": 45, "dni": 0, "dhi": 30}, {}),
    "missing input": (NOON, {"ghi": SKY.ghi[NOON] * 1.3, "dhi": np.nan}, {}),
    "dead ghi": (NOON, {"ghi": 0.3}, {"ghi": ["dead_sensor"]}),
    "dead dni": (NOON, {"dni": 0.3}, {"dni": ["dead_sensor"]}),
    "dead dhi": (NOON, {"dhi": 0.3}, {"dhi": ["dead_sensor"]}),
    "overcast": (NOON, closed(0, 200), {}),
    "diffuse above global": (
        NOON,
        {"ghi": 200, "dni": 0, "dhi": 212},
        {"ghi": ["diffuse_ratio"], "dhi": ["diffuse_ratio"]},
    ),
    "kn above kt": (
        NOON,
        {"ghi": 400, "dhi": np.nan},
        {"ghi": ["kn_above_kt"], "dni": ["kn_above_kt"]},
    ),
    "dni too high": (NOON, closed(1101, 60), {"dni": ["dni_too_high"]}),
    "bright but diffuse": (
        NOON,
        closed(30, 700),
        {"ghi": ["bright_but_diffuse"], "dhi": ["bright_but_diffuse"]},
    ),
}


def flags_at(db, moment):
    columns = ", ".join(f"flag_names({name}_flags) AS {name}" for name in CLEAN)
    return db.sql(f"SELECT {columns} FROM minutely WHERE ts = %s", (moment,)).iloc[0].to_dict()


@pytest.mark.parametrize(("moment", "spoiled", "expected"), CASES.values(), ids=CASES)
def test_a_spoiled_minute_gets_its_flags(db, tmp_path, moment, spoiled, expected):
    sky = SKY.copy()
    sky.loc[moment, list(spoiled)] = list(spoiled.values())
    load(db, tmp_path, sky)
    assert flags_at(db, moment) == CLEAN | expected


def test_a_bad_value_is_shown_in_readings_and_left_out_of_sums(db, tmp_path):
    sky = SKY.copy()
    sky.loc[NOON, "ghi"] = 5000
    load(db, tmp_path, sky)
    assert db.readings("test", NOON, NOON + pd.Timedelta("1s")).value.max() == 5000
    assert value(db, "SELECT ghi IS NULL FROM minutely WHERE ts = %s", NOON)
    assert db.series("test").kt["2021-03-20"] == pytest.approx(0.6, abs=1e-4)


def test_thresholds_belong_to_the_station(db, tmp_path):
    sky = SKY.assign(ghi=SKY.ghi * 1.09)
    load(db, tmp_path, sky, top="[thresholds]\nclosure_tolerance = [0.1, 0.2]")
    assert flags_at(db, NOON) == CLEAN


def test_fast_samples_are_compared_as_minute_means(db, tmp_path):
    sky = steady_sky("2021-03-20 12:00", 1 / 24, "5s", "instant")
    sky["ghi"] *= np.resize([1.3, 0.7], len(sky))
    sky.loc["2021-03-20 12:10:20", "dhi"] = 5000
    load(db, tmp_path, sky, source='timezone = "UTC"\nlabel = "instant"')
    assert flags_at(db, NOON) == CLEAN
    spiked = pd.Timestamp("2021-03-20 12:10")
    assert flags_at(db, spiked) == CLEAN | {"dhi": ["bad_samples_left_out"]}
    mean = value(db, "SELECT dhi FROM minutely WHERE ts = %s", spiked)
    assert mean == pytest.approx(sky.dhi[spiked], rel=0.01)
