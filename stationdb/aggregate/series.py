"""One channel's records, and the curve through them."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from stationdb.arrays import MINUTE, Floats, Ints, Mask

# Records up to this many steps apart are neighbours; between any others lies a gap.
NEIGHBOUR_STEPS = 1.5


@dataclass(frozen=True, eq=False)
class Series:
    """Records in order of time, none overlapping the next.

    A mean lasts from `start` to `end`; a spot sample has the two equal. `step` is the spacing
    at which the logger was recording. A missing value is NaN.
    """

    start: Ints
    end: Ints
    step: Ints
    value: Floats
    flags: Ints

    @classmethod
    def empty(cls) -> Self:
        none = np.empty(0, np.int64)
        return cls(none, none, none, np.empty(0), np.empty(0, np.int32))

    @classmethod
    def concatenate(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, selection: Mask | Ints | slice) -> Self:
        return type(self)(*(getattr(self, f.name)[selection] for f in fields(self)))

    @cached_property
    def middle(self) -> Ints:
        return (self.start + self.end) // 2

    @cached_property
    def is_sample(self) -> Mask:
        return self.start == self.end

    @cached_property
    def joins_next(self) -> Mask:
        """Spot samples that are followed, without a gap, by another."""
        close = np.diff(self.start) < NEIGHBOUR_STEPS * np.maximum(self.step[:-1], self.step[1:])
        joined = np.zeros(len(self), bool)
        joined[:-1] = close & self.is_sample[:-1] & self.is_sample[1:]
        return joined

    @cached_property
    def held_until(self) -> Ints:
        """Where each record ends if a spot sample stands for its whole step."""
        following = np.append(self.start[1:], np.iinfo(np.int64).max)[: len(self)]
        held = np.where(self.joins_next, following, np.minimum(self.start + self.step, following))
        return np.where(self.is_sample, held, self.end)

    def starting_within(self, start: int, end: int) -> Self:
        first, last = np.searchsorted(self.start, [start, end])
        return self[first:last]


@dataclass(frozen=True, eq=False)
class Curve:
    """Straight pieces from (start, first) to (end, last), with gaps between some."""

    start: Ints
    end: Ints
    first: Floats
    last: Floats

    @classmethod
    def through(cls, series: Series, values: Floats, *, hold_slow_samples: bool = False) -> Self:
        """Means as steps, spot samples as trapezoids; NaN values leave a gap.

        With `hold_slow_samples`, a sample taken once a minute or less is a step as well.
        """
        sloped = series.joins_next
        end = series.end
        if hold_slow_samples:
            held = series.is_sample & (series.step >= MINUTE)
            sloped = sloped & ~held
            end = np.where(held, series.held_until, end)
        end = np.where(sloped, np.roll(series.start, -1), end)
        last = np.where(sloped, np.roll(values, -1), values)
        kept = (end > series.start) & np.isfinite(values + last)
        if kept.all():
            return cls(series.start, end, values, last)
        return cls(series.start[kept], end[kept], values[kept], last[kept])

    def up_to(self, times: Ints) -> tuple[Floats, Ints]:
        """The area under the curve (value × ms), and the time it covers, up to each instant."""
        if not len(self.start):
            return np.zeros(len(times)), np.zeros(len(times), np.int64)
        lengths, areas_before, lengths_before = self._running_sums
        piece = np.maximum(np.searchsorted(self.start, times, side="right") - 1, 0)
        into = np.clip(times - self.start[piece], 0, lengths[piece])
        share = into / lengths[piece]
        reached = self.first[piece] * (1 - share) + self.last[piece] * share
        area = areas_before[piece] + (self.first[piece] + reached) / 2 * into
        return area, lengths_before[piece] + into

    def between(self, start: Ints, end: Ints) -> tuple[Floats, Ints]:
        """The area and the time covered within each interval."""
        area_before, covered_before = self.up_to(start)
        area, covered = self.up_to(end)
        return area - area_before, covered - covered_before

    @cached_property
    def _running_sums(self) -> tuple[Ints, Floats, Ints]:
        lengths = self.end - self.start
        areas = np.cumsum((self.first + self.last) / 2 * lengths)
        return lengths, np.concatenate(([0.0], areas)), np.concatenate(([0], np.cumsum(lengths)))
