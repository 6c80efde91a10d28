"""From raw blocks to each channel's series, in UTC and in W/m²."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from stationdb.aggregate.intervals import Label, intervals, spacing_steps
from stationdb.aggregate.merge import overlay, settle_repeats
from stationdb.aggregate.series import Series
from stationdb.arrays import SECOND, Floats, Ints, ratio
from stationdb.errors import UnreadableFileError
from stationdb.quality import flags
from stationdb.raw import Heading, RawBlock
from stationdb.station.channel import Channel, ColumnMap
from stationdb.station.config import Station
from stationdb.station.source import Source
from stationdb.station.units import find_unit
from stationdb.station.zones import to_utc
from stationdb.store.raw import StoredBlock

_MISSING_CODES = (-999, -999.9, -6999, -7999, -9999, -9999.9, -99999, -2147483648)


@dataclass(frozen=True, eq=False)
class PlacedBlock:
    """A raw block, the source entry in force on its day, and its stamps in UTC."""

    stored: StoredBlock
    source: Source
    times: Ints

    @cached_property
    def span(self) -> tuple[int, int]:
        return int(self.times.min()), int(self.times.max())

    @cached_property
    def content(self) -> Floats:
        """A number for each record, equal for equal records; NaN for an empty one."""
        columns = [v for h, v in self.stored.raw.columns.items() if not h.is_record_number]
        total, filled = np.zeros(len(self.times)), np.zeros(len(self.times), bool)
        for values in columns:
            finite = np.isfinite(values)
            np.add(total, values, out=total, where=finite)
            filled |= finite
        return np.where(filled, total, np.nan)


@dataclass(frozen=True, eq=False)
class Logged:
    """One channel's values in one block, as far as they fall within a window."""

    block: PlacedBlock
    heading: Heading
    label: Label
    rows: Ints
    values: Floats
    flags: Ints


def place(blocks: Iterable[StoredBlock], config: Station) -> list[PlacedBlock]:
    """Apply each source's time zone. Days outside a source's dates are left out."""
    placed = []
    for block in blocks:
        for entry in config.entries(block.source):
            if not entry.holds_on(block.day):
                continue
            if block.raw.utc_offsets is not None:
                placed.append(PlacedBlock(block, entry, block.raw.stamps - block.raw.utc_offsets))
            else:
                times = to_utc(block.raw.stamps, _zone(entry), config.longitude)
                placed.append(PlacedBlock(block, entry, times))
    return placed


def needed_headings(config: Station, headings: list[Heading]) -> list[Heading]:
    """The columns of a block that processing may read."""
    needed = [heading for heading in headings if heading.is_record_number]
    for channel in config.channels:
        mapped = [heading for column in channel.column_maps for heading in column.matches(headings)]
        own_flags = filter(None, (channel.flag_column(heading, headings) for heading in mapped))
        needed += [*mapped, *(heading for heading, _ in own_flags)]
    return needed


def assemble(
    blocks: list[PlacedBlock], channels: Iterable[Channel], start: int, end: int
) -> dict[str, Series]:
    """Each channel's records stamped between two instants, one for each interval."""
    assembled = {}
    for channel in channels:
        groups: dict[tuple[str, Label, float | None], list[Logged]] = defaultdict(list)
        for piece in logged(blocks, channel, start, end):
            groups[piece.block.source.key, piece.label, piece.block.source.step].append(piece)
        parts = [_series(pieces, channel) for pieces in groups.values()]
        assembled[channel.name] = overlay(parts, flags.CONFLICT)
    return assembled


def logged(blocks: list[PlacedBlock], channel: Channel, start: int, end: int) -> Iterator[Logged]:
    for block in blocks:
        if block.span[1] < start or block.span[0] >= end:
            continue
        raw = block.stored.raw
        rows = np.flatnonzero((block.times >= start) & (block.times < end))
        _, headings = mapped_headings(channel, block.source.key, block.stored.day, raw.columns)
        for heading in headings if len(rows) else ():
            label = require_settings(block.source, channel, heading, raw)
            values = _without_missing_codes(raw.columns[heading][rows], block.source)
            raised = np.zeros(len(rows), np.int32)
            if channel.schedule:
                # A stamp that ends a mean belongs to the moment before it.
                values[~channel.schedule.includes(raw.stamps[rows] - (label == "end"))] = np.nan
            if own_flag := channel.flag_column(heading, raw.columns):
                raised = own_flag[1].flags(raw.columns[own_flag[0]][rows])
            if calibration := channel.calibration_on(block.stored.day):
                values = values * calibration.factor + calibration.offset
            elif channel.in_millivolts:
                raised |= flags.UNCALIBRATED
            yield Logged(block, heading, label, rows, values, raised * np.isfinite(values))


def mapped_headings(
    channel: Channel, source: str, day: date, headings: Iterable[Heading]
) -> tuple[list[ColumnMap], list[Heading]]:
    """A channel's column maps for a source and logger day, and the columns that answer."""
    maps = [m for m in channel.column_maps if m.holds_on(day) and m.source in (None, source)]
    found = [heading for column in maps for heading in column.matches(headings)]
    if len(found) > 1:
        raise UnreadableFileError(
            f"columns {found[0].position} and {found[1].position} of {day} are both"
            f" {found[0].name!r}; give channel {channel.name} its column by position"
        )
    return maps, found


def require_settings(source: Source, channel: Channel, heading: Heading, block: RawBlock) -> Label:
    """What a column's stamps mark. Raises if the station file says too little to place them."""
    if block.utc_offsets is None:
        _zone(source)
    processing = heading.processing.lower()
    label = channel.label or ("instant" if processing == "smp" else source.label)
    if label is None and not processing:
        raise UnreadableFileError(
            f"nothing says what the stamps of source {source.key!r} mark; set its label to"
            " start, center or end for means, or to instant for samples"
        )
    return label or "end"


def _zone(source: Source) -> str:
    if source.timezone is None:
        raise UnreadableFileError(
            f"the stamps of source {source.key!r} name no zone; set its timezone"
        )
    return source.timezone


def _without_missing_codes(values: Floats, source: Source) -> Floats:
    codes: list[float] = [*_MISSING_CODES]
    for code in source.missing:
        # Text that is no number is missing already.
        with suppress(ValueError):
            codes.append(float(code))
    missing = ~np.isfinite(values) | np.isin(values, np.array(codes, np.float32))
    return np.where(missing, np.nan, values.astype(float))


def _series(pieces: list[Logged], channel: Channel) -> Series:
    times = np.concatenate([piece.block.times[piece.rows] for piece in pieces])
    values = np.concatenate([piece.values for piece in pieces])
    raised = np.concatenate([piece.flags for piece in pieces])
    if (np.diff(times) <= 0).any():
        chosen, differed = settle_repeats(times, values, raised)
        times, values = times[chosen], values[chosen]
        raised = raised[chosen]
        raised[differed] |= flags.CONFLICT

    if stated_step := pieces[0].block.source.step:
        steps = np.full(len(times) + 1, round(stated_step * SECOND))
    else:
        file_steps = (piece.block.stored.raw.step for piece in pieces)
        steps = spacing_steps(times, min(filter(None, file_steps), default=None))
    return _in_stored_unit(
        Series(*intervals(times, steps, pieces[0].label), values, raised), channel
    )


def _in_stored_unit(series: Series, channel: Channel) -> Series:
    unit = find_unit(channel.unit) if channel.unit and channel.is_irradiance else None
    if unit is None:
        return series
    values = series.value * unit.factor
    if unit.per_record:
        values = ratio(values, (series.end - series.start) / SECOND)
    return replace(series, value=values)
