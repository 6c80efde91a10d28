"""Limits on each value of one channel."""

from collections.abc import Iterator

from stationdb.arrays import Floats
from stationdb.quality import flags
from stationdb.quality.finding import Finding
from stationdb.quality.thresholds import Limit, Thresholds
from stationdb.solar.geometry import Sun


def check_limits(quantity: str, values: Floats, sun: Sun, limits: Thresholds) -> Iterator[Finding]:
    """BSRN's limits a S μ^b + c in W/m² (Long and Dutton 2002, BSRN recommended QC tests 2.0).

    BSRN's lower limits are notes: a healthy thermopile reads down to -10 W/m² at night.
    """
    upper_limits = {
        "ghi": (limits.ghi_possible, limits.ghi_rare),
        "dni": (limits.dni_possible, limits.dni_rare),
        "dhi": (limits.dhi_possible, limits.dhi_rare),
    }
    if quantity not in upper_limits:
        return
    possible, rare = (_ceiling(limit, sun) for limit in upper_limits[quantity])
    blamed = (quantity,)
    yield Finding(
        flags.IMPOSSIBLE,
        blamed,
        (values > possible) | (values < limits.lowest_possible),
        {"value": values, "lowest": limits.lowest_possible, "highest": possible},
    )
    yield Finding(flags.RARE, blamed, values > rare, {"value": values, "highest": rare})
    yield Finding(flags.BELOW_POSSIBLE, blamed, values < -4, {"value": values})
    yield Finding(flags.BELOW_RARE, blamed, values < -2, {"value": values})


def _ceiling(limit: Limit, sun: Sun) -> Floats:
    factor, power, margin = limit
    return factor * sun.extra_normal * sun.mu**power + margin
