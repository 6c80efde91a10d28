"""Daily Kt as the monthly mean plus Gaussian AR(1) noise.

Bartoli et al. 1983, Il Nuovo Cimento 40.
"""

import numpy as np

from stationdb.arrays import Floats
from stationdb.models.synthetic import aguiar
from stationdb.models.synthetic.measured import Measured
from stationdb.models.synthetic.processes import HIGHEST_KT, LOWEST_KT, Random, unit_ar1
from stationdb.models.synthetic.sky import Params, Sky


def published(monthly_kt: Floats) -> Params:
    """The method names no spread, so each month takes that of its Markov matrix in `aguiar`."""
    spread = [aguiar.published_chain(mean).long_run_sd for mean in monthly_kt]
    return {"rho": 0.25, "monthly_sd": spread}


def fit(measured: Measured) -> Params:
    standard = measured.anomaly / measured.monthly_sd[measured.sky.month]
    return {"rho": measured.persistence(standard), "monthly_sd": measured.monthly_sd}


def generate(params: Params, sky: Sky, random: Random) -> Floats:
    mean, spread = (np.asarray(params[name])[sky.month] for name in ("monthly_kt", "monthly_sd"))
    kt = mean + spread * unit_ar1(params["rho"], len(sky), random)
    return np.clip(kt, LOWEST_KT, HIGHEST_KT)
