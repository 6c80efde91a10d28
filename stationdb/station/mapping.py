"""What a file's columns mean: the station file's word, and else the format's own."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from stationdb.aggregate.intervals import Label
from stationdb.errors import UnreadableFileError
from stationdb.raw import Heading, RawBlock
from stationdb.station.channel import Channel
from stationdb.station.config import Station
from stationdb.station.sensor import Calibration
from stationdb.station.source import Source
from stationdb.station.units import UNITS, Unit, find_unit, looks_like_unit

# By `Heading.processing`; any other kind of processing covers the interval before its stamp.
_LABELS: dict[str, Label] = {"smp": "instant", "bsrn mean": "start", "centred sum": "center"}
_MISSING_CODES = (-999, -999.9, -6999, -7999, -9999, -9999.9, -99999, -2147483648)
_BSRN_MISSING_CODES = (-99.9, -99.99)
# Meters write such numbers as 9.9e37 for an overload, which would swallow any sum.
OVERLOAD = 1e15


@dataclass(frozen=True)
class MappedColumn:
    """`unit_is_unknown` if W/m² was assumed although the heading names some other unit."""

    heading: Heading
    unit: Unit
    calibration: Calibration | None
    unit_is_unknown: bool = False


def mapped_column(
    config: Station, channel: Channel, source: str, day: date, headings: Collection[Heading]
) -> MappedColumn | None:
    """The column that holds a channel in one source's files of a logger day."""
    maps = channel.maps_for(source, day)
    if not maps:
        return None
    found = maps[0].matches(headings)
    # A position meant for another source's tables says nothing about a format with fixed names.
    borrowed = (
        isinstance(maps[0].column, int) and not maps[0].source and len(config.source_keys) > 1
    )
    if any(heading.quantity for heading in headings) and (not found or borrowed):
        found = [heading for heading in headings if _stands_for(config, heading) is channel]
    if len(found) > 1:
        raise UnreadableFileError(
            f"columns {found[0].position} and {found[1].position} of {day} both answer to"
            f" {maps[0].column!r}; give channel {channel.name} its column by position"
        )
    return _with_unit(channel, maps[0].unit, found[0], day) if found else None


def needed_headings(config: Station, headings: list[Heading]) -> list[Heading]:
    """The columns of a block that processing may read."""
    needed = [heading for heading in headings if heading.is_record_number]
    for channel in config.channels:
        mapped = [heading for column in channel.column_maps for heading in column.matches(headings)]
        mapped += [heading for heading in headings if _stands_for(config, heading) is channel]
        own_flags = filter(None, (channel.flag_column(heading, headings) for heading in mapped))
        needed += [*mapped, *(heading for heading, _ in own_flags)]
    return needed


def zone_of(source: Source, block: RawBlock) -> str | None:
    """The zone of a block's stamps; None if they carry their own offsets."""
    zone = source.timezone or block.zone
    if zone is None and block.utc_offsets is None:
        raise UnreadableFileError(
            f"the stamps of source {source.key!r} name no zone; set its timezone"
        )
    return zone if block.utc_offsets is None else None


def label_of(source: Source, channel: Channel, heading: Heading) -> Label:
    """What a column's stamps mark. A spot sample stays one among the means of its source."""
    implied = _LABELS.get(heading.processing.lower(), "end") if heading.processing else None
    label = channel.label or ("instant" if implied == "instant" else source.label or implied)
    if label is None:
        raise UnreadableFileError(
            f"nothing says what the stamps of source {source.key!r} mark; set its label to"
            " start, center or end for means, or to instant for samples"
        )
    return label


def missing_codes(source: Source, heading: Heading) -> list[float]:
    codes = [*_MISSING_CODES, *(_BSRN_MISSING_CODES if heading.processing == "BSRN mean" else ())]
    if heading.name.startswith("column_"):
        codes.append(6999)  # a mixed array's code for out of range
    for code in source.missing:
        # Text that is no number is missing already.
        with suppress(ValueError):
            codes.append(float(code))
    return codes


def _stands_for(config: Station, heading: Heading) -> Channel | None:
    quantity, _, tilt = heading.quantity.partition(" ")
    if tilt:
        planes = (c for c in config.channels if c.quantity == quantity and c.tilt == float(tilt))
        return next(planes, None)
    return config.main_channel(quantity) if quantity not in ("", "other") else None


def _with_unit(channel: Channel, mapped: str | None, heading: Heading, day: date) -> MappedColumn:
    """The column map's unit; else that of a format with fixed units, the channel's, the file's."""
    fixed = heading.unit if heading.quantity else None
    names = (mapped, fixed, channel.unit, heading.unit) if channel.is_irradiance else ()
    given = list(filter(None, names))
    calibration = channel.calibration_on(day)
    if unit := next(filter(None, map(find_unit, given)), None):
        # A sensitivity is for millivolts, and this column's logger has applied it already.
        applied = calibration and calibration.sensitivity and not unit.needs_calibration
        return MappedColumn(heading, unit, None if applied else calibration)
    unknown = any(map(looks_like_unit, given)) and not (calibration and calibration.has_gain)
    return MappedColumn(heading, UNITS["W/m2"], calibration, unknown)
