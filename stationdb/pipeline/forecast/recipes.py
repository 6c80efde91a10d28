"""The models of the family `forecast`."""

from stationdb.pipeline.recipe import Recipe
from stationdb.pipeline.record import Record


def recipes(record: Record) -> list[Recipe]:
    return []
