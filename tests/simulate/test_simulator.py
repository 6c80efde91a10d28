from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from stationdb.simulate.files import write_station
from stationdb.simulate.logger import log_day
from stationdb.simulate.scenario import ClockFault, Period, Scenario
from stationdb.simulate.sky import true_irradiance
from tests.helpers import instants, sun_at, value

DAY = date(2004, 10, 5)
SCENARIO = Scenario(DAY, date(2004, 10, 7), name="test")
MIDDAY = (datetime(2004, 10, 5, 11), datetime(2004, 10, 5, 13))


def test_the_truth_closes_and_has_every_kind_of_day():
    times = pd.date_range("2004-01-01", "2005-01-01", freq="20min")[:-1]
    truth, sun = pd.DataFrame(true_irradiance(SCENARIO, instants(times)), times), sun_at(times)
    np.testing.assert_allclose(truth.ghi, truth.dhi + truth.dni * sun.mu, atol=0.05)
    kt = truth.ghi.resample("D").sum() / sun.extra.resample("D").sum()
    assert 0.03 < kt.min() < 0.25 < 0.7 < kt.max() < 0.85
    assert 1.05 < truth.gti.sum() / truth.ghi.sum() < 1.25
    assert 7 < 40 * truth.uver.max() < 13


@pytest.mark.parametrize("style", ["seville", "toa5"])
def test_the_pipeline_recovers_the_truth(db, tmp_path, style):
    db.add_station(write_station(SCENARIO, tmp_path, style))
    assert db.run("nightly").errors == []
    assert all("SIMULATED" in path.read_text()[:80] for path in tmp_path.iterdir())
    assert value(db, "SELECT simulated FROM stations")
    times = pd.date_range("2004-10-06", periods=8640, freq="10s")
    truth = pd.DataFrame(true_irradiance(SCENARIO, instants(times))).sum() / 360
    stored = db.sql("SELECT channel, value FROM daily_channel WHERE day = '2004-10-06'")
    np.testing.assert_allclose(stored.set_index("channel").value[truth.index], truth, rtol=0.015)


def test_a_day_is_the_same_whatever_surrounds_it(tmp_path):
    write_station(SCENARIO, tmp_path / "a")
    write_station(replace(SCENARIO, first_day=date(2004, 10, 7)), tmp_path / "b")
    write_station(replace(SCENARIO, first_day=date(2004, 10, 7), seed=1), tmp_path / "c")
    a, b, c = ((tmp_path / folder / "arad2004281.dat").read_bytes() for folder in "abc")
    assert a == b != c


def test_running_totals_restart_after_a_gap(tmp_path):
    write_station(replace(SCENARIO, last_day=DAY, gaps=(Period(*MIDDAY),)), tmp_path)
    rows = pd.read_csv(tmp_path / "arad2004279.dat", sep="\t", comment="#")
    (restart,) = np.flatnonzero(rows.Hg.diff() < 0)
    assert len(rows) == 17280 - 1440
    assert rows.Hg.iloc[-1] == pytest.approx(rows.Ig[restart:].clip(lower=0).sum() / 200, rel=1e-3)


def test_faults_show_in_the_log():
    faults = {"clock_faults": (ClockFault(*MIDDAY),), "tracker_failures": (Period(*MIDDAY),)}
    logged = log_day(replace(SCENARIO, noise=0, **faults), DAY, solar_time=False)
    ahead = logged.stamps - logged.times == 3_600_000
    assert ahead.sum() == 1440
    assert sorted(set(np.diff(logged.stamps) // 1000)) == [-3595, 5, 3605]
    assert not logged.values["dni"][ahead].any()
    np.testing.assert_array_equal(logged.values["dhi"][ahead], logged.values["ghi"][ahead])
