"""Daily irradiation as a line plus AR(1) noise, in six intervals of the year.

G(n) = B + C n + Q(n), with Q(n) = λ Q(n-1) + √(VQ (1 - λ²)) N(0, 1), in MJ/m², where n counts
the days inside the interval from 1. Brinkworth 1977, Solar Energy 19.
"""

import numpy as np

from stationdb.arrays import Floats, Ints
from stationdb.models.synthetic.measured import Measured
from stationdb.models.synthetic.processes import Random, autoregress, persistence, physical_kt
from stationdb.models.synthetic.sky import Params, Sky

WH_PER_MJ = 1000 / 3.6

# 21 January, 22 March, 22 May, 22 July, 21 September and 21 November, counted from 0.
_STARTS = np.array([20, 80, 141, 202, 263, 324])

UK: Params = {
    "b": [2.088, 9.412, 18.036, 16.355, 9.602, 2.387],
    "c": [0.104, 0.125, -0.029, -0.107, -0.130, -0.012],
    "variance": [7.545, 25.693, 37.985, 22.735, 6.387, 1.437],
    "rho": [0.264, 0.187, 0.291, 0.210, 0.145, 0.146],
}
SPAIN: Params = {
    "b": [6.887, 12.962, 21.316, 22.689, 13.393, 5.838],
    "c": [0.114, 0.161, 0.014, -0.143, -0.108, 0.015],
    "variance": [5.327, 19.901, 28.409, 17.017, 3.377, 0.956],
    "rho": [0.193, 0.175, 0.287, 0.222, 0.137, 0.125],
}


def fit(measured: Measured) -> Params:
    day_of_year, ghi, weight = measured.whole_year()
    interval, n = _intervals(day_of_year, measured.sky.latitude)
    later = np.flatnonzero(measured.sky.follows)
    rows = []
    for own in interval == np.arange(6)[:, None]:
        c, b = np.polyfit(n[own], ghi[own] / WH_PER_MJ, 1, w=np.sqrt(weight[own]))
        q = np.where(own, ghi / WH_PER_MJ - b - c * n, np.nan)
        variance = np.average(q[own] ** 2, weights=weight[own])
        rho = persistence(q[later], q[later - 1])
        rows.append((b, c, variance, rho if own[later].sum() >= 20 else np.nan))
    params = dict(zip(UK, np.transpose(rows), strict=True))
    return params | {
        "rho": np.nan_to_num(params["rho"], nan=measured.persistence(measured.anomaly))
    }


def irradiation(params: Params, sky: Sky, normals: Floats) -> Floats:
    """G in MJ/m², which can be negative, from a standard normal draw for each day."""
    interval, n = _intervals(sky.day_of_year, sky.latitude)
    b, c, variance, rho = (np.asarray(params[name])[interval] for name in UK)
    rho[:1] = 0
    return b + c * n + autoregress(rho, np.sqrt(variance * (1 - rho**2)) * normals)


def generate(params: Params, sky: Sky, random: Random) -> Floats:
    ghi = irradiation(params, sky, random.standard_normal(len(sky))) * WH_PER_MJ
    return physical_kt(ghi, sky.extra)


def _intervals(day_of_year: Ints, latitude: float) -> tuple[Ints, Ints]:
    """Each day's interval and n. South of the equator the seasons lie half a year later."""
    day = (day_of_year + (182 if latitude < 0 else 0)) % 365
    interval = (np.searchsorted(_STARTS, day, side="right") - 1) % 6
    return interval, (day - _STARTS[interval]) % 365 + 1
