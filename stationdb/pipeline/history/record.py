"""A station's processed record, as models, exports and reports read it."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from stationdb.aggregate.minutes import Minutes
from stationdb.aggregate.series import Series
from stationdb.arrays import DAY, HOUR, SECOND, Ints
from stationdb.errors import LackingChannelError, NotEnoughDataError
from stationdb.pipeline.days.window import row_flags, usable
from stationdb.quality import flags
from stationdb.solar.day import SolarDay
from stationdb.solar.geometry import utc_to_solar
from stationdb.station.config import Station
from stationdb.store.record import models, pending, queries, results, series
from stationdb.store.record.models import ModelKey, Version
from stationdb.store.record.stations import StoredStation, Writer
from stationdb.store.server.database import Connection

log = logging.getLogger(__name__)

STRETCH_DAYS = 122


@dataclass(frozen=True, eq=False)
class Record:
    """The solar days from `first` to `last`. Frames are loaded once: copy before changing one.

    In every frame, `day` is the solar day as a naive datetime and `ts` is in UTC.
    """

    connection: Connection
    station: StoredStation
    first: date = date.min
    last: date = date.max
    _warned_of: set[object] = field(default_factory=set)  # shared with its parts

    @property
    def config(self) -> Station:
        return self.station.config

    def between(self, first: date, last: date) -> Self:
        return replace(self, first=first, last=last)

    def stretches(self, days: int | None = None) -> Iterator[Self]:
        """The record in parts of so many days, which fit in memory."""
        days = days or STRETCH_DAYS
        if self.days:
            first, last = self.days[0], self.days[-1]
            for start in (first + timedelta(n) for n in range(0, (last - first).days + 1, days)):
                yield self.between(start, min(start + timedelta(days - 1), last))

    def logged_stretches(self) -> Iterator[Self]:
        """The stretches in which something was logged; of an empty record, itself."""
        return (part for part in self.stretches() if part.days) if self.days else iter([self])

    def has(self, quantity: str) -> bool:
        return self.config.main_channel(quantity) is not None

    def require(self, *quantities: str) -> None:
        """Raise unless the station has a channel for each quantity."""
        if lacking := [q for q in quantities if not self.has(q)]:
            raise LackingChannelError(f"the station has no {' or '.join(lacking)} channel")

    @cached_property
    def days(self) -> list[date]:
        """The days on which something was logged."""
        logged = results.days_with_records(self.connection, self.station)
        return [day for day in logged if self.first <= day <= self.last]

    def finer(self, *, tell: bool = False) -> Self:
        """Without the days at either end that hold only daily totals; raises if all do."""
        coarse = set(series.days_without_hours(self.connection, self.station))
        if not (left_out := coarse.intersection(self.days)):
            return self
        if not (kept := [day for day in self.days if day not in coarse]):
            raise NotEnoughDataError(
                "hours or minutes are needed, and these days have only daily totals"
            )
        if tell:
            self.warn_once(
                f"{len(left_out)} day(s) from {min(left_out)} to {max(left_out)} have only daily"
                " totals, and give no values here"
            )
        return self.between(kept[0], kept[-1])

    def warn_once(self, message: str) -> None:
        if message not in self._warned_of:
            self._warned_of.add(message)
            log.warning("%s: %s", self.config.name, message)

    @cached_property
    def pending_days(self) -> list[date]:
        """The days whose stored values are out of date."""
        waiting = pending.pending_days(Writer(self.connection, self.station))
        return [day for day in waiting if self.first <= day <= self.last]

    @cached_property
    def daily(self) -> pd.DataFrame:
        """The `daily` view."""
        return self._view("daily")

    @cached_property
    def hourly(self) -> pd.DataFrame:
        """The `hourly` view, whose `ts` is the centre of the hour."""
        return self._view("hourly")

    @cached_property
    def monthly(self) -> pd.DataFrame:
        """The `monthly` view."""
        return self._view("monthly")

    def filled(self, scale: str) -> pd.DataFrame:
        """`hourly_filled`, `daily_filled`, `monthly_filled` or `yearly`, by its first word."""
        view = scale if scale == "yearly" else f"{scale}_filled"
        return self._view(cast(queries.FilledView, view))

    def minutes(self, below_zenith: float = 181) -> pd.DataFrame:
        """The measurements and flags of `minutely`, with `day` and `middle`.

        `middle` is the instant, in milliseconds, that the row's geometry belongs to.
        """
        site = self.config.site
        start = SolarDay(site, self.days[0]).start if self.days else 0
        end = SolarDay(site, self.days[-1]).end if self.days else 0
        columns = series.minutes(self.connection, self.station, start, end, below_zenith)
        columns = {n: v.astype(float) if v.dtype.kind == "f" else v for n, v in columns.items()}
        starts = columns["ts"]
        ends = starts + np.rint(columns["seconds"] * SECOND).astype(np.int64)
        return pd.DataFrame(columns | self._timing(Minutes(starts, ends, columns["is_sample"])))

    def channel_minutes(self, channel: str, overlooking: int = 0) -> pd.DataFrame:
        """Any channel by minute, or by record where records are longer; never a daily total.

        Columns: `ts`, `seconds`, `middle`, `day`, `value` (NaN if bad), `flags` and `suspect`.
        The flags in `overlooking` are taken as not raised.
        """
        channel_id = self.station.channel_ids[channel]
        days = series.readings(self.connection, channel_id, self.first, self.last)
        days = (
            own.with_values(own.value, own.flags & ~overlooking)
            for own in days
            if own.step.max() < DAY
        )
        parts = [self._by_minute(readings) for readings in (Series.empty(), *days)]
        start, end, is_sample, value, raised = map(np.concatenate, zip(*parts, strict=True))
        rows = Minutes(start, end, is_sample)
        seconds = (rows.end - rows.start) / SECOND
        frame = pd.DataFrame(self._timing(rows) | {"seconds": seconds, "value": value})
        # The minute in which two solar days meet comes from both; one with a value is kept.
        frame = frame.assign(flags=raised, suspect=raised & flags.SUSPECT != 0)
        frame = frame.sort_values(["ts", "value"])
        return frame.drop_duplicates("ts").reset_index(drop=True)

    def longest_steps(self, channel: str) -> pd.Series:
        """The seconds of a channel's longest step, by `day`."""
        channel_id = self.station.channel_ids[channel]
        steps = series.longest_steps(self.connection, channel_id, self.first, self.last)
        steps = {day: step for day, step in steps.items() if step < DAY}
        return pd.Series(steps.values(), pd.DatetimeIndex(steps).as_unit("ms"), float) / SECOND

    def channel_hours(self, channel: str) -> pd.DataFrame:
        """One channel's rows of `hourly_channel`."""
        return self._channel_view("hourly", channel)

    def channel_days(self, channel: str) -> pd.DataFrame:
        """One channel's rows of `daily_channel`."""
        return self._channel_view("daily", channel)

    def model(self, family: str, name: str, scale: str) -> Version | None:
        """The current version of one model."""
        return next(
            (v for v in self.models(family) if v.key == ModelKey(family, name, scale)), None
        )

    def models(self, family: str) -> list[Version]:
        """The current versions of a family."""
        return models.find_versions(
            self.connection, station_id=self.station.id, family=family, is_current=True
        )

    def warn_if_stale(self, version: Version) -> None:
        if version.is_stale and version.id not in self._warned_of:
            self._warned_of.add(version.id)
            remedy = "it is pinned" if version.is_pinned else "`stationdb fit` renews it"
            log.warning(
                "the data behind %s (model %d) have changed; %s",
                *(version.key.name, version.id, remedy),
            )

    def _view(self, scale: queries.Scale | queries.FilledView) -> pd.DataFrame:
        return _typed(
            queries.series(self.connection, self.config.name, scale, self.first, self.last)
        )

    def _channel_view(self, scale: queries.Scale, channel: str) -> pd.DataFrame:
        days = self.first, self.last
        return _typed(
            queries.channel_sums(self.connection, scale, self.config.name, channel, *days)
        )

    def _by_minute(self, readings: Series) -> tuple[Any, ...]:
        rows = Minutes.of([readings])
        means = rows.means(readings, usable(readings), self.config.thresholds.minute_coverage)
        return rows.start, rows.end, rows.is_sample, means, row_flags(rows, readings, means)

    def _timing(self, rows: Minutes) -> dict[str, Any]:
        solar: Ints = utc_to_solar(rows.start, self.config.longitude) + HOUR // 2
        return {
            "ts": pd.DatetimeIndex(rows.start.astype("datetime64[ms]"), tz="UTC"),
            "middle": rows.middle,
            "day": (solar // DAY * DAY).astype("datetime64[ms]"),
        }


def _typed(rows: pd.DataFrame) -> pd.DataFrame:
    for column in {"day", "month", "ts"}.intersection(rows.columns):
        rows[column] = pd.to_datetime(rows[column], utc=column == "ts").dt.as_unit("ms")
    return rows.drop(columns="station")
