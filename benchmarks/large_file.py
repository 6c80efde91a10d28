"""The memory that one huge TOA5 file takes. Usage: python -m benchmarks.large_file [GIGABYTES]"""

import sys
from datetime import date, timedelta

from benchmarks.scratch import command, scratch_home
from stationdb.simulate.files import write_station
from stationdb.simulate.scenario import Scenario

_HEADER_LINES = 4


def main(gigabytes: float) -> None:
    with scratch_home() as home:
        large, day = home / "large.dat", date(2005, 1, 1)
        with large.open("wb") as stream:
            while stream.tell() < gigabytes * 1e9:
                station = write_station(Scenario(day, day + timedelta(29)), home / "days", "toa5")
                for path in sorted(station.parent.glob("*.dat")):
                    skipped = _HEADER_LINES if stream.tell() else 0
                    stream.writelines(path.read_bytes().splitlines(keepends=True)[skipped:])
                    path.unlink()
                day += timedelta(30)
        command("station", "add", station)
        run = command("ingest", "--station", "simulated", large)
        print(f"one file of {large.stat().st_size / 1e9:.1f} GB: {run}")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 2)
