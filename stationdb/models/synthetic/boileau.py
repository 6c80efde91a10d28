"""Boileau's two models of daily irradiation I, in Wh/m². Boileau 1983, Solar Energy 30, 333."""

import numpy as np

from stationdb.arrays import Floats, Ints, ratio
from stationdb.errors import NotEnoughDataError
from stationdb.models.synthetic.measured import Measured
from stationdb.models.synthetic.processes import Random, autoregress, physical_kt, unit_ar1
from stationdb.models.synthetic.sky import Params, Sky

_HARMONICS = 3
_ENVELOPE_REACH = 15  # days either side
_FEWEST_CHANGES = 10


def squeeze(ghi: Floats, mean: Floats, upper: Floats, lower: Floats) -> Floats:
    """I' from I: days under the mean M move up, so that the envelope e lands on max(2M - E, e)."""
    return np.where(ghi >= mean, ghi, mean + (ghi - mean) * _squeezing(mean, upper, lower))


def stretch(squeezed: Floats, mean: Floats, upper: Floats, lower: Floats) -> Floats:
    """I from I': the inverse of `squeeze`."""
    below = mean + (squeezed - mean) / _squeezing(mean, upper, lower)
    return np.where(squeezed >= mean, squeezed, below)


def fit(measured: Measured) -> Params:
    """Fourier series of the mean, the envelopes, and the mean and SD of I'."""
    day, ghi, weight = measured.whole_year()
    year = np.arange(365)
    near = np.abs((year[:, None] - day + 182) % 365 - 182) <= _ENVELOPE_REACH
    # Extremes are sought in Kt, since irradiation itself changes much within a month.
    extra = measured.sky.common_year.extra
    kt = physical_kt(ghi, extra[day])
    params: Params = {
        "mean": _fourier(day, ghi, weight),
        "upper": _fourier(year, np.where(near, kt, 0).max(axis=1) * extra, np.ones(365)),
        "lower": _fourier(year, np.where(near, kt, 1).min(axis=1) * extra, np.ones(365)),
    }
    squeezed = squeeze(ghi, *_curves(params, day))
    params["squeezed_mean"] = _fourier(day, squeezed, weight)
    departure = squeezed - _terms(day) @ params["squeezed_mean"]
    local_sd = np.sqrt(near @ departure**2 / near.sum(axis=1))
    params["squeezed_sd"] = _fourier(year, local_sd, np.ones(365))
    return params | {"rho": measured.persistence(ratio(departure, local_sd[day]))}


def generate(params: Params, sky: Sky, random: Random) -> Floats:
    """I' = M' + σ' u, with u an AR(1), is stretched back into I and kept inside the envelopes."""
    terms = _terms(sky.day_of_year)
    mean, upper, lower = _curves(params, sky.day_of_year)
    spread = np.maximum(terms @ params["squeezed_sd"], 0)
    squeezed = terms @ params["squeezed_mean"] + spread * unit_ar1(params["rho"], len(sky), random)
    return physical_kt(np.clip(stretch(squeezed, mean, upper, lower), lower, upper), sky.extra)


def fit_b(measured: Measured) -> Params:
    """θ from the lag-1 correlation -θ / (1 + θ²) of the day-to-day changes, and σ from their SD."""
    ghi = measured.kt * measured.sky.extra
    change = np.where(measured.sky.follows, np.diff(ghi, prepend=0), np.nan)
    if np.isfinite(change).sum() < _FEWEST_CHANGES:
        raise NotEnoughDataError(f"{_FEWEST_CHANGES} pairs of consecutive days are needed")
    r = np.clip(measured.persistence(change), -0.499, 0)
    theta = -2 * r / (1 + np.sqrt(1 - 4 * r**2))
    return {"theta": theta, "sd": np.nanstd(change) / np.sqrt(1 + theta**2)}


def irradiation_b(params: Params, sky: Sky, normals: Floats) -> Floats:
    """Model B: I(i) - I(i-1) = a(i) - θ a(i-1). It drifts, so each year starts from the mean."""
    noise = params["sd"] * normals
    goes_on = sky.follows & (sky.day_of_year > 0)
    start = np.asarray(params["monthly_kt"])[sky.month] * sky.extra
    steps = noise + np.where(goes_on, -params["theta"] * np.roll(noise, 1), start)
    return autoregress(goes_on.astype(float), steps)


def generate_b(params: Params, sky: Sky, random: Random) -> Floats:
    return physical_kt(irradiation_b(params, sky, random.standard_normal(len(sky))), sky.extra)


def _squeezing(mean: Floats, upper: Floats, lower: Floats) -> Floats:
    """(M - A) / (M - e)."""
    return np.clip(np.nan_to_num(ratio(upper - mean, mean - lower), nan=1), 0.05, 1)


def _curves(params: Params, day_of_year: Ints) -> tuple[Floats, Floats, Floats]:
    terms = _terms(day_of_year)
    mean, upper, lower = (np.maximum(terms @ params[n], 0) for n in ("mean", "upper", "lower"))
    return mean, np.maximum(upper, mean), np.minimum(lower, mean)


def _terms(day_of_year: Ints) -> Floats:
    angles = 2 * np.pi * day_of_year[:, None] / 365 * np.arange(1, _HARMONICS + 1)
    return np.column_stack((np.ones(len(angles)), np.cos(angles), np.sin(angles)))


def _fourier(day_of_year: Ints, values: Floats, weight: Floats) -> Floats:
    root = np.sqrt(weight)
    return np.linalg.lstsq(_terms(day_of_year) * root[:, None], values * root)[0]
