"""Engerer2, Yang4 and BRL: logistic curves in Kt and a few further predictors."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Self

import numpy as np

from stationdb.arrays import Floats, ratio
from stationdb.models.diffuse.sky import Sky

Predictors = Mapping[str, Floats]

_MOST_POINTS = 40_000


@dataclass(frozen=True)
class Logistic:
    """Kd = c + (1 - c)/(1 + exp(b0 + b1 kt + b2 AST + b3 Z + b4 Δk + b6 Kh)) + b5 kde.

    AST is true solar time in hours, Z the zenith angle in degrees, Δk the clear sky's kt less
    kt, kde the share of GHI above the clear sky's, and Kh Engerer2's Kd for the hour.
    Engerer2 has b6 = 0; Yang4 adds that term.
    """

    c: float
    b0: float
    b1: float
    b2: float
    b3: float
    b4: float
    b5: float
    b6: float = 0.0

    def __call__(self, at: Predictors) -> Floats:
        kt, clear_kt = at["kt"], at["clear_kt"]
        exponent = self.b0 + self.b1 * kt + self.b2 * at["solar_time"] + self.b3 * at["zenith"]
        exponent = exponent + self.b4 * (clear_kt - kt)
        if self.b6:
            exponent = exponent + self.b6 * at["hourly_kd"]
        enhancement = np.nan_to_num(ratio(np.maximum(kt - clear_kt, 0), kt))
        return np.clip(self.c + (1 - self.c) * _falling(exponent) + self.b5 * enhancement, 0, 1)

    @property
    def equation(self) -> str:
        hour = f" {self.b6:+.4g} Kh" if self.b6 else ""
        return (
            f"Kd = {self.c:.4g} + {1 - self.c:.4g}/(1 + exp({self.b0:.4g} {self.b1:+.4g} Kt"
            f" {self.b2:+.4g} AST {self.b3:+.4g} Z {self.b4:+.4g} dKt{hour})) {self.b5:+.4g} Kde"
        )

    def refitted(self, at: Predictors, kd: Floats, ghi: Floats) -> Self:
        """The coefficients with the least squared error in DHI, starting from these."""
        from scipy.optimize import least_squares

        chosen = slice(None, None, len(kd) // _MOST_POINTS + 1)
        at = {name: values[chosen].astype(float) for name, values in at.items()}
        kd, weight = kd[chosen], ghi[chosen] / ghi.mean()
        start = np.array(astuple(self)[: 8 if self.b6 else 7])

        def errors(trial: Floats) -> Floats:
            # The faint pull to the start settles coefficients that the data leave open.
            return np.append((type(self)(*trial)(at) - kd) * weight, 0.03 * (trial - start))

        best = least_squares(errors, start, x_scale="jac", ftol=1e-5, max_nfev=40).x
        return type(self)(*best.tolist())


ENGERER2_2015 = Logistic(0.042336, -3.7912, 7.5479, -0.010036, 0.003148, -5.3146, 1.7073)
# The sets of 2019, by the length of the interval in minutes.
ENGERER2 = {
    1: Logistic(0.10562, -4.1332, 8.2578, 0.010087, 0.00088801, -4.9302, 0.44378),
    5: Logistic(0.093936, -4.5771, 8.4641, 0.010012, 0.003975, -4.3921, 0.39331),
    10: Logistic(0.079965, -4.8539, 8.4764, 0.018849, 0.0051497, -4.1457, 0.37466),
    15: Logistic(0.065972, -4.7211, 8.3294, 0.0095444, 0.0053493, -4.169, 0.39526),
    30: Logistic(0.032675, -4.8681, 8.1867, 0.015829, 0.0059922, -4.0304, 0.47371),
    60: Logistic(-0.0097539, -5.3169, 8.5084, 0.013241, 0.0074356, -3.0329, 0.56403),
}
YANG4 = Logistic(0.0361, -0.5744, 4.3184, -0.0011, 0.0004, -4.7952, 1.4414, -2.8396)

PREDICTORS = ("kt", "clear_kt", "solar_time", "zenith", "hourly_kd")


def predictors(sky: Sky) -> dict[str, Floats]:
    """What `Logistic` takes. Kh is for the running hour centred on each interval."""
    own = {name: getattr(sky, name) for name in PREDICTORS[:-1]}
    hour = sky.window(60)
    extra = hour.mean(sky.extra)
    means = {"kt": hour.mean(sky.kt * sky.extra), "clear_kt": hour.mean(sky.clear)}
    hourly = own | {name: np.nan_to_num(ratio(mean, extra)) for name, mean in means.items()}
    return own | {"hourly_kd": ENGERER2[60](hourly)}


def yang4(sky: Sky) -> Floats:
    return YANG4(predictors(sky))


def engerer2(sky: Sky) -> Floats:
    """Engerer2 of 2019, each interval with the set published for the nearest length."""
    lengths = np.array(list(ENGERER2))
    nearest = np.searchsorted(np.sqrt(lengths[:-1] * lengths[1:]), sky.seconds / 60)
    at, kd = predictors(sky), np.empty(len(nearest))
    for place in np.unique(nearest):
        kd[nearest == place] = ENGERER2[lengths[place]](at)[nearest == place]
    return kd


def brl_fraction(
    kt: Floats, solar_time: Floats, elevation: Floats, daily_kt: Floats, persistence: Floats
) -> Floats:
    """BRL (Ridley 2010), for hours. Solar time is in hours, the elevation in degrees."""
    exponent = -5.38 + 6.63 * kt + 0.006 * solar_time - 0.007 * elevation
    return _falling(exponent + 1.75 * daily_kt + 1.31 * persistence)


def brl(sky: Sky) -> Floats:
    """BRL; persistence is the mean kt of the intervals before and after, as far as they exist."""
    before, after = sky.neighbours(sky.kt)
    persistence = (np.fmin(before, after) + np.fmax(before, after)) / 2
    persistence = np.where(np.isnan(persistence), sky.kt, persistence)
    return brl_fraction(sky.kt, sky.solar_time, 90 - sky.zenith, sky.daily_kt, persistence)


def _falling(exponent: Floats) -> Floats:
    """1/(1 + exp(x)), without overflow."""
    return (1 - np.tanh(exponent / 2)) / 2
