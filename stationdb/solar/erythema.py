"""Erythemal ultraviolet (UVER): sunlight weighted by its power to redden the skin."""

import numpy as np
from numpy.typing import ArrayLike

from stationdb.arrays import Floats
from stationdb.errors import UsageError

# W/m² at 1 AU: the extraterrestrial spectrum of ASTM G173, weighted over 280-400 nm. It is a
# convention, since it depends on the lower limit: from 290 nm it would be 6.884.
EXTRATERRESTRIAL_UVER = 9.716
UV_INDEX_PER_W_M2 = 40
J_M2_PER_SED = 100


def erythemal_weight(wavelength: ArrayLike) -> Floats:
    """The CIE 1998 action spectrum at wavelengths w in nm; 0 outside 250-400 nm.

    1 up to 298 nm, 10^(0.094 (298 - w)) up to 328 nm, then 10^(0.015 (140 - w)).
    """
    w = np.asarray(wavelength, float)
    exponent = np.where(w <= 328, np.minimum(0.094 * (298 - w), 0), 0.015 * (140 - w))
    return np.where((w < 250) | (w > 400), 0, 10**exponent)


def erythemal_irradiance(wavelength: ArrayLike, spectrum: ArrayLike) -> Floats:
    """UVER in W/m² from spectral irradiance in W/m²/nm, by trapezoids over 250-400 nm.

    The last axis of `spectrum` runs along `wavelength`, in nm. Nothing is extrapolated.
    """
    w, values = np.asarray(wavelength, float), np.asarray(spectrum, float)
    if w.ndim != 1 or values.shape[-1:] != w.shape:
        raise UsageError("The spectrum needs one value for each wavelength.")
    if not np.isfinite(w).all() or len(np.unique(w)) < len(w):
        raise UsageError("Each wavelength of the spectrum must be a number, and appear once.")
    order = np.argsort(w)
    inside = order[(w[order] >= 250) & (w[order] <= 400)]
    if len(inside) < 2:
        raise UsageError("The spectrum does not reach into 250-400 nm; give wavelengths in nm.")
    return np.asarray(np.trapezoid(values[..., inside] * erythemal_weight(w[inside]), w[inside]))


def uv_index(uver: Floats) -> Floats:
    """The UV index of UVER in W/m²: one unit is 25 mW/m²."""
    return UV_INDEX_PER_W_M2 * uver


def dose(irradiation: Floats) -> dict[str, Floats]:
    """Erythemal irradiation in Wh/m² as J/m², and as standard erythema doses."""
    joules = 3600 * irradiation
    return {"dose_j_m2": joules, "dose_sed": joules / J_M2_PER_SED}
