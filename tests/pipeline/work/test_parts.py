import pytest

from stationdb.pipeline.work.parts import even_parts


@pytest.mark.parametrize(
    ("weights", "workers", "parts"),
    [
        ([], 2, []),
        ([1] * 4, 2, ["abcd"]),
        ([1] * 6, 1, ["abc", "def"]),
        ([1] * 12, 1, ["abcd", "efgh", "ijkl"]),
        ([1] * 12, 2, ["abc", "def", "ghi", "jkl"]),
        ([9, 1, 1, 1], 1, ["a", "bcd"]),
    ],
)
def test_parts_are_even_and_as_many_for_each_worker(weights, workers, parts):
    items = "abcdefghijkl"[: len(weights)]
    assert list(map("".join, even_parts(items, weights, 4, workers))) == parts
