"""The dates on which clocks near a site were changed by law."""

import re
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np

from stationdb.arrays import days_between
from stationdb.solar.geometry import Site

_NEAREST_ZONES = 12
# People change a logger's clock when they next come by.
_DAYS_LATE = 10


def legal_changes(site: Site, around: date) -> dict[str, date]:
    """For each zone near a site that changed its clocks about a date, the date; nearest first."""
    days = days_between(around - timedelta(_DAYS_LATE + 1), around + timedelta(3))
    noons = [
        datetime.combine(d, time(12), UTC) - timedelta(hours=site.longitude / 15) for d in days
    ]
    changes = {}
    for name in _zones_near(site):
        offsets = [noon.astimezone(ZoneInfo(name)).utcoffset() for noon in noons]
        if offsets[0] != offsets[-1]:
            changes[name] = days[offsets.index(offsets[-1])]
    return changes


@cache
def _zones_near(site: Site) -> list[str]:
    """By the distance to each zone's main city, from the time zone database."""
    table = (files("tzdata") / "zoneinfo" / "zone1970.tab").read_text(encoding="utf-8")
    cities = re.findall(r"\t([+-]\d\d)\d+([+-]\d{3})\d+\t(\S+)", table)
    latitude, longitude = np.radians(np.array([city[:2] for city in cities], float)).T
    here, meridian = np.radians([site.latitude, site.longitude])
    closeness = np.sin(here) * np.sin(latitude)
    closeness += np.cos(here) * np.cos(latitude) * np.cos(longitude - meridian)
    return [cities[n][2] for n in np.argsort(-closeness)[:_NEAREST_ZONES]]
