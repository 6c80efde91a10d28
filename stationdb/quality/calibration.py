"""One sensor against another, and the three components against each other."""

from dataclasses import dataclass

import numpy as np

from stationdb.arrays import Floats, Ints, ratio
from stationdb.errors import NotEnoughDataError

_FEWEST_PAIRS = 30
# Smaller departures from 1 are within the uncertainty of good field instruments.
_NOTABLE = 0.03


@dataclass(frozen=True)
class SideBySide:
    """reference ≈ factor × sensor. `uncertainty` is the standard error from day to day."""

    factor: float
    uncertainty: float
    scatter: float
    pairs: int
    days: int


def side_by_side(sensor: Floats, reference: Floats, days: Ints) -> SideBySide:
    """The ratio of sums in bright light, without the pairs that a shadow or a cleaning spoiled."""
    paired = np.isfinite(sensor + reference) & (sensor > 0)
    if paired.any():
        paired &= reference > 0.25 * np.quantile(reference[paired], 0.95)
    if paired.sum() < _FEWEST_PAIRS:
        raise NotEnoughDataError(
            f"The sensors share {paired.sum()} bright readings, and {_FEWEST_PAIRS} are needed."
        )
    sensor, reference, days = sensor[paired], reference[paired], days[paired]
    departure = np.abs(reference / sensor / np.median(reference / sensor) - 1)
    kept = departure <= 4.5 * np.median(departure) + 1e-6
    sensor, reference, days = sensor[kept], reference[kept], days[kept]
    _, day = np.unique(days, return_inverse=True)
    daily = np.bincount(day, reference) / np.bincount(day, sensor)
    return SideBySide(
        factor=float(reference.sum() / sensor.sum()),
        uncertainty=float(daily.std(ddof=1) / np.sqrt(len(daily))) if len(daily) > 1 else np.nan,
        scatter=float((reference / sensor).std()),
        pairs=len(sensor),
        days=len(daily),
    )


def component_gains(ghi: Floats, dhi: Floats, bhi: Floats) -> tuple[float, float]:
    """The factors in GHI = d × DHI + b × BHI. Overcast hours fix d, and clear ones b."""
    from scipy.optimize import least_squares

    shares = np.column_stack((ratio(dhi, ghi), ratio(bhi, ghi)))
    if min((shares[:, 1] < 0.2).sum(), (shares[:, 1] > 0.5).sum()) < 5:
        return np.nan, np.nan
    fit = least_squares(lambda gains: shares @ gains - 1, [1.0, 1.0], loss="soft_l1", f_scale=0.02)
    return float(fit.x[0]), float(fit.x[1])


def diagnose(diffuse_gain: float, beam_gain: float) -> str:
    """What the gap between Kd and KdD points to (Moreno Tejera, §6.2, taken a step further)."""
    if np.isnan(diffuse_gain):
        return "needs both overcast and sunny hours"
    diffuse_off, beam_off = abs(diffuse_gain - 1) > _NOTABLE, abs(beam_gain - 1) > _NOTABLE
    if not diffuse_off and not beam_off:
        return "the three sensors agree"
    if abs(diffuse_gain - beam_gain) <= _NOTABLE:
        return f"GHI reads {_percent((diffuse_gain + beam_gain) / 2)}: check its calibration"
    findings = []
    if diffuse_off:
        cause = "a shadow band that is not corrected, or " if diffuse_gain > 1 else ""
        findings.append(f"DHI reads {_percent(1 / diffuse_gain)}: {cause}its calibration")
    if beam_off:
        findings.append(f"DNI reads {_percent(1 / beam_gain)}: its calibration, dirt or alignment")
    return "; ".join(findings)


def _percent(factor: float) -> str:
    return f"{100 * abs(factor - 1):.0f} % {'high' if factor > 1 else 'low'}"
