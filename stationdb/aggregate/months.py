"""Monthly means from the mean diurnal cycle."""

import numpy as np

from stationdb.arrays import Floats, ratio


def mean_daily_irradiation(quarters: Floats) -> float:
    """Mean daily irradiation, from days × 96 quarter-hour sums with NaN for those not valid.

    Each quarter is averaged over the days that have it. The cycle must be complete, else the
    result is NaN. Method 7 of Roesch et al. 2011, Atmos. Meas. Tech. 4, 339-354.
    """
    return float(ratio(np.nansum(quarters, axis=0), np.isfinite(quarters).sum(axis=0)).sum())


def clearness_index(ghi: Floats, extra: Floats) -> float:
    """Monthly Kt. Both cycles use the same quarters, so missing days bias neither side."""
    matched = mean_daily_irradiation(np.where(np.isfinite(ghi), extra, np.nan))
    return mean_daily_irradiation(ghi) / matched if matched > 0 else np.nan
