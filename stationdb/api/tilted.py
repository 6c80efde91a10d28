"""Tilted planes and erythemal UV."""

from stationdb.api.base import Base


class Tilted(Base):
    pass
