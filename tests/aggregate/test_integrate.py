from datetime import date

import numpy as np
import pytest

from stationdb.aggregate.integrate import CoverageRules, average, irradiation
from stationdb.aggregate.intervals import intervals, spacing_steps
from stationdb.aggregate.months import mean_daily_irradiation
from stationdb.aggregate.series import Series
from stationdb.arrays import HOUR, MINUTE, SECOND
from stationdb.solar.day import SolarDay
from stationdb.solar.geometry import Site, Sun

# The sun never sets here, so nothing is counted as night.
POLAR_DAY = SolarDay(Site(80, 15), date(2020, 6, 21))
POLAR_NIGHT = SolarDay(Site(80, 15), date(2020, 12, 21))
SEVILLE = SolarDay(Site(37.41, -6), date(2004, 3, 20))
NOON = int(SEVILLE.hour_centres[12])


def records(day, step, label="instant", without=(0, 0)):
    stamps = np.arange((day.start // HOUR - 2) * HOUR, day.end + 2 * HOUR, step)
    stamps = stamps[(stamps < without[0]) | (stamps >= without[1])]
    start, end, steps = intervals(stamps, spacing_steps(stamps, None), label)
    return Series(start, end, steps, np.zeros(len(stamps)), np.zeros(len(stamps), np.int32))


def sums(day, series, curve, plane="horizontal", suspect=None):
    sun = Sun(day.site, series.middle)
    suspect = np.zeros(len(series), bool) if suspect is None else suspect
    return irradiation(day, series, sun, curve(sun), suspect, plane, CoverageRules())


def half_of_extra(sun):
    return 0.5 * sun.extra_horizontal


@pytest.mark.parametrize("step", [SECOND, 5 * SECOND, 7 * MINUTE, HOUR])
def test_trapezoids_are_exact_on_a_ramp(step):
    result = sums(POLAR_DAY, records(POLAR_DAY, step), lambda sun: ramp(sun.times))
    edges = POLAR_DAY.edges[::60]
    expected = (ramp(edges[1:]) + ramp(edges[:-1])) / 2 * np.diff(edges) / HOUR
    np.testing.assert_allclose(result.hours, expected, rtol=1e-10)
    assert result.value == pytest.approx(result.hours.sum(), rel=1e-12)


def ramp(times):
    return 200 + 20 * (times - POLAR_DAY.start) / HOUR


def test_five_second_samples_give_the_integral_of_a_sine():
    def phase(times):
        return 2 * np.pi * (times - POLAR_DAY.start) / (6 * HOUR)

    series = records(POLAR_DAY, 5 * SECOND)
    result = sums(POLAR_DAY, series, lambda sun: 300 + 200 * np.sin(phase(sun.times)))
    edges = POLAR_DAY.edges[::60]
    expected = 300 * np.diff(edges) / HOUR - 200 * np.diff(np.cos(phase(edges))) * 3 / np.pi
    np.testing.assert_allclose(result.hours, expected, rtol=1e-6)


@pytest.mark.parametrize(("label", "before"), [("start", 0), ("center", 0.5), ("end", 1)])
def test_a_mean_is_shared_between_hours_by_overlap(label, before):
    stamp = POLAR_DAY.hour_centres[12] // HOUR * HOUR
    begins = stamp - before * HOUR
    series = records(POLAR_DAY, HOUR, label)
    result = sums(POLAR_DAY, series, lambda _: 100.0 * (series.start == begins))
    edges = np.clip(POLAR_DAY.edges[::60], begins, begins + HOUR)
    np.testing.assert_allclose(result.hours, 100 * np.diff(edges) / HOUR, atol=1e-9)
    assert result.value == pytest.approx(100)


def test_negative_values_and_the_night_count_as_zero():
    series = records(SEVILLE, MINUTE, "start")
    result = sums(SEVILLE, series, lambda sun: np.where(sun.zenith > 93.1, 30.0, -5.0))
    assert result.value == 0
    assert result.coverage == 1


def test_a_gap_is_bridged_by_the_ratio_to_the_extraterrestrial():
    gap = (NOON - 4 * HOUR, NOON - 4 * HOUR + 50 * MINUTE)
    result = sums(SEVILLE, records(SEVILLE, MINUTE, "start", gap), half_of_extra)
    assert result.value == pytest.approx(SEVILLE.extra.sum() / 2, rel=1e-5)
    assert result.coverage == pytest.approx(1 - 50 / 720, abs=1e-3)
    assert np.flatnonzero(np.isnan(result.hours)).tolist() == [8, 9]


def test_a_missing_night_costs_nothing():
    series = records(SEVILLE, MINUTE, "start")
    result = sums(SEVILLE, series[np.abs(series.middle - NOON) < 6.05 * HOUR], half_of_extra)
    assert result.coverage == 1
    assert result.hours[0] == 0


@pytest.mark.parametrize(("minutes", "valid"), [(60, True), (61, False)])
def test_a_day_may_have_no_gap_over_an_hour(minutes, valid):
    series = records(SEVILLE, MINUTE, "start", (NOON, NOON + minutes * MINUTE))
    result = sums(SEVILLE, series, half_of_extra)
    assert result.coverage > 0.9
    assert np.isfinite(result.value) == valid


@pytest.mark.parametrize(("minutes", "valid"), [(12, True), (13, False)])
def test_an_hour_needs_four_fifths(minutes, valid):
    series = records(SEVILLE, MINUTE, "start", (NOON, NOON + minutes * MINUTE))
    assert np.isfinite(sums(SEVILLE, series, half_of_extra).hours[12]) == valid


@pytest.mark.parametrize(("every", "valid"), [(12, True), (8, False)])
def test_a_day_needs_nine_tenths(every, valid):
    series = records(SEVILLE, MINUTE, "start")
    result = sums(SEVILLE, series[np.arange(len(series)) % every > 0], half_of_extra)
    assert np.isfinite(result.value) == valid


def test_polar_night_is_zero_only_if_something_was_logged():
    series = records(POLAR_NIGHT, MINUTE, "start")
    assert sums(POLAR_NIGHT, series, lambda sun: sun.mu - 1).value == 0
    silent = sums(POLAR_NIGHT, series, lambda sun: sun.mu * np.nan)
    assert np.isnan([silent.value, *silent.hours]).all()


def test_the_suspect_share_is_of_irradiation():
    series = records(SEVILLE, MINUTE, "start")
    result = sums(SEVILLE, series, half_of_extra, suspect=series.middle > NOON)
    assert result.suspect == pytest.approx(0.5, abs=0.002)
    assert result.hour_suspect[[9, 15]] == pytest.approx([0, 1])


def test_suspect_zeros_count_by_the_daylight_that_they_cover():
    series = records(SEVILLE, MINUTE, "start")
    stopped = series.middle > NOON
    result = sums(SEVILLE, series, lambda sun: half_of_extra(sun) * ~stopped, suspect=stopped)
    assert result.suspect == pytest.approx(0.5, abs=0.002)
    assert result.hour_suspect[[9, 15]] == pytest.approx([0, 1])


def test_other_quantities_are_averaged_day_and_night():
    series = records(SEVILLE, MINUTE, "start")
    values = np.where(series.middle < SEVILLE.hour_centres[12] - HOUR // 2, -4.0, 10.0)
    result = average(SEVILLE, series, values, np.zeros(len(series), bool), CoverageRules())
    assert result.hours[[0, 23]] == pytest.approx([-4, 10])
    assert result.value == pytest.approx(3, abs=0.01)


def test_a_month_needs_a_complete_cycle_but_no_complete_day():
    quarters = np.array([[1.0, np.nan, 3], [np.nan, 4, 5]])
    assert mean_daily_irradiation(quarters) == 1 + 4 + 4
    assert np.isnan(mean_daily_irradiation(quarters[:1]))
