"""A station file's `[[correlation]]`: a Kd-Kt correlation given by its coefficients."""

from stationdb.station.base import Name, Table


class Correlation(Table):
    name: Name
