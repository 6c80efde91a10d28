"""All days' evidence side by side, as arrays of days × slots."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from stationdb.arrays import DAY, HOUR, MINUTE, Floats, Ints, Mask, runs
from stationdb.faults.episode import Episode, Kind
from stationdb.faults.evidence import NOON_SLOT, SLOT_MINUTES, SLOTS, UNKNOWN, Bytes, Evidence
from stationdb.faults.readings import MINUTES, Sensor
from stationdb.faults.series import daily_median
from stationdb.faults.sky import ClearSky, usual_linke
from stationdb.solar.geometry import Site, Sun

SLOT_HOURS = SLOT_MINUTES * MINUTE / HOUR
_NOON_MINUTE = NOON_SLOT * SLOT_MINUTES
_HOUR = 60 // SLOT_MINUTES
_NIGHT = -0.1  # cos Z
_LARGEST_OFFSET = 60  # W/m²


class Record:
    """`values` are what is still to be judged: each detector takes out or mends what it names.

    They are net of `night`, each day's reading in the dark. A slot's index is day × SLOTS + slot.
    """

    def __init__(self, site: Site, sensors: Sequence[Sensor], days: Sequence[Evidence]) -> None:
        self.site, self.days = site, sorted(days, key=lambda each: each.day)
        seen = {name for day in days for name in day.names}
        self.quantity = {s.name: s.quantity for s in sensors if s.name in seen}
        self.main = {quantity: name for name, quantity in reversed(self.quantity.items())}
        self.ordinals = np.array([day.day.toordinal() for day in self.days])
        self.starts = np.array([day.start for day in self.days])
        self.steps = np.array([day.step for day in self.days])
        self.mu = np.array([day.mu for day in self.days], np.float32)
        self.logged = {
            name: self._stacked("means", name, np.full(SLOTS, np.nan, np.float32))
            for name in self.quantity
        }
        self.night = {name: self._night_levels(values) for name, values in self.logged.items()}
        self.values = {name: values - self.zero(name) for name, values in self.logged.items()}
        self.settled = {name: np.zeros(self.mu.shape, bool) for name in self.values}
        self.marks = {n: self._stacked("marks", n, np.zeros(SLOTS, np.uint8)) for n in self.values}

    def _stacked(self, field: str, name: str, absent: Any) -> Any:
        rows = [
            getattr(day, field)[day.names.index(name)] if name in day.names else absent
            for day in self.days
        ]
        return np.array(rows, absent.dtype)

    def _night_levels(self, values: Floats) -> Floats:
        """Days × (before dawn, after dusk)."""
        dark, morning = self.towards_sun[2] < _NIGHT, np.arange(SLOTS) < NOON_SLOT
        halves = [daily_median(values, dark & half, fewest=6) for half in (morning, ~morning)]
        levels = np.column_stack(halves).astype(np.float32)
        return np.where(np.abs(levels) < _LARGEST_OFFSET, levels, np.nan)

    def zero(self, name: str) -> Floats:
        """What the sensor would read in each slot without light."""
        levels = self.night[name]
        levels = np.nan_to_num(np.where(np.isnan(levels), levels[:, ::-1], levels))
        return np.repeat(levels, (NOON_SLOT, SLOTS - NOON_SLOT), axis=1)

    def sunshine(self, name: str) -> Bytes:
        return self._stacked("sunshine", name, np.full(MINUTES, UNKNOWN, np.uint8))

    def of(self, quantity: str) -> Floats:
        """The main sensor's values; all NaN if the station has none."""
        if quantity in self.main:
            return self.values[self.main[quantity]]
        return np.full(self.mu.shape, np.nan, np.float32)

    def named(self, *quantities: str) -> list[str]:
        return [name for name, quantity in self.quantity.items() if quantity in quantities]

    def records_in(self, slots: Ints) -> float:
        """How many of the logger's records some slots amount to, one a slot at most."""
        return float(np.minimum(SLOT_MINUTES / self.steps[slots // SLOTS], 1).sum())

    def whole_days(self, first: int, last: int) -> Ints:
        return np.arange(first * SLOTS, (last + 1) * SLOTS)

    def marked(self, name: str, mark: int) -> Mask:
        return self.marks[name] & mark != 0

    @cached_property
    def noon(self) -> Sun:
        return Sun(self.site, self.starts + _NOON_MINUTE * MINUTE)

    @cached_property
    def clear(self) -> ClearSky:
        extra, linke = self.noon.extra_normal, usual_linke(self.site, self.ordinals)
        columns = (each.astype(np.float32)[:, None] for each in (extra, linke))
        return ClearSky(self.mu, next(columns), next(columns), self.site.elevation)

    @cached_property
    def towards_sun(self) -> tuple[Floats, Floats, Floats]:
        return self.sun_vector(SLOTS)

    def sun_vector(self, cells: int, days: slice = slice(None)) -> tuple[Floats, Floats, Floats]:
        """East, north and up, with each day cut into so many cells."""
        minutes = (np.arange(cells) + 0.5) * MINUTES / cells - _NOON_MINUTE
        hour_angle = (minutes * 2 * np.pi / MINUTES).astype(np.float32)
        declination = np.radians(self.noon.declination[days]).astype(np.float32)[:, None]
        sine, cosine = (float(f(np.radians(self.site.latitude))) for f in (np.sin, np.cos))
        along, across = np.sin(declination), np.cos(declination) * np.cos(hour_angle)
        east = -np.cos(declination) * np.sin(hour_angle)
        return east, along * cosine - across * sine, along * sine + across * cosine

    def spans(self, cells: Ints, per_day: int = SLOTS) -> Ints:
        """The stretches of time that some cells cover, given by their flat indices in order."""
        row, cell = np.divmod(cells, per_day)
        begins = np.diff(self.ordinals[row] * per_day + cell, prepend=-2) != 1
        ends = np.append(begins[1:], True)
        start = self.starts[row] + cell * (DAY // per_day)
        return np.column_stack((start[begins], start[ends] + DAY // per_day))

    def episode(
        self,
        name: str,
        kind: Kind,
        slots: Ints,
        size: float,
        unit: str,
        words: str,
        telling: Mask | None = None,
        **more: Any,
    ) -> Episode:
        """One that spoils these slots. It goes on until some `telling` ones have followed."""
        logged, after = self.logged[name].ravel(), slice(slots[-1] + 1, None)
        if telling is None:
            later = np.isfinite(logged[after]) & (self.mu.ravel()[after] > 0.1)
        else:
            later = telling.ravel()[after]
        found = Episode(
            *(name, kind, self.spans(slots), round(float(size), 1), unit, words),
            irradiation=float(np.nansum(np.maximum(logged[slots], 0))) * SLOT_HOURS,
            ongoing=int(np.count_nonzero(later)) < (_HOUR if telling is None else 4 * _HOUR),
        )
        return replace(found, **more)

    def take_out(self, name: str, slots: Ints) -> None:
        self.values[name].ravel()[slots] = np.nan
        self.settled[name].ravel()[slots] = True

    def groups(self, slots: Ints, apart_days: float) -> list[Ints]:
        """Slots in order, cut wherever more than so many days lie between two."""
        times = self.ordinals[slots // SLOTS] + slots % SLOTS / SLOTS
        cuts = np.flatnonzero(np.diff(times) > apart_days) + 1
        return np.split(slots, cuts) if len(slots) else []

    def stretches(
        self, wrong: Mask, right: Mask, fewest: int, *, bridge: int = 1, apart_days: float = 20
    ) -> list[tuple[Ints, Ints]]:
        """Runs of wrong slots: for each, those slots, and all between the right ones around it.

        Slots that are neither tell nothing, as by night. Up to `bridge` right ones are overlooked.
        """
        wrong, right = wrong.ravel(), right.ravel() & ~wrong.ravel()
        if wrong.sum() < fewest:
            return []
        telling = np.flatnonzero(wrong | right)
        first, count = runs(wrong[telling])
        firm = np.repeat(~wrong[telling[first]] & (count > bridge), count)
        fences = np.concatenate(([-1], telling[firm], [len(wrong)]))
        slots = np.flatnonzero(wrong)
        pen = np.searchsorted(fences, slots)
        found = []
        for begin, size in zip(*runs(pen), strict=True):
            if size < fewest:
                continue
            for own in self.groups(slots[begin : begin + size], apart_days):
                if len(own) >= fewest and self.records_in(own) > 1.5:
                    # What tells nothing is claimed only near it, on the days that show the fault.
                    reach = own[-1] - own[0]
                    low = max(fences[pen[begin] - 1] + 1, own[0] - min(reach, own[0] % SLOTS))
                    high = min(fences[pen[begin]], own[-1] + 1 + min(reach, ~own[-1] % SLOTS))
                    found.append((own, np.arange(low, high)))
        return found
