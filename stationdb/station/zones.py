"""A source's `timezone`: from the logger's stamps to UTC."""

import re
from datetime import timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from stationdb.arrays import DAY, HOUR, MINUTE, Ints, to_datetime
from stationdb.clock.timeline import written_after
from stationdb.solar.geometry import solar_to_utc

_FIXED = re.compile(r"(?:UTC|GMT)?([+-])(\d{1,2})(?::?([0-5]\d))?")


def check_zone(zone: str) -> str:
    """Return the zone, or raise ValueError if it names none."""
    try:
        if zone != "solar" and _fixed_offset(zone) is None:
            ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f"{zone!r} is no time zone; write UTC, an offset such as -06:00,"
            " a name such as Europe/Madrid, or solar"
        ) from None
    return zone


def to_utc(stamps: Ints, zone: str, longitude: float) -> Ints:
    """UTC for the stamps of one logger day, given in file order."""
    if zone == "solar":
        return solar_to_utc(stamps, longitude)
    offset = _fixed_offset(zone)
    if offset is not None:
        return stamps - offset
    return _from_legal_time(stamps, ZoneInfo(zone))


def _fixed_offset(zone: str) -> int | None:
    if zone.upper() == "UTC":
        return 0
    match = _FIXED.fullmatch(zone)
    if not match or int(match[2]) > 14:
        return None
    return int(match[1] + "1") * (int(match[2]) * HOUR + int(match[3] or 0) * MINUTE)


def _from_legal_time(stamps: Ints, zone: ZoneInfo) -> Ints:
    early, late = int(stamps.min()) - DAY, int(stamps.max()) + DAY
    before, after = _offset_at(early, zone), _offset_at(late, zone)
    if before == after:
        return stamps - before
    while late - early > 1:
        halfway = (early + late) // 2
        early, late = (halfway, late) if _offset_at(halfway, zone) == before else (early, halfway)
    return stamps - np.where(written_after(stamps, late, before, after), after, before)


def _offset_at(instant: int, zone: ZoneInfo) -> int:
    offset = to_datetime(instant).astimezone(zone).utcoffset() or timedelta()
    return offset // timedelta(milliseconds=1)
