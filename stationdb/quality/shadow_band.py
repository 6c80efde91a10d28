"""Factors for the sky that a shadow band hides: corrected diffuse = factor × measured."""

from functools import cache
from importlib.resources import files
from typing import Literal

import numpy as np

from stationdb.arrays import Floats, ratio
from stationdb.solar.geometry import Sun

Method = Literal["drummond", "lebaron", "batlles"]

_LEBARON_EDGES = (
    (35, 50, 60),  # zenith
    (1.068, 1.100, 1.132),  # Drummond's factor
    (1.253, 2.134, 5.980),  # clearness ε
    (0.120, 0.200, 0.300),  # brightness Δ
)
_BATLLES_EDGES = (3.5, 8, 11)
_BATLLES = np.array(
    [[1.178, 0.207, 0.122], [1.454, 0.655, 0.4756], [1.486, 0.495, 0], [1.384, 0.363, 0]]
)
_HIGHEST_ZENITH = 85


def drummond(width: float, radius: float, latitude: float, declination: Floats) -> Floats:
    """1/(1 - X), X = 2b/(πr) cos³δ (ωs sin φ sin δ + cos φ cos δ sin ωs), for an isotropic sky.

    Drummond 1956. Angles in degrees; width and radius in any one unit.
    """
    phi, delta = np.radians(latitude), np.radians(declination)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(delta), -1, 1))
    path = sunset * np.sin(phi) * np.sin(delta) + np.cos(phi) * np.cos(delta) * np.sin(sunset)
    return 1 / (1 - 2 * width / (np.pi * radius) * np.cos(delta) ** 3 * path)


def lebaron(isotropic: Floats, zenith: Floats, clearness: Floats, brightness: Floats) -> Floats:
    """The table of LeBaron et al. 1990, by zenith in degrees, Drummond's factor, ε and Δ."""
    values = (zenith, isotropic, clearness, brightness)
    classes = (np.digitize(v, edges) for v, edges in zip(values, _LEBARON_EDGES, strict=True))
    return _lebaron_table()[tuple(classes)]


def batlles(isotropic: Floats, zenith: Floats, clearness: Floats, brightness: Floats) -> Floats:
    """a CD + b log₁₀Δ + c exp(-1/cos Z) by class of ε, and at least 1 (Batlles et al. 1995, B).

    Sources disagree on the coefficients for ε ≤ 3.5; these nearly meet the next class.
    """
    a, b, c = _BATLLES[np.digitize(clearness, _BATLLES_EDGES, right=True)].T
    sun_term = np.exp(-1 / np.cos(np.radians(zenith)))
    return np.maximum(a * isotropic + b * np.log10(brightness) + c * sun_term, 1)


def sky_indices(
    ghi: Floats, diffuse: Floats, mu: Floats, extra_normal: Floats
) -> tuple[Floats, Floats]:
    """Clearness ε and brightness Δ, from the uncorrected diffuse, in W/m²."""
    return 1 + ratio(ghi - diffuse, mu * diffuse), ratio(diffuse, extra_normal * mu)


def band_factors(
    method: Method, width: float, radius: float, sun: Sun, ghi: Floats, diffuse: Floats
) -> Floats:
    """A method's factors; Drummond's where the sun is low or GHI is missing."""
    factors = drummond(width, radius, sun.site.latitude, sun.declination)
    if method != "drummond":
        clearness, brightness = sky_indices(ghi, diffuse, sun.mu, sun.extra_normal)
        known = np.isfinite(clearness) & (sun.zenith < _HIGHEST_ZENITH)
        model = lebaron if method == "lebaron" else batlles
        factors[known] = model(
            factors[known], sun.zenith[known], clearness[known], brightness[known]
        )
    return factors


@cache
def _lebaron_table() -> Floats:
    text = (files("stationdb.quality") / "lebaron.csv").read_text(encoding="utf-8")
    rows = np.loadtxt(text.splitlines(), delimiter=",", skiprows=1)
    table = np.empty((4, 4, 4, 4))
    table[tuple(rows[:, :4].astype(int).T - 1)] = rows[:, 4]
    return table
