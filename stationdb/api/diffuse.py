"""Diffuse and direct irradiance from GHI alone."""

from stationdb.api.base import Base


class Diffuse(Base):
    pass
