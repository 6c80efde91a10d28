"""A day's Linke turbidity from its hours, and its class.

After R. González Aríztegui 2017, "Predicción de radiación solar a partir de modelos de series
temporales", §3.5.2.
"""

import math
from typing import Literal

import numpy as np

from stationdb.arrays import Floats, ratio

Rule = Literal["mode", "minimum", "climatology"]

# From the least sun to the most.
SKY_CLASSES = ("overcast", "mostly cloudy", "mostly clear", "clear")

_BINS_PER_TL = 10
# Wh/m². On the edge of polar night, the ratio to less than this says nothing of the sky.
_LEAST_CLEAR_BEAM = 10


def kept_linke(linke: Floats, extra: Floats, highest: float, lowest_extra: float) -> Floats:
    """TL, or NaN where it is implausible or extraterrestrial horizontal (W/m²) is too low."""
    return np.where((linke >= 0) & (linke <= highest) & (extra >= lowest_extra), linke, np.nan)


def clear_sky_linke(
    kept: Floats, climatology: float, fewest: int, steady_sd: float
) -> tuple[float, Rule]:
    """The TL of a day's clearest moments, from its kept hourly values, and the rule that gave it.

    The mode is the centre of the fullest bin of 0.1; of equally full bins, the lowest.
    """
    if len(kept) < fewest:
        return climatology, "climatology"
    if kept.std(ddof=1) >= steady_sd:
        return float(kept.min()), "minimum"
    fullest = np.bincount((kept * _BINS_PER_TL).astype(int)).argmax()
    return float((fullest + 0.5) / _BINS_PER_TL), "mode"


def beam_index(measured: Floats, clear: Floats) -> Floats:
    """Kb: a day's measured over its clear-sky beam irradiation, both in Wh/m²."""
    return ratio(measured, np.where(clear >= _LEAST_CLEAR_BEAM, clear, 0))


def sky_class(kb: float, limits: tuple[float, float, float]) -> str | None:
    """`limits` are the ascending Kb at which each class after the first begins."""
    return None if math.isnan(kb) else SKY_CLASSES[sum(kb >= limit for limit in limits)]
