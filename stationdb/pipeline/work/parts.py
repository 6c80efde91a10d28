"""Cutting work into parts that keep all workers busy to the end."""

import math
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import TypeVar

Item = TypeVar("Item")


def even_parts(
    items: Sequence[Item], weights: Sequence[int], most: int, workers: int = 1
) -> list[list[Item]]:
    """In order, of about one weight. None passes `most` by more than its last item.

    Work that needs cutting at all is cut into as many parts for each worker.
    """
    total = max(sum(weights), 1)
    count = math.ceil(total / most)
    if count > 1:
        count += -count % workers
    numbers = (min(before * count // total, count - 1) for before in accumulate(weights, initial=0))
    numbered = zip(numbers, items, strict=False)
    return [[item for _, item in part] for _, part in groupby(numbered, lambda pair: pair[0])]
