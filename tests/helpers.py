"""Small stations for tests. Their sun comes from pvlib, not from the code under test."""

import os
import time

import numpy as np
import pandas as pd
import pvlib

from stationdb.store.record.queries import frame

LATITUDE, LONGITUDE = 37.41, -6.0
COMPONENTS = "".join(f'[[channel]]\nname = "{name}"\n' for name in ("ghi", "dni", "dhi"))
ANY_MONTH = "thresholds = {month_missing_days = 31}"
# For skies that no weather makes, such as dull days with a cloudless shape.
UNJUDGED = 'faults = "off"'
UTC_START = 'timezone = "UTC"\nlabel = "start"'


def station_file(folder, source=UTC_START, channels=COMPONENTS, top="", name="test", site=None):
    latitude, longitude = site or (LATITUDE, LONGITUDE)
    files = "" if "files" in source else 'files = "*.csv*"\n'
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "station.toml"
    path.write_text(
        f"name = '''{name}'''\nlatitude = {latitude}\nlongitude = {longitude}\n{top}\n"
        f"[[source]]\n{files}{source}\n{channels}",
        encoding="utf-8",
    )
    return path


def sun_at(times, site=None):
    """pvlib's zenith and extraterrestrial irradiance at naive UTC times."""
    moments = pd.DatetimeIndex(times).tz_localize("UTC")
    position = pvlib.solarposition.spa_python(moments, *(site or (LATITUDE, LONGITUDE)))
    normal = pvlib.irradiance.get_extra_radiation(moments, solar_constant=1367, method="nrel")
    mu = np.maximum(np.cos(np.radians(position.zenith)), 0)
    return position.assign(mu=mu, normal=normal, extra=normal * mu).set_axis(times)


def steady_sky(start, days=1, step="1min", label="start", site=None):
    """Kt = 0.6 and Kd = 0.25 all day, with closure, under naive UTC stamps."""
    stamps = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=step)[:-1]
    shift = {"start": 0.5, "end": -0.5}.get(label, 0) * pd.Timedelta(step)
    sun = sun_at(stamps + shift, site).set_axis(stamps)
    dni = 0.45 * sun.normal * (sun.mu > 0)
    sky = pd.DataFrame({"ghi": 0.6 * sun.extra, "dni": dni, "dhi": 0.15 * sun.extra})
    return sky.round(3).rename_axis("time")


def write(path, content, *, rested=True):
    """Write a frame as CSV, or text or bytes as they are; by default as if an hour ago."""
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(date_format="%Y-%m-%d %H:%M:%S")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    if rested:
        os.utime(path, (time.time() - 3600,) * 2)
    return path


def load(db, folder, content, **station):
    """Register a station with one file, and ingest that."""
    name = db.add_station(station_file(folder, **station)).station
    outcome = db.ingest(write(folder / "data.csv", content), name)
    assert outcome.errors == []
    return outcome


def value(db, query, *parameters):
    """The one value that a query gives. `db.sql` would open a session for each."""
    with db.database.connect() as connection:
        rows = frame(connection, query, parameters or None)
    assert rows.shape == (1, 1)
    return rows.iloc[0, 0]


_DERIVED = (
    "readings('test', '-infinity', 'infinity')",
    *(f"{view} WHERE station = 'test'" for view in ("minutely", "hourly", "daily", "monthly")),
    *(f"{view} WHERE station = 'test'" for view in ("hourly_channel", "daily_channel")),
)


def snapshot(db):
    """A count and a digest of every derived row of the station `test`."""
    digest = "count(*) || ' ' || md5(coalesce(string_agg(r::text, '' ORDER BY r::text), ''))"
    return {
        rows: value(db, f"SELECT {digest} FROM (SELECT * FROM {rows}) AS r") for rows in _DERIVED
    }


def instants(times):
    return pd.DatetimeIndex(times).to_numpy("datetime64[ms]").astype(np.int64)
