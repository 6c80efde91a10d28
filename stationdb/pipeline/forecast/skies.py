"""Turbidity and the class of each day, worked out as the day is processed."""

from stationdb.store.results import DayResult
from stationdb.store.stations import Writer


def describe_skies(writer: Writer, results: list[DayResult]) -> None:
    """Runs in the transaction that has just stored these days."""
