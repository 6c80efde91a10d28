"""pvanalytics' daily clock offsets for a CSV of GHI: by default, and over a grid of settings.

Run by `benchmarks.clock` as: python clock_peer.py FILE LATITUDE LONGITUDE
"""

import sys
import warnings
from itertools import product

import pandas as pd
import pvlib
from pvanalytics.features import daytime
from pvanalytics.quality.time import shifts_ruptures


def main() -> None:
    warnings.simplefilter("ignore")
    path, latitude, longitude = sys.argv[1], float(sys.argv[2]), float(sys.argv[3])
    ghi = pd.read_csv(path, index_col=0, parse_dates=True).ghi.tz_localize("UTC")
    ghi = ghi.tz_convert(f"Etc/GMT{-round(longitude / 15):+d}")
    ghi = ghi.asfreq(ghi.index.to_series().diff().median())
    light = daytime.power_or_irradiance(ghi)
    rise, fall = (
        edge(light).resample("D").first() for edge in (daytime.get_sunrise, daytime.get_sunset)
    )
    measured = ((rise + (fall - rise) / 2 - rise.index).dt.total_seconds() / 60).dropna()
    transit = pvlib.solarposition.sun_rise_set_transit_spa(
        measured.index, latitude, longitude
    ).transit
    expected = (transit - measured.index).dt.total_seconds() / 60
    offsets = {"default": shifts_ruptures(measured, expected)[1]}
    for period, shift, penalty in product((2, 5, 15), (5, 10, 15, 20), (2, 5, 13)):
        offsets[f"{period} {shift} {penalty}"] = shifts_ruptures(
            measured, expected, period_min=period, shift_min=shift, prediction_penalty=penalty
        )[1]
    pd.DataFrame(offsets).tz_localize(None).to_csv(sys.stdout)


if __name__ == "__main__":
    main()
