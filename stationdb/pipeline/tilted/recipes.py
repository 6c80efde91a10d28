"""The models of the family `tilted`."""

from stationdb.pipeline.recipe import Recipe
from stationdb.pipeline.record import Record


def recipes(record: Record) -> list[Recipe]:
    return []
