"""Where a sensor sees the sun, minute by minute, as arrays of days × minutes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stationdb.arrays import Floats, Ints, Mask
from stationdb.faults.evidence import FULL_SUN, SLOT_MINUTES, UNKNOWN
from stationdb.faults.readings import MINUTES
from stationdb.faults.record import Record
from stationdb.faults.series import true_stretches

# Degrees. Lower than this, haze alone puts the sun out.
_LOWEST_SUN = {"dni": 3.5, "ghi": 5.0}
_TRACKS_PER_DEGREE = 2
_TRACKS = 360 * _TRACKS_PER_DEGREE
# Arrays of so many days stay in the processor's cache, which doubles the speed.
_DAYS_AT_ONCE = 32
# In nats: what it costs a track to enter or leave a shadow, and what a sunlit day counts against.
_CHANGE, _SUNLIT = 3.0, 4.0
_EDGE_MINUTES, _STEADY_MINUTES = 4, 12


@dataclass(frozen=True, eq=False)
class Crossings:
    """The tracks that the sun is on in some days: by azimuth for masts, by height for ridges.

    `cells` has a row for either kind, of day × 1440 + track for each minute that is `high`.
    `counts` is the number of minutes in each cell, or 1 for none.
    """

    days: slice
    high: Mask
    cells: Ints
    counts: Ints

    def means(self, of_high: Floats) -> Floats:
        """Days × tracks."""
        sums = np.bincount(self.cells.ravel(), np.tile(of_high, 2), len(self.counts))
        return (sums / self.counts).reshape(-1, 2 * _TRACKS)


class SunPath:
    """The sun's place in degrees, and the tracks of the sky that it crosses once or twice a day."""

    def __init__(self, record: Record) -> None:
        count = len(record.days)
        self.parts = [slice(n, n + _DAYS_AT_ONCE) for n in range(0, count, _DAYS_AT_ONCE)]
        self.elevation, self.azimuth = np.empty((2, count, MINUTES), np.float32)
        for days in self.parts:
            east, north, up = record.sun_vector(MINUTES, days)
            self.elevation[days] = np.degrees(np.arcsin(up.clip(-1, 1)))
            self.azimuth[days] = np.degrees(np.arctan2(-east, -north)) + 180

    @cached_property
    def crossings(self) -> list[Crossings]:
        return list(map(self._crossings, self.parts))

    def _crossings(self, days: slice) -> Crossings:
        high = self.elevation[days] > min(_LOWEST_SUN.values())
        azimuth, elevation = self.azimuth[days][high], self.elevation[days][high]
        places = np.stack(
            (np.minimum(azimuth, 359.9), elevation + np.float32(180) * (azimuth > 180))
        )
        cells = (places * _TRACKS_PER_DEGREE).astype(np.int32)
        cells += np.repeat(np.arange(len(high), dtype=np.int32) * 2 * _TRACKS, high.sum(axis=1))
        cells[1] += _TRACKS
        counts = np.bincount(cells.ravel(), minlength=len(high) * 2 * _TRACKS)
        return Crossings(days, high, cells, np.maximum(counts, 1).astype(np.int16))


class Sunshine:
    """`share` is the beam as a share of that in the sunniest nearby minutes."""

    def __init__(self, record: Record, name: str, path: SunPath) -> None:
        # The clear sky of a long record is unsure near the horizon.
        self.lowest = _LOWEST_SUN[record.quantity[name]] + float(np.median(record.steps) // 10)
        self.path = path
        self.steps = record.steps
        stored, is_ghi = record.sunshine(name), record.quantity[name] == "ghi"
        judged = np.isfinite(record.values[name]) & (
            record.mu > np.sin(np.radians(self.lowest - 1))
        )
        offset = (
            record.zero(name) / np.maximum(record.clear.dni * record.mu, 20) if is_ghi else None
        )
        self.known, self.share = np.empty(stored.shape, bool), np.empty(stored.shape, np.float32)
        for days in path.parts:
            known = (stored[days] != UNKNOWN) & np.repeat(judged[days], SLOT_MINUTES, axis=1)
            self.known[days] = known & (path.elevation[days] > self.lowest)
            beam = (stored[days] * self.known[days]).astype(np.float32) / FULL_SUN
            if offset is not None:
                beam -= (beam > 0) * np.repeat(offset[days], SLOT_MINUTES, axis=1)
            # Haze weakens a beam, but in GHI a weak beam cannot be told from a bright cloud.
            self.share[days] = beam / _sunniest_nearby(beam, weakest=0.8 if is_ghi else 0.35)
        self.lit = self.share > 0.6
        self._lit_so_far, self._known_so_far = map(_counted, (self.lit, self.known))

    @cached_property
    def full(self) -> Mask:
        return self.share > 0.85

    def is_low(self, minutes: Ints) -> Mask:
        return self.path.elevation.take(minutes, mode="clip") <= self.lowest

    def shows_edges(self, minutes: Ints, above: float) -> Mask:
        return self.path.elevation.flat[minutes] > max(self.lowest + 1, above)

    def flanks(self, first: Ints, end: Ints, reach: int) -> Floats:
        """The sunlit share of the minutes just before and after some stretches."""
        before, after = np.maximum(first - reach, 0), np.minimum(end + reach, self.lit.size)
        lit, known = (
            so_far[first] - so_far[before] + so_far[after] - so_far[end]
            for so_far in (self._lit_so_far, self._known_so_far)
        )
        return lit / np.maximum(known, 1)

    def hidden(self) -> Mask:
        """The minutes in which the sun is on a track that is likelier shaded than not."""
        shaded = _likeliest_states(self._surprises(), len(self.lit))
        hidden = np.zeros(self.lit.shape, bool)
        for own in self.path.crossings:
            hidden[own.days][own.high] = shaded[own.days].take(own.cells).any(axis=0)
        return hidden

    def _surprises(self) -> Iterator[Floats]:
        """For each day, in nats: how much likelier each track is shaded than not."""
        dark = self.known & ~self.lit
        first, end = true_stretches(dark)
        # Darkness is the more surprising, the briefer it is and the sunnier the hour around it.
        expected = 0.95 * self.flanks(first, end, 40) ** 2 * np.exp((first - end) / 600)
        of_dark = np.repeat(-np.log1p(-expected) - 0.1, end - first)
        for own in self.path.crossings:
            share, is_lit, is_dark = (a[own.days][own.high] for a in (self.share, self.lit, dark))
            # A bright cloud can make a shaded pyranometer seem half sunlit.
            surprise = is_lit * -_SUNLIT * np.clip(2.5 * share - 1.25, 0, 1)
            surprise[is_dark], of_dark = np.split(of_dark, [np.count_nonzero(is_dark)])
            yield from own.means(surprise)

    def edges(self, border: Ints, outward: int, step: Ints, above: float) -> tuple[Mask, Mask]:
        """Whether it is mostly sunny by each border of a shadow, and goes dark just there."""
        offsets = np.maximum(_EDGE_MINUTES, step) * np.arange(1, 5)[:, None] // 4 * outward
        outside = self.share.take(border + offsets, mode="clip")
        within = np.vstack((border, border - offsets)).clip(0, self.lit.size - 1)
        inner = np.where(self.known.flat[within], self.share.flat[within], np.inf).min(axis=0)
        near, far = border + outward, border + outward * (20 + step)
        low, high = (each.clip(0, self.lit.size) for each in np.sort([near, far], axis=0))
        could = self._lit_so_far[high] - self._lit_so_far[low] >= _STEADY_MINUTES
        did = (
            outside.max(axis=0) > np.maximum(inner + np.where(step < SLOT_MINUTES, 0.35, 0.55), 0.6)
        ) & self.known.flat[border]
        could &= self.shows_edges(border, above)
        return could, could & did

    def dark_until(self, border: Ints, outward: int) -> Ints:
        """Borders moved over a few more dim minutes, and from a low sun on to the horizon."""
        for moved in range(120):
            beyond = (border + outward).clip(0, self.lit.size - 1)
            dim = self.known.flat[beyond] & ~self.full.flat[beyond] & (moved < _EDGE_MINUTES)
            onward = dim | self.is_low(beyond) & (self.path.elevation.flat[beyond] > 0)
            if not onward.any():
                break
            border = np.where(onward, beyond, border)
        return border


def _sunniest_nearby(beam: Floats, weakest: float) -> Floats:
    """For each minute, within its half hour and three on either side."""
    halves = np.pad(np.maximum.reduceat(beam, np.arange(0, MINUTES, 30), axis=1), ((0, 0), (3, 3)))
    nearby = np.max([halves[:, n : n + MINUTES // 30] for n in range(7)], axis=0)
    return np.repeat(nearby.clip(weakest, 1.05), 30, axis=1)


def _counted(minutes: Mask) -> Ints:
    """How many are true before each. It wraps round, so only differences within weeks hold."""
    counts = np.zeros(minutes.size + 1, np.int16)
    counts[1:] = minutes.ravel()
    return np.cumsum(counts, out=counts, dtype=np.int16)


def _likeliest_states(surprises: Iterable[Floats], days: int) -> Mask:
    """Viterbi's path through the days for each track: shaded or not."""
    shaded, may_stay = np.empty((2, days, 2 * _TRACKS), bool)
    ahead = np.full(2 * _TRACKS, -_CHANGE)
    for day, row in enumerate(surprises):
        ahead = np.minimum(np.maximum(ahead, -_CHANGE), _CHANGE) + row
        shaded[day], may_stay[day] = ahead > _CHANGE, ahead > -_CHANGE
    shaded[-1] = ahead > 0
    for day in reversed(range(days - 1)):
        shaded[day] |= shaded[day + 1] & may_stay[day]
    return shaded
