"""From a diffuse fraction to DHI and DNI that add up to GHI."""

import numpy as np

from stationdb.arrays import DAY, MINUTE, Floats, Ints, ratio
from stationdb.models.diffuse.sky import Sky, clear_sky_dni
from stationdb.solar.geometry import Site, Sun

# With the sun lower than this, GHI says nothing about the beam.
HIGHEST_ZENITH = 89

_DAY_STEP = 10 * MINUTE


def components(sky: Sky, kd: Floats) -> tuple[Floats, Floats]:
    """DHI and DNI in W/m², with GHI = DHI + DNI μ at mid-interval.

    Near the horizon a small error in Kd is a large one in DNI, so DNI is held under a very
    clear sky's, and what that takes away counts as diffuse.
    """
    mu = sky.sun.mu
    dni = np.minimum((1 - np.clip(kd, 0, 1)) * sky.ghi / mu, _highest_dni(sky.sun))
    dni = dni * (sky.zenith < HIGHEST_ZENITH)
    return np.maximum(sky.ghi - dni * mu, 0), dni


def daily_dni(site: Site, noon: Ints, bhi: Floats) -> Floats:
    """Daily DNI from the beam on the horizontal, both in Wh/m², given each solar noon.

    The beam is taken to be spread over the day as a clear sky's is.
    """
    times = noon[:, None] + np.arange((_DAY_STEP - DAY) // 2, DAY // 2, _DAY_STEP)
    sun = Sun(site, times)
    # The season changes the level of the clear sky, and hardly its course over the day.
    beam = clear_sky_dni(np.array(100), sun.mu)
    dni = bhi * np.nan_to_num(ratio(beam.sum(axis=1), (beam * sun.mu).sum(axis=1)))
    return np.minimum(dni, (_highest_dni(sun) * (sun.mu > 0)).mean(axis=1) * 24)


def _highest_dni(sun: Sun) -> Floats:
    """S exp(-0.06 m), with m the air mass: a rule of thumb that real skies stay under."""
    from pvlib.atmosphere import get_relative_airmass

    air_mass = get_relative_airmass(np.minimum(sun.zenith, 90))
    return sun.extra_normal * np.exp(-0.06 * air_mass * np.exp(-sun.site.elevation / 8434.5))
