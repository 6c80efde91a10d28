"""Issuing forecasts and scoring them."""

from stationdb.store.stations import Writer


def issue_and_score(writer: Writer) -> int:
    """Issue the next day's forecasts and score earlier ones; return how many were issued."""
    return 0
