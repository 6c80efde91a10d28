"""Synthetic series."""

from stationdb.api.base import Base


class Synthetic(Base):
    pass
