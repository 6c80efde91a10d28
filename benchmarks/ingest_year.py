"""A simulated year of five 5-s channels: `stationdb ingest` against `pandas.read_csv`."""

import os
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import pandas as pd

from stationdb.simulate.files import write_station
from stationdb.simulate.scenario import Scenario


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["STATIONDB_HOME"] = str(folder / "home")
        os.environ.pop("STATIONDB_URL", None)
        station = write_station(
            Scenario(date(2005, 1, 1), date(2005, 12, 31)), folder / "f", "toa5"
        )
        started = time.perf_counter()
        for path in station.parent.glob("*.dat"):
            pd.read_csv(path, skiprows=[0, 2, 3], parse_dates=["TIMESTAMP"])
        floor = time.perf_counter() - started
        command = [sys.executable, "-m", "stationdb"]
        subprocess.run([*command, "station", "add", station], check=True)
        started = time.perf_counter()
        child = subprocess.Popen([*command, "ingest", station.parent])
        peak = os.wait4(child.pid, 0)[2].ru_maxrss / 1024
        took = time.perf_counter() - started
        print(f"floor {floor:.1f} s, ingest {took:.1f} s: {took / floor:.1f} x, peak {peak:.0f} MB")


if __name__ == "__main__":
    main()
