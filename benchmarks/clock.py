"""Clock faults injected into real records: wrong days, for stationdb and for pvanalytics.

The files go through `ingest`, so this measures all that an operator gets. pvanalytics needs an
older pandas and so runs in an environment of its own, which is made on the way.
"""

import io
import logging
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import real_data
from benchmarks.scratch import peer_environment, scratch_database
from stationdb.api import StationDB
from stationdb.solar.geometry import Site

# Each fault: minutes ahead, first day and length, counted from the start of the record.
YEAR = ((20, 40, 20), (60, 86, 210), (-60, 320, 5))
SEASON = ((20, 10, 20), (60, 40, 25), (-60, 75, 5))
_PEER = Path(__file__).with_name("clock_peer.py")


def true_offsets(
    times: pd.DatetimeIndex, site: Site, faults: tuple[tuple[int, int, int], ...], hour: float
) -> pd.Series:
    """The offset in minutes at each instant; the changes fall at this local hour."""
    origin = times[0].normalize() + pd.Timedelta(hours=hour - round(site.longitude / 15))
    offsets = pd.Series(0, times)
    for minutes, first, days in faults:
        start = origin + pd.Timedelta(days=first)
        offsets[(times >= start) & (times < start + pd.Timedelta(days=days))] = minutes
    return offsets


def inject(record: pd.DataFrame, offsets: pd.Series, *, traces: bool) -> pd.DataFrame:
    """With traces the stamps jump; without, the values slide along an unbroken grid."""
    shift = pd.to_timedelta(offsets.to_numpy(), unit="min")
    if traces:
        return record.set_axis((record.index + shift).rename("time"))
    slid = record.reindex(record.index - shift, method="nearest", tolerance=pd.Timedelta("10min"))
    return slid.set_axis(record.index)


def ingest(db: StationDB, folder: Path, site: Site, record: pd.DataFrame) -> pd.DataFrame:
    """The hours of a record, with each day's clock offset."""
    record.to_csv(folder / "data.csv")
    text = "".join(f"{key} = {number}\n" for key, number in vars(site).items())
    text += 'name = "case"\n[[source]]\ntimezone = "UTC"\nlabel = "start"\n'
    text += "".join(f'[[channel]]\nname = "{name}"\n' for name in record.columns)
    (folder / "station.toml").write_text(text)
    db.add_station(folder / "station.toml")
    db.ingest(folder / "data.csv", "case")
    hours = db.sql(
        """SELECT ts, day, solar_hour, h.ghi, clock_offset_minutes
        FROM hourly h JOIN daily USING (day)"""
    )
    db.remove_station("case")
    return hours.set_index(["day", "solar_hour"]).sort_index()


def peer_offsets(python: Path, folder: Path, site: Site) -> pd.DataFrame:
    arguments = [str(folder / "data.csv"), str(site.latitude), str(site.longitude)]
    table = subprocess.check_output([python, _PEER, *arguments], text=True)
    return pd.read_csv(io.StringIO(table), index_col=0, parse_dates=True)


def main() -> None:
    logging.disable(logging.WARNING)
    stations = (
        ("dtu", real_data.DTU, real_data.dtu_minutes(), YEAR),
        (
            "desert-rock",
            real_data.DESERT_ROCK,
            real_data.desert_rock_quarters()["2023":"2023"],
            YEAR,
        ),
        ("hanford", real_data.HANFORD, real_data.hanford_minutes(), SEASON),
    )
    rows = []
    with tempfile.TemporaryDirectory() as scratch, scratch_database() as db:
        folder = Path(scratch)
        python = peer_environment(folder / "peer", "ruptures")
        for name, site, whole, faults in stations:
            clean = ingest(db, folder, site, whole)
            for traces, columns in (
                (True, whole.columns),
                (True, ["ghi"]),
                (False, whole.columns),
                (False, ["ghi"]),
            ):
                offsets = true_offsets(whole.index, site, faults, 10.5 if traces else 0)
                if name == "desert-rock" and not traces:  # values slide only by whole steps
                    offsets = offsets.replace(20, 30)
                hours = ingest(db, folder, site, inject(whole[columns], offsets, traces=traces))
                noons = hours.xs(12, level="solar_hour").dropna(subset="ghi")
                truth = offsets.reindex(
                    pd.DatetimeIndex(noons.ts).tz_localize(None), method="nearest"
                ).to_numpy()
                error = np.abs(noons.clock_offset_minutes - truth)
                row = {
                    "station": name,
                    "traces": traces,
                    "channels": len(columns),
                    "days": len(noons),
                }
                row |= {
                    "wrong_days": (error > 10).sum(),
                    "largest_error_else": error[error <= 10].max(),
                }
                row["hours_unlike_clean"] = ((hours.ghi - clean.ghi).abs() > 0.01).sum()
                if not traces and len(columns) == 1:
                    peer = peer_offsets(python, folder, site).reindex(pd.to_datetime(noons.index))
                    wrong = (peer.sub(truth, axis=0).abs() > 10).sum()
                    row |= {"peer_default": wrong["default"], "peer_tuned": wrong.min()}
                rows.append(row)
    print(pd.DataFrame(rows).convert_dtypes().to_string(index=False, na_rep=""))


if __name__ == "__main__":
    main()
