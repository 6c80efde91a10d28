"""Error measures. An error is always predicted minus measured."""

import numpy as np

from stationdb.arrays import Floats


def error_scores(predicted: Floats, measured: Floats) -> dict[str, float]:
    """Mean bias, mean absolute and root mean square error, in the unit of the values."""
    error = predicted - measured
    return {
        "mbe": float(error.mean()),
        "mae": float(np.abs(error).mean()),
        "rmse": float(np.sqrt((error**2).mean())),
    }
