"""From raw blocks to each channel's series, in UTC and in W/m²."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stationdb.aggregate.intervals import Label, intervals, spacing_steps
from stationdb.aggregate.merge import overlay, settle_repeats
from stationdb.aggregate.series import Series
from stationdb.arrays import SECOND, Floats, Ints, ratio
from stationdb.quality import flags
from stationdb.raw import Heading
from stationdb.station.channel import Channel
from stationdb.station.config import Station
from stationdb.station.mapping import label_of, mapped_column, missing_codes, zone_of
from stationdb.station.source import Source
from stationdb.station.units import Unit
from stationdb.station.zones import to_utc
from stationdb.store.raw import StoredBlock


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
    unit: Unit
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
            if zone := zone_of(entry, block.raw):
                placed.append(
                    PlacedBlock(block, entry, to_utc(block.raw.stamps, zone, config.longitude))
                )
            elif block.raw.utc_offsets is not None:
                placed.append(PlacedBlock(block, entry, block.raw.stamps - block.raw.utc_offsets))
    return placed


def assemble(
    config: Station, blocks: list[PlacedBlock], channels: Iterable[Channel], start: int, end: int
) -> dict[str, Series]:
    """Each channel's records stamped between two instants, one for each interval."""
    assembled = {}
    for channel in channels:
        groups: dict[object, list[Logged]] = defaultdict(list)
        for piece in logged(config, blocks, channel, start, end):
            source = piece.block.source
            groups[source.key, source.step, piece.label, piece.unit.per_record].append(piece)
        assembled[channel.name] = overlay([*map(_series, groups.values())], flags.CONFLICT)
    return assembled


def logged(
    config: Station, blocks: list[PlacedBlock], channel: Channel, start: int, end: int
) -> Iterator[Logged]:
    """A channel's calibrated values in each block that has some between two instants."""
    for block in blocks:
        if block.span[1] < start or block.span[0] >= end:
            continue
        raw = block.stored.raw
        rows = np.flatnonzero((block.times >= start) & (block.times < end))
        column = mapped_column(config, channel, block.source.key, block.stored.day, raw.columns)
        if column is not None and len(rows):
            heading, label = column.heading, label_of(block.source, channel, column.heading)
            on_turn = np.ones(len(rows), bool)
            if channel.schedule:
                # A stamp that ends a mean belongs to the moment before it.
                on_turn = channel.schedule.includes(raw.stamps[rows] - (label == "end"))
                if label == "instant" and on_turn.any():
                    # Samples of other planes must not cut this one's into lone points.
                    rows, on_turn = rows[on_turn], on_turn[on_turn]
            values = raw.columns[heading][rows]
            missing = np.isin(values, np.array(missing_codes(block.source, heading), np.float32))
            values = np.where(
                missing | ~np.isfinite(values) | ~on_turn, np.nan, values.astype(float)
            )
            raised = np.zeros(len(rows), np.int32)
            if own_flag := channel.flag_column(heading, raw.columns):
                raised = own_flag[1].flags(raw.columns[own_flag[0]][rows])
            if calibration := channel.calibration_on(block.stored.day):
                values = values * calibration.factor + calibration.offset
            elif column.unit.needs_calibration:
                raised |= flags.UNCALIBRATED
            yield Logged(
                block,
                heading,
                label,
                column.unit,
                rows,
                values * column.unit.factor,
                raised * np.isfinite(values),
            )


def _series(pieces: list[Logged]) -> Series:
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
    start, end, steps = intervals(times, steps, pieces[0].label)
    if pieces[0].unit.per_record:
        values = ratio(values, (end - start) / SECOND)
    return Series(start, end, steps, values, raised)
