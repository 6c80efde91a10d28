"""A station file's `[[correlation]]`: a Kd-Kt correlation given by its coefficients."""

from itertools import pairwise
from math import inf
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stationdb.models.diffuse.piecewise import Piece, Piecewise
from stationdb.station.base import Name, Table

# Of rising powers of Kt, the constant first.
Coefficients = Annotated[tuple[float, ...], Field(min_length=1, max_length=10)]
Kt = Annotated[float, Field(ge=0, le=2)]


class CorrelationPiece(Table):
    coefficients: Coefficients
    up_to: Kt | None = None
    sin_elevation: float = 0


class Correlation(Table):
    """One polynomial that holds its end values outside its limits, or one for each range."""

    name: Name
    scale: Literal["minutely", "hourly", "daily", "monthly"]
    coefficients: Coefficients | None = None
    kt_min: Kt | None = None
    kt_max: Kt | None = None
    pieces: tuple[CorrelationPiece, ...] = Field((), alias="piece")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.name.isdecimal():
            raise ValueError("a name of digits alone would be taken for a model's id")
        if (self.coefficients is None) == (not self.pieces):
            raise ValueError("give either 'coefficients' or [[correlation.piece]] tables")
        if not self.pieces:
            if self._limits[0] >= self._limits[1]:
                raise ValueError("'kt_min' must lie below 'kt_max'")
            return self
        if self.kt_min is not None or self.kt_max is not None:
            raise ValueError("pieces take 'up_to' in place of 'kt_min' and 'kt_max'")
        ends = [piece.up_to for piece in self.curve.pieces]
        if ends[-1] != inf or any(one >= following for one, following in pairwise(ends)):
            raise ValueError("every piece but the last needs an 'up_to', in rising order")
        if self.curve.needs_elevation and self.scale in ("daily", "monthly"):
            raise ValueError(f"a {self.scale} correlation cannot use 'sin_elevation'")
        return self

    @property
    def curve(self) -> Piecewise:
        if self.coefficients is not None:
            return Piecewise.held(self.coefficients, *self._limits)
        return Piecewise(
            tuple(
                Piece(p.coefficients, inf if p.up_to is None else p.up_to, p.sin_elevation)
                for p in self.pieces
            )
        )

    @property
    def _limits(self) -> tuple[float, float]:
        return self.kt_min or 0, 1 if self.kt_max is None else self.kt_max
