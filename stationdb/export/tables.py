"""A record as a stream of frames, at any scale, and what each column means."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from stationdb.arrays import SECOND, Ints
from stationdb.pipeline.reach import within_reach
from stationdb.pipeline.record import Record
from stationdb.quality.flags import flag_names
from stationdb.solar.day import SolarDay
from stationdb.station.channel import COMPONENTS, Channel
from stationdb.store import queries, series

SCALES = ("raw", "readings", "minutely", "hourly", "daily", "monthly")
_DAYS_AT_ONCE = {"minutely": 31, "hourly": 366, "daily": 3660}
_RAW_TYPES = {"logger_time": "datetime64[ms]", "value": "float64", "line": "int64"}


@dataclass(frozen=True, eq=False)
class Table:
    """Frames with the same columns, and a description of each. `ts` is an interval's start."""

    scale: str
    frames: Iterator[pd.DataFrame]
    meanings: dict[str, str]


def table(record: Record, scale: str) -> Table:
    meanings = queries.column_comments(record.connection, scale) | {
        "ts": "Start of the interval",
        "seconds": "Length of the interval, s",
    }
    if scale == "raw":
        return Table(
            scale, _raw(record), {"value": "As logged", "logger_time": "The logger's own stamp"}
        )
    if scale == "readings":
        meanings |= {"value": "In the channel's unit, flagged values too", "flags": "Quality flags"}
        return Table(scale, _readings(record), meanings)
    for channel in further_channels(record):
        what = "Mean" if scale == "minutely" or not channel.is_irradiance else "Irradiation"
        unit = "Wh/m²" if what == "Irradiation" else channel.stored_unit or "unit not given"
        meanings[column_of(channel)] = (
            f"{what} of channel {channel.name} ({channel.quantity}), {unit}"
        )
    if scale == "monthly":
        rows = record.monthly
        frames = [rows.assign(ts=_starts(record, rows.month), month=rows.month.dt.date)]
        return Table(scale, (_ts_first(frame) for frame in frames if len(frame)), meanings)
    return Table(
        scale, (_wide(part, scale) for part in record.stretches(_DAYS_AT_ONCE[scale])), meanings
    )


def further_channels(record: Record) -> list[Channel]:
    main = [record.config.main_channel(quantity) for quantity in COMPONENTS]
    return [channel for channel in record.config.channels if channel not in main]


def column_of(channel: Channel) -> str:
    """A channel's column; the prefix keeps it apart from the views' own names."""
    return f"channel_{channel.name}"


def _wide(record: Record, scale: str) -> pd.DataFrame:
    if scale == "minutely":
        frame = record.minutes()
        frame = frame[
            [
                "ts",
                "seconds",
                "zenith",
                *COMPONENTS,
                *(f"{q}_flags" for q in COMPONENTS),
                "is_sample",
            ]
        ]
        frame = frame.astype(dict.fromkeys(("zenith", *COMPONENTS), "float32"))
        frame = frame.assign(
            **{f"{q}_flag_names": _named(frame[f"{q}_flags"].to_numpy()) for q in COMPONENTS}
        )
    elif scale == "hourly":
        frame = record.hourly.assign(ts=record.hourly.ts - pd.Timedelta(minutes=30))
    else:
        frame = record.daily.assign(ts=_starts(record, record.daily.day))
    keys = {"minutely": ["ts"], "hourly": ["day", "solar_hour"], "daily": ["day"]}[scale]
    for channel in further_channels(record):
        name, load = (
            column_of(channel),
            {"minutely": record.channel_minutes, "hourly": record.channel_hours},
        )
        own = load.get(scale, record.channel_days)(channel.name)
        extras = ["suspect"] if scale == "minutely" else ["coverage", "suspect"]
        own = own[[*keys, "value", *extras]].astype(dict.fromkeys(extras, float))
        renamed = {"value": name} | {extra: f"{name}_{extra}" for extra in extras}
        frame = frame.merge(own.rename(columns=renamed).astype(frame[keys].dtypes), "left", keys)
    return _ts_first(frame.assign(day=frame.day.dt.date) if "day" in frame else frame)


def _readings(record: Record) -> Iterator[pd.DataFrame]:
    for channel in record.config.channels:
        channel_id = record.station.channel_ids[channel.name]
        for day in series.readings(record.connection, channel_id, record.first, record.last):
            yield pd.DataFrame(
                {
                    "ts": pd.DatetimeIndex(day.start.astype("datetime64[ms]"), tz="UTC"),
                    "seconds": (day.end - day.start) / SECOND,
                    "channel": channel.name,
                    "value": day.value.astype(np.float32),
                    "flags": day.flags,
                    "flag_names": _named(day.flags),
                }
            )


def _raw(record: Record) -> Iterator[pd.DataFrame]:
    """Here the first and last day are the logger's."""
    for day in sorted(within_reach(record.between(date.min, date.max).days)):
        if record.first <= day <= record.last:
            yield queries.raw_day(record.connection, record.config.name, day).astype(_RAW_TYPES)


def _starts(record: Record, days: pd.Series) -> pd.Series:
    """Each solar day's start, to the second."""
    instants = [
        round(SolarDay(record.config.site, day.date()).start / SECOND) * SECOND for day in days
    ]
    return pd.Series(np.array(instants, "datetime64[ms]"), days.index).dt.tz_localize("UTC")


def _named(flags: Ints) -> pd.Series:
    distinct, which = np.unique(flags, return_inverse=True)
    return np.array([" ".join(flag_names(int(each))) for each in distinct], object)[which]


def _ts_first(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[["ts", *frame.columns.drop("ts")]]
