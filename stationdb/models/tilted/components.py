"""Global, direct and diffuse irradiance where not all three were measured."""

import numpy as np

from stationdb.arrays import Floats
from stationdb.solar.geometry import Sun

# Lower than this, dividing by cos Z turns a sensor's offset into a strong beam.
_COS_88 = np.cos(np.radians(88))

# See `uv_beam_share`.
UV_BEAM_SCALE = 1.12
UV_BEAM_DEPTH = 0.525


def complete(
    sun: Sun, dni_extra: Floats, ghi: Floats, dni: Floats, dhi: Floats
) -> tuple[Floats, Floats, Floats]:
    """Fill the one missing value of GHI = DHI + DNI cos Z. With two missing, all are NaN.

    Negative values count as 0. A derived beam lies between 0 and `dni_extra`, and is 0 beyond
    Z = 88°; the rest of GHI is then diffuse, as it is where a measured beam exceeds GHI.
    """
    ghi, dni, dhi = (np.maximum(values, 0) for values in (ghi, dni, dhi))
    ghi = np.where(np.isnan(ghi), dhi + dni * sun.mu, ghi)
    derived = np.clip((ghi - dhi) / np.maximum(sun.mu, _COS_88), 0, dni_extra) * (sun.mu > _COS_88)
    closing = np.isnan(dni) | np.isnan(dhi)
    dni = np.where(np.isnan(dni), derived, dni)
    dhi = np.where(closing, np.maximum(ghi - dni * sun.mu, 0), dhi)
    lacking = ghi * dni * dhi * 0
    return ghi + lacking, dni + lacking, dhi + lacking


def uv_beam_share(
    broadband_share: Floats,
    cos_zenith: Floats,
    scale: float = UV_BEAM_SCALE,
    depth: float = UV_BEAM_DEPTH,
) -> Floats:
    """The beam's share of horizontal UVER, from its share of GHI: share × a exp(-b / cos Z).

    Air scatters the ultraviolet far more than the rest of the spectrum. The constants are this
    project's own, fitted to MeteoSwiss's record of June 2016 at Payerne.
    """
    survives = scale * np.exp(-depth / np.maximum(cos_zenith, 1e-2))
    return np.clip(broadband_share, 0, 1) * survives
