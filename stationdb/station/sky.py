"""A station file's `[sky]`: the rules for turbidity and day classes."""

from stationdb.station.base import Table


class SkySettings(Table):
    pass
