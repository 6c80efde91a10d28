"""A sensor's true tilt and azimuth, from its data."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from stationdb.arrays import Floats, Ints
from stationdb.errors import NotEnoughDataError
from stationdb.models.tilted.geometry import Plane
from stationdb.models.tilted.ranking import HIGHEST_ZENITH, Measured, deviations
from stationdb.models.tilted.skies import PUBLISHED, perez
from stationdb.models.tilted.transpose import plane_irradiance

FEWEST_SUNNY_DAYS = 5
# Degrees by which a sensor may be off, beyond the uncertainty, before it counts as misaligned.
TOLERANCE = 2.0

# Skies of three different builds: how far their answers differ shows the error that is the model's.
_SKIES = ("perez", "hay", "gueymard")
_MOST_ROWS = 4000
_SUNNY_BEAM_SHARE = 0.2
_ROBUST_SCALE = 0.03  # errors beyond this share of the mean, such as shadows, count for less


@dataclass(frozen=True)
class Orientation:
    """The plane and the gain (measured over modelled) that fit best, with the sky model used.

    An uncertainty is the half-width of a 95 % interval from the scatter between days, combined in
    quadrature with the largest departure under another sky model. Angles are in degrees.
    """

    tilt: float
    tilt_uncertainty: float
    azimuth: float
    azimuth_uncertainty: float
    gain: float
    gain_uncertainty: float
    model: str
    rmsd: float
    days: int

    @property
    def plane(self) -> Plane:
        return Plane(self.tilt, self.azimuth)

    def contradicts(self, declared: Plane) -> bool:
        """Whether tilt or azimuth is further off than its uncertainty and the tolerance allow."""
        tilted = abs(self.tilt - declared.tilt) - self.tilt_uncertainty
        turned = abs(_turn(self.azimuth - declared.azimuth)) - self.azimuth_uncertainty
        # The flatter the plane, the less a turn moves it.
        return bool(max(tilted, turned * np.sin(declared.beta)) > TOLERANCE)


@dataclass(frozen=True, eq=False)
class _Solution:
    model: str
    cost: float
    values: Floats  # tilt, azimuth, gain
    uncertainties: Floats


def recover_orientation(measured: Measured) -> Orientation:
    """Fit gain × transposition(tilt, azimuth) to the values in sunshine with Z < 70°.

    The search covers all planes, so a sensor is found however wrongly it was declared.
    """
    sky = measured.sky
    sunny = sky.dni * sky.cos_zenith > _SUNNY_BEAM_SHARE * sky.ghi
    rows = np.flatnonzero(sunny & (sky.solar_zenith < HIGHEST_ZENITH) & (measured.value > 0))
    own = measured[_thinned(rows, _MOST_ROWS)]
    if (days := len(np.unique(own.day))) < FEWEST_SUNNY_DAYS:
        raise NotEnoughDataError(
            f"{FEWEST_SUNNY_DAYS} days with sunshine at Z < 70° are needed, and there are {days}"
        )
    start = _starting_point(own[_thinned(np.arange(len(own.value)), _MOST_ROWS // 8)])
    solutions = [_refine(own, name, start) for name in _SKIES]
    best = min(solutions, key=lambda solution: solution.cost)
    departures = np.array([solution.values - best.values for solution in solutions])
    departures[:, 1] = _turn(departures[:, 1])
    spread = np.hypot(best.uncertainties, np.abs(departures).max(axis=0)).tolist()
    tilt, azimuth, gain = best.values.tolist()
    modelled = gain * plane_irradiance(own.sky, Plane(tilt, azimuth), PUBLISHED[best.model])
    return Orientation(
        *(tilt, min(spread[0], 180), azimuth, min(spread[1], 180), gain, spread[2]),
        model=best.model,
        rmsd=deviations(modelled, own.value)["rmsd"],
        days=days,
    )


def _thinned(rows: Ints, most: int) -> Ints:
    """At random, for a regular stride could fall on the same hour of every day."""
    return np.sort(np.random.default_rng(0).permutation(rows)[:most])


def _starting_point(own: Measured) -> Floats:
    """The better of two searches: from the declared plane, and from the best on a coarse grid.

    A plane that the sun seldom reaches has false minima.
    """

    def trial(plane: Plane) -> tuple[float, Floats]:
        modelled = plane_irradiance(own.sky, plane, perez)
        gain = float(modelled @ own.value) / (float(modelled @ modelled) or 1)
        error = float(np.abs(gain * modelled - own.value).sum())
        return error, np.array([plane.tilt, plane.azimuth, gain or 1])

    grid = (trial(Plane(*at)) for at in product(range(10, 100, 20), range(0, 360, 20)))
    starts = (trial(own.plane), min(grid, key=lambda tried: tried[0]))
    solutions = (_refine(own, _SKIES[0], start) for _, start in starts)
    return min(solutions, key=lambda solution: solution.cost).values


def _refine(own: Measured, name: str, start: Floats) -> _Solution:
    from scipy.optimize import least_squares
    from scipy.stats import t as student

    model = PUBLISHED[name]

    def errors(values: Floats) -> Floats:
        modelled = plane_irradiance(own.sky, _plane(*values[:2]), model)
        return (values[2] * modelled - own.value) / own.value.mean()

    scales = (1, 1, start[2] / 100)
    fit = least_squares(errors, start, loss="soft_l1", f_scale=_ROBUST_SCALE, x_scale=scales)
    # A sandwich estimate over days, since the errors of one day go together. SciPy has scaled
    # the Jacobian by the root of the loss's curvature, which for this loss is softening^(-3/4).
    softening = 1 + (fit.fun / _ROBUST_SCALE) ** 2
    _, day = np.unique(own.day, return_inverse=True)
    pulls = np.zeros((day.max() + 1, 3))
    np.add.at(pulls, day, fit.jac * (fit.fun * softening**0.25)[:, None])
    shifts = pulls @ np.linalg.inv(fit.jac.T @ fit.jac + 1e-12 * np.eye(3))
    freedom = len(pulls) - 1
    deviation = np.sqrt((shifts**2).sum(axis=0) * len(pulls) / freedom)
    plane = _plane(*fit.x[:2])
    values = np.array([plane.tilt, plane.azimuth, fit.x[2]])
    return _Solution(name, fit.cost, values, student.ppf(0.975, freedom) * deviation)


def _plane(tilt: float, azimuth: float) -> Plane:
    """The search may pass through the horizontal, and come out facing the other way."""
    signed = float(_turn(tilt))
    return Plane(abs(signed), float(azimuth + 180 * (signed < 0)) % 360)


def _turn(degrees: Floats | float) -> Floats:
    """An angle from -180 up to 180."""
    return (np.asarray(degrees) + 180) % 360 - 180
