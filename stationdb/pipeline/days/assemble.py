"""From raw blocks to each channel's series, in UTC and in W/m²."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from stationdb.aggregate.intervals import are_records, are_sparse, intervals, spacing_steps
from stationdb.aggregate.merge import overlay, settle_repeats
from stationdb.aggregate.pace import even_step
from stationdb.aggregate.series import Series
from stationdb.aggregate.totals import total_intervals
from stationdb.arrays import SECOND, Floats, Ints, Mask, ratio
from stationdb.pipeline.days.calibrating import Logged, logged
from stationdb.pipeline.days.placing import PlacedBlock, place
from stationdb.quality import flags
from stationdb.quality.codes import are_codes
from stationdb.solar.geometry import Sun
from stationdb.station.channel import BEAM, Channel
from stationdb.station.config import Station
from stationdb.station.mapping import stated_step

__all__ = ["Logged", "PlacedBlock", "assemble", "logged", "place"]

# Such a number is no irradiance, so any other record of its time goes before it.
LAST_RESORT = flags.ERROR_CODE | flags.UNIT_IN_DOUBT
# The words of Campbell's loggers, whose low-resolution numbers stop at the end of their range.
_CLIPPING = ("avg", "smp", "tot", "max", "min", "std")
# Twilight is about as bright as a sun this high would make it.
_LOWEST_MU = 0.05


def assemble(
    config: Station, blocks: list[PlacedBlock], channels: Iterable[Channel], start: int, end: int
) -> dict[str, Series]:
    """Each channel's records stamped between two instants, one for each interval."""
    assembled, keys = {}, list(config.source_keys)
    timed: dict[object, Series] = {}
    for channel in channels:
        groups: dict[object, list[Logged]] = defaultdict(list)
        for piece in logged(config, blocks, channel, start, end):
            source = piece.block.source
            groups[source.key, source.step, piece.label, piece.unit.per_record].append(piece)
        ordered = sorted(groups.values(), key=lambda own: keys.index(own[0].block.source.key))
        parts = [_series(config, channel, pieces, timed) for pieces in ordered]
        for pieces, part in zip(ordered, parts, strict=True):
            _flag_mixed_means(part, channel, pieces)
        assembled[channel.name] = overlay(parts, flags.CONFLICT, LAST_RESORT)
    return assembled


def _series(
    config: Station, channel: Channel, pieces: list[Logged], others: dict[object, Series]
) -> Series:
    """`others` has the series so far, so that channels with the same stamps share their timing."""
    values = np.concatenate([piece.values for piece in pieces])
    raised = np.concatenate([piece.flags for piece in pieces])
    if any(piece.like_codes is not None for piece in pieces):
        raised[error_codes(pieces, values)] |= flags.ERROR_CODE
    label, stated = pieces[0].label, stated_step(pieces[0].block.source)
    file_step = min(filter(None, (piece.block.stored.raw.step for piece in pieces)), default=None)
    whole = all(isinstance(piece.rows, slice) for piece in pieces) and not pieces[0].unit.per_record
    key = label, *(piece.block for piece in pieces)
    complete = bool(channel.schedule) or not np.isnan(values.sum())
    if whole and complete and key in others:
        return others[key].with_values(values, raised)

    times = _times(pieces)
    if (times[1:] <= times[:-1]).any():
        times, values, raised = _settled(channel, times, values, raised)
        whole = False
    if (
        not complete
        and not (kept := are_records(times, ~np.isnan(values), file_step, stated)).all()
    ):
        times, values, raised, whole = times[kept], values[kept], raised[kept], False
    if whole and key in others:
        return others[key].with_values(values, raised)

    if pieces[0].unit.per_record and not (even_step(times) and not stated):
        start, end, steps, unknown = total_intervals(
            times, values, label, lambda at: _course(config, channel, at), file_step, stated
        )
        raised[unknown] |= flags.INTERVAL_IN_DOUBT
    else:
        steps = (
            np.full(len(times) + 1, stated) if stated else spacing_steps(times, file_step, label)
        )
        start, end, steps = intervals(times, steps, label)
    if pieces[0].unit.per_record:
        if not (complete or stated):
            raised[are_sparse(~np.isnan(values))] |= flags.INTERVAL_IN_DOUBT
        values = ratio(values, (end - start) / SECOND)
    series = Series(start, end, steps, values, raised)
    if whole:
        others[key] = series
    return series


def _times(pieces: list[Logged]) -> Ints:
    return np.concatenate([piece.block.times[piece.rows] for piece in pieces])


def _settled(
    channel: Channel, times: Ints, values: Floats, raised: Ints
) -> tuple[Ints, Floats, Ints]:
    """One record for each stamp, in order."""
    chosen, differed = settle_repeats(times, values, raised, LAST_RESORT)
    kept = raised[chosen]
    if channel.source_flag and channel.source_flag.reads_text:
        # The same record may also be in raw without its text code.
        winner = np.searchsorted(times[chosen], times)
        same = values == values[chosen][winner]
        np.bitwise_or.at(
            kept, winner[same], raised[same] & (flags.SOURCE_BAD | flags.SOURCE_SUSPECT)
        )
    kept[differed] |= flags.CONFLICT
    return times[chosen], values[chosen], kept


def error_codes(pieces: list[Logged], values: Floats) -> Ints:
    """The indexes of the values that were logged as codes."""
    stored = np.where(np.isnan(values), np.nan, np.concatenate([piece.stored for piece in pieces]))
    candidates: Mask = np.concatenate(
        [np.zeros(len(p.values), bool) if p.like_codes is None else p.like_codes for p in pieces]
    )
    # Files that overlap must not make a value its own neighbour.
    times = _times(pieces)
    is_in_order = (times[1:] > times[:-1]).all()
    order = np.arange(len(times)) if is_in_order else np.lexsort((stored, times))
    is_new = np.append(True, (np.diff(times[order]) != 0) | (np.diff(stored[order]) != 0))
    distinct = order[is_new]
    clips = pieces[0].heading.processing.lower() in _CLIPPING
    found = are_codes(stored[distinct], (candidates & ~np.isnan(stored))[distinct], clips=clips)
    return order[found[np.cumsum(is_new) - 1]]


def _course(config: Station, channel: Channel, times: Ints) -> Floats:
    mu = np.maximum(Sun(config.site, times).mu, _LOWEST_MU)
    # A beam weakens only slowly as the sun sinks.
    return mu**0.3 if channel.quantity in BEAM else mu


def _flag_mixed_means(series: Series, channel: Channel, pieces: list[Logged]) -> None:
    """A mean across a change of column or calibration is right by neither."""
    for change in channel.changes:
        blocks = (piece.block for piece in pieces)
        block = min(blocks, key=lambda block: np.abs(block.stored.raw.stamps - change).min())
        nearest = np.abs(block.stored.raw.stamps - change).argmin()
        instant = change + block.times[nearest] - block.stored.raw.stamps[nearest]
        within = np.minimum(instant - series.start, series.end - instant) > series.step // 20
        series.flags[within & ~np.isnan(series.value)] |= flags.INTERVAL_IN_DOUBT
