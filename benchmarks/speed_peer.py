"""What a researcher would write in stationdb's place, with pandas, pvlib and pvanalytics.

It keeps no raw record and does not look at the clock. Prints the seconds taken and the bytes
stored. Run by `benchmarks.peer` as: python speed_peer.py FOLDER URL LATITUDE LONGITUDE
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psycopg
import pvlib
from pvanalytics.quality import irradiance

CHANNELS = {"Ig": "ghi", "Idif": "dhi", "ID": "dni", "I37": "gti", "UVER": "uver"}


def read(folder: Path) -> pd.DataFrame:
    days = (
        pd.read_csv(path, skiprows=[0, 2, 3], parse_dates=["TIMESTAMP"], index_col="TIMESTAMP")
        for path in sorted(folder.glob("*.dat"))
    )
    return pd.concat(days)[list(CHANNELS)].rename(columns=CHANNELS).tz_localize("UTC")


def checked(rows: pd.DataFrame, latitude: float, longitude: float) -> pd.DataFrame:
    zenith = pvlib.solarposition.get_solarposition(rows.index, latitude, longitude).zenith
    extra = pvlib.irradiance.get_extra_radiation(rows.index)
    components = {name: rows[name] for name in ("ghi", "dhi", "dni")}
    passed = (
        *irradiance.check_irradiance_limits_qcrad(zenith, extra, **components),
        *irradiance.check_irradiance_consistency_qcrad(zenith, **components),
    )
    flags = sum((~np.asarray(test)).astype(int) << bit for bit, test in enumerate(passed))
    return rows.assign(flags=flags)


def copy(connection: psycopg.Connection[Any], table: str, rows: pd.DataFrame) -> None:
    columns = ", ".join(f"{name} {'smallint' if name == 'flags' else 'real'}" for name in rows)
    connection.execute(f"CREATE TABLE {table} (ts timestamptz PRIMARY KEY, {columns})")
    with connection.cursor().copy(f"COPY {table} FROM STDIN (FORMAT csv)") as stream:
        stream.write(rows.to_csv(header=False))


def main(folder: str, url: str, latitude: str, longitude: str) -> None:
    size = "SELECT pg_database_size(current_database())"
    with psycopg.connect(url) as connection:
        [(before,)] = connection.execute(size)
        started = time.perf_counter()
        rows = checked(read(Path(folder)), float(latitude), float(longitude))
        copy(connection, "peer_readings", rows)
        good = rows.drop(columns="flags")
        for bit, name in enumerate(("ghi", "dhi", "dni")):
            good[name] = good[name].mask(rows["flags"] & (1 << bit) != 0)
        for table, period in (("minutes", "1min"), ("hours", "1h"), ("days", "1D")):
            copy(connection, f"peer_{table}", good.resample(period).mean())
        connection.commit()
        seconds = time.perf_counter() - started
        [(after,)] = connection.execute(size)
    print(seconds, after - before)


if __name__ == "__main__":
    main(*sys.argv[1:])
