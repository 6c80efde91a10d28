"""A network of simulated 1-minute stations through the nightly job.

Usage: python -m benchmarks.network [STATIONS]
"""

import sys
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from benchmarks.scratch import command, scratch_home
from stationdb.api import StationDB
from stationdb.simulate.files import write_station
from stationdb.simulate.scenario import Scenario
from stationdb.solar.geometry import Site

FIRST, DAYS = date(2005, 3, 1), 60


def scenarios(count: int) -> list[Scenario]:
    """From 50° S to 60° N, all round the globe."""
    return [
        Scenario(
            FIRST,
            FIRST + timedelta(DAYS - 1),
            f"station-{n}",
            Site(round(-50 + 110 * n / count, 2), round((137.5 * n) % 360 - 179, 2), 100),
            step_seconds=60,
            seed=n,
        )
        for n in range(count)
    ]


def nightly(what: str) -> None:
    print(f"{what}: {command('run', 'nightly')}")


def main(count: int, home: Path) -> None:
    network = scenarios(count)
    with StationDB() as db:
        empty = db.sql("SELECT pg_database_size(current_database())").iloc[0, 0]
        for scenario in network:
            db.add_station(write_station(scenario, home / scenario.name, "toa5"))
    nightly(f"first night, {count} stations of {DAYS} days, with every model fitted")
    day = FIRST + timedelta(DAYS)
    for scenario in network:
        write_station(replace(scenario, first_day=day, last_day=day), home / scenario.name, "toa5")
    nightly("next night, one new day each")
    nightly("a night with nothing new")
    with StationDB() as db:
        size = db.sql("SELECT pg_database_size(current_database())").iloc[0, 0] - empty
        print(f"size: {size / (count * (DAYS + 1)) * 365 / 1e6:.0f} MB a station-year")
        print(f"clock periods, of which there are none to find: {len(db.clock_periods())}")


if __name__ == "__main__":
    with scratch_home() as scratch:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 50, scratch)
