import numpy as np

from stationdb.aggregate.intervals import intervals, spacing_steps
from stationdb.arrays import MINUTE, SECOND


def lengths(minutes, label="end", file_step=None):
    stamps = (np.array(minutes) * MINUTE).astype(np.int64)
    start, end, _ = intervals(stamps, spacing_steps(stamps, file_step), label)
    return ((end - start) / MINUTE).tolist()


def test_a_mean_does_not_stretch_over_a_gap():
    assert set(lengths([*range(20), 22, 24, 26, *range(50, 70)])) == {1}


def test_a_change_of_step_is_followed():
    assert lengths([*range(21), *range(30, 200, 10)]) == [1] * 21 + [10] * 17
    assert lengths([*range(0, 200, 10), *range(200, 220)], "start") == [10] * 20 + [1] * 20


def test_a_few_scattered_records_take_the_step_of_their_file():
    assert lengths([0, 45, 90], file_step=15 * MINUTE) == [15, 15, 15]
    assert lengths([0]) == [0]


def test_jitter_leaves_no_gaps():
    stamps = np.arange(100) * MINUTE + np.random.default_rng(0).integers(-1, 2, 100) * SECOND
    start, end, step = intervals(stamps, spacing_steps(stamps, None), "end")
    assert (start[1:] == end[:-1]).all()
    assert set(step) == {MINUTE}


def test_a_slower_step_is_followed_though_the_window_cuts_it_short():
    assert lengths([*range(0, 601, 30), 660, 720, 780]) == [30] * 21 + [60] * 3
    assert lengths([0, 60, 120, *range(180, 800, 30)], "start") == [60] * 3 + [30] * 21
    assert set(lengths([*range(0, 601, 30), 660, 720])) == {30}


def test_a_short_day_of_hourly_records_keeps_its_step_in_a_file_of_faster_ones():
    assert set(spacing_steps(np.arange(8, 17) * 3_600_000, 600_000)) == {3_600_000}
