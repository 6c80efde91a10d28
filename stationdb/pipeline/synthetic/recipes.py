"""The models of the family `synthetic`."""

from stationdb.pipeline.recipe import Recipe
from stationdb.pipeline.record import Record


def recipes(record: Record) -> list[Recipe]:
    return []
