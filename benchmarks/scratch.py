"""An embedded database that a benchmark may fill and throw away."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from stationdb.api import StationDB


@contextmanager
def scratch_database() -> Iterator[StationDB]:
    """Commands that are started meanwhile use it too."""
    with tempfile.TemporaryDirectory(prefix="stationdb-bench-") as home:
        os.environ.pop("STATIONDB_URL", None)
        os.environ["STATIONDB_HOME"] = home
        with StationDB() as db:
            yield db
