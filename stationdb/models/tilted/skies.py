"""Sky models: each gives the sky's diffuse irradiance on a plane, D Rd, in W/m², with the sun up.

β is the tilt, θ the angle of incidence, c = max(cos θ, 0), rb = c / cos Z, iso = (1 + cos β)/2,
and F = DNI / S is Hay's anisotropy index. The forms are those reviewed by Yang 2016, Solar
Energy, doi 10.1016/j.solener.2016.06.062.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyval

from stationdb.arrays import Floats, ratio
from stationdb.models.tilted.geometry import Plane, Sky

SkyModel = Callable[[Sky, Plane], Floats]

COS_85 = float(np.cos(np.radians(85)))
_COS_89 = 0.01745  # as pvlib has it for Hay's model

# a0 to a3 of Gueymard's clear sky, as polynomials in a hundredth of the sun's elevation.
_GUEYMARD_CIRCUMSOLAR = (
    (-0.897, -3.364, 3.960, -1.909),
    (4.448, -12.962, 34.601, -48.784, 27.511),
    (-2.770, 9.164, -18.876, 23.776, -13.014),
    (0.312, -0.217, -0.805, 0.318),
)
_GUEYMARD_HEMISPHERE = (0.408, -0.323, 0.384, -0.170)


def isotropic(sky: Sky, plane: Plane) -> Floats:
    """Rd = iso (Liu and Jordan 1962)."""
    from pvlib import irradiance

    return irradiance.isotropic(plane.tilt, sky.dhi)


def koronakis(sky: Sky, plane: Plane) -> Floats:
    """Rd = (2 + cos β)/3 (Koronakis 1986)."""
    return sky.dhi * (2 + np.cos(plane.beta)) / 3


def badescu(sky: Sky, plane: Plane) -> Floats:
    """Rd = (3 + cos 2β)/4 (Badescu 2002)."""
    return sky.dhi * (3 + np.cos(2 * plane.beta)) / 4


def bugler(sky: Sky, plane: Plane) -> Floats:
    """D Rd = (D - 0.05 DNI cos Z) iso + 0.05 DNI c (Bugler 1977, in its corrected form)."""
    circumsolar = 0.05 * sky.dni
    rest = sky.dhi - circumsolar * sky.cos_zenith
    return rest * plane.sky_view + circumsolar * sky.facing(plane)


def temps_coulson(sky: Sky, plane: Plane) -> Floats:
    """Rd = iso (1 + sin³(β/2)) (1 + c² sin³ Z) (Temps and Coulson 1977)."""
    horizon = 1 + np.sin(plane.beta / 2) ** 3
    circumsolar = 1 + sky.facing(plane) ** 2 * (1 - sky.cos_zenith**2) ** 1.5
    return sky.dhi * plane.sky_view * horizon * circumsolar


def hay(sky: Sky, plane: Plane) -> Floats:
    """Rd = F rb + (1 - F) iso (Hay 1979)."""
    from pvlib import irradiance

    return irradiance.haydavies(
        plane.tilt,
        plane.azimuth,
        sky.dhi,
        sky.dni,
        sky.dni_extra,
        projection_ratio=_beam_ratio(sky, plane),
    )


def hay_willmott(sky: Sky, plane: Plane) -> Floats:
    """Rd = F rb + (1 - F) C (Willmott 1982).

    C = 1.0115 - 0.20293 β - 0.080823 β², β in radians, kept within 0.5 and 1 (Revfeim 1978).
    """
    view = np.clip(polyval(plane.beta, (1.0115, -0.20293, -0.080823)), 0.5, 1)
    index = sky.dni / sky.dni_extra
    return sky.dhi * (index * _beam_ratio(sky, plane) + (1 - index) * view)


def ma_iqbal(sky: Sky, plane: Plane) -> Floats:
    """Rd = Kt rb + (1 - Kt) iso (Ma and Iqbal 1983)."""
    kt = sky.ghi / (sky.dni_extra * np.maximum(sky.cos_zenith, COS_85))
    return circumsolar_mix(sky, plane, kt)


def skartveit_olseth(sky: Sky, plane: Plane, horizon: float = 0) -> Floats:
    """Rd = F rb + B cos β + (1 - F - B) iso - horizon (Skartveit and Olseth 1986).

    B = max(0.3 - 2F, 0) is the share that comes from the zenith, and `horizon` the share of the
    sky's light that obstacles hide from the plane.
    """
    index = sky.dni / sky.dni_extra
    zenithal = np.maximum(0.3 - 2 * index, 0)
    directed = index * _beam_ratio(sky, plane) + zenithal * np.cos(plane.beta)
    return sky.dhi * (directed + (1 - index - zenithal) * plane.sky_view - horizon)


def gueymard(sky: Sky, plane: Plane, b: float = 1.5) -> Floats:
    """Rd = (1 - N) Rd0 + N Rd1: a clear and an overcast sky, mixed by D/G (Gueymard 1987).

    The overcast sky's radiance goes as 1 + b cos(angle from the zenith). cos θ keeps its sign.
    """
    beta, height, cos_theta = plane.beta, (90 - sky.solar_zenith) / 100, sky.cos_incidence(plane)
    exponent = np.zeros(len(height))
    for coefficients in reversed(_GUEYMARD_CIRCUMSOLAR):
        exponent = exponent * cos_theta + polyval(height, coefficients)
    slope = 1 - 0.2249 * np.sin(beta) ** 2 + 0.1231 * np.sin(2 * beta) - 0.0342 * np.sin(4 * beta)
    clear = np.exp(exponent) + slope / (1 - 0.2249) * polyval(height, _GUEYMARD_HEMISPHERE)
    gradient = np.sin(beta) - beta * np.cos(beta) - np.pi * np.sin(beta / 2) ** 2
    overcast = plane.sky_view + 2 * b / (np.pi * (3 + 2 * b)) * gradient
    kd = diffuse_fraction(sky)
    cloud = np.clip(np.where(kd <= 0.227, 6.6667 * kd - 1.4167, 1.2121 * kd - 0.1758), 0, 1)
    return sky.dhi * ((1 - cloud) * clear + cloud * overcast)


def perez(sky: Sky, plane: Plane) -> Floats:
    """Rd = (1 - F1) iso + F1 c / max(cos Z, cos 85°) + F2 sin β (Perez et al. 1990, all sites)."""
    from pvlib import irradiance

    diffuse = irradiance.perez(
        *(plane.tilt, plane.azimuth, sky.dhi, sky.dni, sky.dni_extra),
        *(sky.solar_zenith, sky.solar_azimuth, sky.air_mass),
    )
    return np.where(sky.dhi == 0, 0, diffuse)


def circumsolar_mix(sky: Sky, plane: Plane, index: Floats) -> Floats:
    """D (index rb + (1 - index) iso), for an index that need not vanish with the beam.

    Beyond Z = 85° the index fades with cos Z, or rb would grow without bound.
    """
    per_cosine = np.clip(index, 0, 1) / np.maximum(sky.cos_zenith, COS_85)
    rest = 1 - per_cosine * sky.cos_zenith
    return sky.dhi * (per_cosine * sky.facing(plane) + rest * plane.sky_view)


def diffuse_fraction(sky: Sky) -> Floats:
    """D/G, at most 1; and 1 where there is no light."""
    return np.fmin(ratio(sky.dhi, sky.ghi), 1)


def _beam_ratio(sky: Sky, plane: Plane) -> Floats:
    return sky.facing(plane) / np.maximum(sky.cos_zenith, _COS_89)


PUBLISHED: dict[str, SkyModel] = {
    "isotropic": isotropic,
    "koronakis": koronakis,
    "badescu": badescu,
    "bugler": bugler,
    "temps-coulson": temps_coulson,
    "hay": hay,
    "hay-willmott": hay_willmott,
    "ma-iqbal": ma_iqbal,
    "skartveit-olseth": skartveit_olseth,
    "gueymard": gueymard,
    "perez": perez,
}
# These give a plane that faces the ground a good part of the sky.
UPWARD_ONLY = ("koronakis", "badescu", "hay-willmott", "gueymard")
