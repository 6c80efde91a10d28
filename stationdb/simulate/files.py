"""The simulated station's files: one a day, each labelled simulated, and its station file."""

import json
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stationdb.arrays import DAY, SECOND, Floats, Ints, days_between
from stationdb.simulate.logger import LoggedDay, log_day
from stationdb.simulate.scenario import PLANE_TILT, Scenario
from stationdb.simulate.sky import plane_azimuth

Style = Literal["seville", "toa5"]

_LABEL = "SIMULATED by stationdb: not measurements"
_COLUMNS = {"ghi": "Ig", "dhi": "Idif", "dni": "ID", "gti": "I37", "uver": "UVER"}
_TOTALS = {"ghi": "Hg", "dhi": "Hdif", "dni": "HD", "gti": "H37"}
_SOURCES = {
    "seville": 'files = "arad*.dat"\ntimezone = "solar"\nlabel = "instant"\n'
    'time = { date_in_name = "arad%Y%j", time = "solar_time" }',
    "toa5": 'files = "simulated_*.dat"\ntimezone = "UTC"',
}


def write_station(
    scenario: Scenario,
    folder: Path,
    style: Style = "seville",
    progress: Callable[[str, int, int], None] = lambda *_: None,
) -> Path:
    """Write the daily files and a station file that reads them; return the latter's path."""
    folder.mkdir(parents=True, exist_ok=True)
    days = days_between(scenario.first_day, scenario.last_day)
    records = 0
    for done, day in enumerate(days, start=1):
        logged = log_day(scenario, day, solar_time=style == "seville")
        if len(logged.stamps) and style == "seville":
            _write_seville(folder, day, logged, scenario.step_seconds)
        elif len(logged.stamps):
            _write_toa5(folder, day, logged, records)
        records += len(logged.stamps)
        progress(f"{scenario.name}: simulating days", done, len(days))
    station_file = folder / "station.toml"
    station_file.write_text(_station_text(scenario, style), encoding="utf-8")
    return station_file


def _write_seville(folder: Path, day: date, logged: LoggedDay, step_seconds: int) -> None:
    """Irradiances, running totals in kJ/m², and solar time last. The date is in the name."""
    columns = _irradiances(logged)
    for quantity, name in _TOTALS.items():
        columns[name] = _running_total(logged.values[quantity], logged.times, step_seconds)
    columns["solar_time"] = pa.array(
        (logged.stamps % DAY // SECOND).astype(np.int32), pa.time32("s")
    )
    header = [f"# {_LABEL}", "\t".join(columns)]
    _write(folder / f"arad{day:%Y%j}.dat", header, columns, "\t")


def _write_toa5(folder: Path, day: date, logged: LoggedDay, first_record: int) -> None:
    stamps = pa.array(logged.stamps // SECOND, pa.timestamp("s")).cast(pa.string())
    columns = {
        "TIMESTAMP": pc.binary_join_element_wise('"', stamps, '"', ""),
        "RECORD": first_record + np.arange(len(stamps)),
        **_irradiances(logged),
    }
    header = (
        ["TOA5", _LABEL, "CR1000", "0", "CR1000.Std.32", "CPU:simulated.CR1", "0", "Samples"],
        list(columns),
        ["TS", "RN", *["W/m^2"] * len(_COLUMNS)],
        ["", "", *["Smp"] * len(_COLUMNS)],
    )
    lines = [",".join(f'"{cell}"' for cell in row) for row in header]
    _write(folder / f"simulated_{day}.dat", lines, columns, ",")


def _irradiances(logged: LoggedDay) -> dict[str, object]:
    return {
        name: logged.values[quantity].round(5 if quantity == "uver" else 2)
        for quantity, name in _COLUMNS.items()
    }


def _running_total(values: Floats, times: Ints, step_seconds: int) -> Floats:
    """Like the Seville logger's, it starts again from zero after every gap."""
    amounts = np.maximum(values, 0) * step_seconds / 1000
    total = np.cumsum(amounts)
    restarts = np.diff(times, prepend=times[0]) > 2 * step_seconds * SECOND
    return (total - np.maximum.accumulate(np.where(restarts, total - amounts, 0))).round(1)


def _write(path: Path, header: list[str], columns: dict[str, object], delimiter: str) -> None:
    cells = [pa.array(values).cast(pa.string()) for values in columns.values()]
    rows = pc.binary_join_element_wise(*cells, delimiter).to_pylist()
    path.write_bytes("\r\n".join([*header, *rows, ""]).encode())


def _station_text(scenario: Scenario, style: Style) -> str:
    site = scenario.site
    tables = [
        f"# {_LABEL}\nname = {json.dumps(scenario.name, ensure_ascii=False)}\nsimulated = true\n"
        f"latitude = {site.latitude}\nlongitude = {site.longitude}\nelevation = {site.elevation}",
        f"[[source]]\n{_SOURCES[style]}",
    ]
    for quantity, column in _COLUMNS.items():
        tables.append(f'[[channel]]\nname = "{quantity}"\ncolumn = "{column}"')
        if quantity == "gti":
            tables[-1] += f"\ntilt = {PLANE_TILT}\nazimuth = {plane_azimuth(scenario)}"
    return "\n\n".join(tables) + "\n"
