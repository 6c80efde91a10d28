"""The ESRA clear sky, its inverse, and the Linke turbidity climatology.

After Rigollier, Bauer and Wald 2000, Solar Energy 68, 33-48. TL is the Linke turbidity at air
mass 2, zenith angles are in degrees without refraction, and irradiances are in W/m².
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Self

import numpy as np

from stationdb.arrays import Floats, ratio
from stationdb.solar.geometry import Site, Sun

_SCALE_HEIGHT = 8434.5  # m
# pvlib's table holds 20 TL, in cells of five arcminutes from 90° N and 180° W.
_CELLS_PER_DEGREE = 12
_COUNTS_PER_TL = 20


@dataclass(frozen=True, eq=False)
class Esra:
    """A cloudless sky at some positions of the sun. It is dark once the sun has set.

    `extra_normal` is S, the extraterrestrial irradiance, and `elevation` the site's, in metres.
    """

    zenith: Floats
    extra_normal: Floats
    elevation: float = 0.0

    @classmethod
    def under(cls, sun: Sun) -> Self:
        return cls(sun.zenith, sun.extra_normal, sun.site.elevation)

    @cached_property
    def air_mass(self) -> Floats:
        """m of Kasten and Young 1989, at the refracted solar height and the site's pressure."""
        h = self._height
        h = h + 0.061359 * (0.1594 + 1.1230 * h + 0.065656 * h**2) / (
            1 + 28.9344 * h + 277.3971 * h**2
        )
        path = np.sin(h) + 0.50572 * (np.degrees(h) + 6.07995) ** -1.6364
        return np.exp(-self.elevation / _SCALE_HEIGHT) / path

    @cached_property
    def rayleigh_thickness(self) -> Floats:
        """δR, the optical thickness of a clean, dry atmosphere for each air mass."""
        m = self.air_mass
        thin = 6.6296 + m * (1.7513 + m * (-0.1202 + m * (0.0065 - 0.00013 * m)))
        return 1 / np.where(m <= 20, thin, 10.4 + 0.718 * m)

    def dni(self, linke: Floats | float) -> Floats:
        """Bn = S exp(-0.8662 TL m δR)."""
        return self._above * np.exp(-linke * self._depth)

    def bhi(self, linke: Floats | float) -> Floats:
        """The beam on the horizontal, Bn sin h."""
        return self.dni(linke) * self.mu

    def dhi(self, linke: Floats | float) -> Floats:
        """D = S Trd (A0 + A1 sin h + A2 sin² h), where Trd and each A are quadratics in TL."""
        transmission = -0.015843 + 0.030543 * linke + 0.0003797 * linke**2
        a0 = 0.26463 - 0.061581 * linke + 0.0031408 * linke**2
        a1 = 2.0402 + 0.018945 * linke - 0.011161 * linke**2
        a2 = -1.3025 + 0.039231 * linke + 0.0085079 * linke**2
        at_the_horizon = np.maximum(a0 * transmission, 0.002)
        return self._above * (at_the_horizon + transmission * (a1 + a2 * self.mu) * self.mu)

    def ghi(self, linke: Floats | float) -> Floats:
        return self.bhi(linke) + self.dhi(linke)

    def linke(self, dni: Floats) -> Floats:
        """TL = -ln(Bn/S) / (0.8662 m δR); NaN without a beam or with the sun down."""
        transmitted = ratio(dni, self._above)
        return -np.log(np.where(transmitted > 0, transmitted, np.nan)) / self._depth

    @cached_property
    def mu(self) -> Floats:
        return np.sin(self._height)

    @cached_property
    def _height(self) -> Floats:
        return np.radians(np.maximum(90 - self.zenith, 0))

    @cached_property
    def _above(self) -> Floats:
        return self.extra_normal * (self.zenith < 90)

    @cached_property
    def _depth(self) -> Floats:
        return 0.8662 * self.air_mass * self.rayleigh_thickness


@lru_cache(maxsize=64)
def linke_climatology(site: Site) -> tuple[float, ...]:
    """TL from January to December, from the world map that pvlib ships.

    The file is read directly, since importing pvlib takes over a second.
    """
    import h5py

    package = find_spec("pvlib")
    assert package is not None and package.origin is not None
    path = Path(package.origin).with_name("data") / "LinkeTurbidities.h5"
    with h5py.File(path, "r") as file:
        table = file["LinkeTurbidity"]
        row = _cell(90 - site.latitude, table.shape[0])
        column = _cell(180 + site.longitude, table.shape[1])
        return tuple((table[row, column] / _COUNTS_PER_TL).tolist())


def _cell(degrees: float, cells: int) -> int:
    return min(max(round(degrees * _CELLS_PER_DEGREE - 0.5), 0), cells - 1)
