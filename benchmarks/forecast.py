"""Backtest the forecasts on the named stations of the current database, or on all."""

import sys
import time

from stationdb.api import StationDB
from stationdb.cli.output import Format, print_table

_DIGITS = {"mae": 3, "mbe": 3, "rmse": 3, "skill": 3, "in_interval": 3}


def main() -> None:
    with StationDB() as db:
        for station in sys.argv[1:] or db.stations().station:
            started = time.process_time()
            rows = db.backtest(station)
            took = time.process_time() - started
            print(f"\n{station}: {rows.day.min():%F} to {rows.day.max():%F}, {took:.1f} s of CPU")
            errors = db.forecast_errors(rows, ["year", "all"])
            shown = (errors.period == "all") | (errors.method == "fitted") & errors.skill.notna()
            digits = dict.fromkeys(errors.columns, 1) | _DIGITS
            print_table(errors[shown].round(digits), Format.TABLE)
            print_table(db.sky_summary(station, by="all").round(2), Format.TABLE)


if __name__ == "__main__":
    main()
