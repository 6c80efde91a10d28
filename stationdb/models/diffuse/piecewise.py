"""Correlations that are a polynomial in Kt on each of several ranges."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial.polynomial import polyval

from stationdb.arrays import Floats


@dataclass(frozen=True)
class Piece:
    """Kd = c0 + c1 Kt + ... + `sin_elevation` sin h, for Kt up to and including `up_to`."""

    coefficients: tuple[float, ...]
    up_to: float = np.inf
    sin_elevation: float = 0.0
    bounds: tuple[float, float] = (0.0, 1.0)


@dataclass(frozen=True)
class Piecewise:
    """Pieces in rising order of Kt, of which the last has no end."""

    pieces: tuple[Piece, ...]

    @classmethod
    def of(cls, *pieces: Piece) -> Self:
        return cls(pieces)

    @classmethod
    def held(cls, coefficients: tuple[float, ...], kt_min: float, kt_max: float) -> Self:
        """One polynomial between two limits, and its end values outside."""
        low, high = (float(polyval(kt, coefficients)) for kt in (kt_min, kt_max))
        return cls.of(Piece((low,), kt_min), Piece(coefficients, kt_max), Piece((high,)))

    @property
    def needs_elevation(self) -> bool:
        return any(piece.sin_elevation for piece in self.pieces)

    def __call__(self, kt: Floats, mu: Floats | float = 0.0) -> Floats:
        """`mu` is the sine of the sun's elevation."""
        values = [
            np.clip(polyval(kt, piece.coefficients) + piece.sin_elevation * mu, *piece.bounds)
            for piece in self.pieces
        ]
        return np.select([kt <= piece.up_to for piece in self.pieces], values, np.nan)


def below(kt: float) -> float:
    """The `up_to` of a piece that stops short of a Kt."""
    return float(np.nextafter(kt, 0))
