"""Thirty days of the speed benchmark's files, through stationdb and through a researcher's script.

pvanalytics needs an older pandas, so the script runs in an environment that is made on the way.
"""

import subprocess
from dataclasses import replace
from datetime import date
from pathlib import Path

from benchmarks.scratch import command, peer_environment, scratch_home
from benchmarks.speed import VALUES_A_DAY, YEAR, floor_seconds
from stationdb.api import StationDB
from stationdb.simulate.files import write_station

DAYS = 30
_SCRIPT = Path(__file__).with_name("speed_peer.py")


def main(home: Path) -> None:
    python, folder = peer_environment(home / "peer", "psycopg[binary]"), home / "files"
    station = write_station(replace(YEAR, last_day=date(2005, 1, DAYS)), folder, "toa5")
    command("station", "add", station)
    floor = min(floor_seconds(folder) for _ in range(3))
    own = command("ingest", folder).seconds
    with StationDB() as db:
        url = db.database.url.set(drivername="postgresql").render_as_string(hide_password=False)
        place = str(YEAR.site.latitude), str(YEAR.site.longitude)
        said = subprocess.check_output([python, _SCRIPT, folder, url, *place], text=True)
    seconds, size = map(float, said.split())
    print(f"stationdb, with its start: {own:.1f} s, {own / floor:.1f} × the floor of {floor:.2f} s")
    print(
        f"the peer, without its imports: {seconds:.1f} s, {seconds / floor:.0f} × the floor;"
        f" {size / (DAYS * VALUES_A_DAY):.0f} bytes a value"
    )


if __name__ == "__main__":
    with scratch_home() as scratch:
        main(scratch)
