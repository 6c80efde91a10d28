"""What a check returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from stationdb.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Finding:
    """Where one check failed, which quantities it blames, and the numbers it compared.

    Checks are written as comparisons that NaN makes false, so missing input never fails one.
    """

    flag: int
    quantities: tuple[str, ...]
    failed: Mask
    numbers: Mapping[str, Floats | float]


def flags_for(quantity: str, findings: Iterable[Finding], size: int) -> Ints:
    flags = np.zeros(size, np.int32)
    for finding in findings:
        if quantity in finding.quantities and finding.failed.any():
            flags[finding.failed] |= finding.flag
    return flags
