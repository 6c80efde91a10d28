"""Reading what is stored."""

from datetime import datetime
from typing import Any, get_args

import pandas as pd

from stationdb.api.base import Base, Day, span
from stationdb.errors import UsageError
from stationdb.store import queries, stations
from stationdb.store.queries import Scale


class Reading(Base):
    def series(
        self, station: str, scale: Scale = "daily", first: Day = None, last: Day = None
    ) -> pd.DataFrame:
        """Rows of `minutely`, `hourly`, `daily` or `monthly`, indexed by ts, day or month."""
        if scale not in get_args(Scale):
            raise UsageError(f"The scale must be one of {', '.join(get_args(Scale))}.")
        with self.database.connect() as connection:
            stations.get_station(connection, station)
            rows = queries.series(connection, station, scale, *span(first, last))
        index = {"daily": "day", "monthly": "month"}.get(scale, "ts")
        rows[index] = pd.to_datetime(rows[index], utc=index == "ts")
        return rows.drop(columns="station").set_index(index)

    def readings(self, station: str, start: datetime | str, end: datetime | str) -> pd.DataFrame:
        """Every corrected value from `start` up to `end` (UTC unless they say), with its flags."""
        with self.database.connect() as connection:
            stations.get_station(connection, station)
            return queries.readings(connection, station, start, end)

    def sql(self, query: str, parameters: Any = None) -> pd.DataFrame:
        """One read-only statement. Values go in `parameters`, for %s or %(name)s."""
        with self.database.connect() as connection:
            return queries.read_only(connection, query, parameters)
