"""Turbidity, day classes and forecasts."""

from stationdb.api.base import Base


class Forecasts(Base):
    pass
