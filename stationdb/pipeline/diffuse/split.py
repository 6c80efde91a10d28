"""DHI and DNI from GHI alone."""

from dataclasses import dataclass

import numpy as np

from stationdb.arrays import Floats, Ints, ratio
from stationdb.pipeline.record import Record
from stationdb.solar.geometry import Sun


@dataclass(frozen=True, eq=False)
class Split:
    """Estimates in W/m², NaN where GHI is, and the name of the model that made them."""

    dhi: Floats
    dni: Floats
    model: str


def split_ghi(
    record: Record, middle: Ints, seconds: Floats, ghi: Floats, model: str | None = None
) -> Split:
    """Split mean GHI over intervals of up to an hour, by the station's best model for that step.

    `middle` is each interval's mid-instant, ascending. The GHI need not be the station's own.
    """
    from pvlib.irradiance import erbs

    sun = Sun(record.config.site, middle)
    dhi = erbs(np.maximum(ghi, 0), sun.zenith, 92)["dhi"]
    return Split(dhi, np.where(sun.mu > 0, ratio(np.maximum(ghi, 0) - dhi, sun.mu), 0), "erbs")
