"""The simulated sky: the truth that the sensors then measure."""

from functools import lru_cache

import numpy as np

from stationdb.arrays import DAY, MINUTE, Floats, Ints
from stationdb.simulate.scenario import PLANE_TILT, Scenario
from stationdb.solar.geometry import Sun

_CLOUD_GRID = MINUTE // 2
_WEATHER_MEMORY = 0.5  # day-to-day correlation


def plane_azimuth(scenario: Scenario) -> float:
    """The plane faces the equator."""
    return 180.0 if scenario.site.latitude >= 0 else 0.0


def true_irradiance(scenario: Scenario, times: Ints) -> dict[str, Floats]:
    """GHI, DNI, DHI, the plane and UVER in W/m² at UTC instants; GHI = DHI + DNI μ exactly.

    The clear sky is Ineichen and Perez's (2002) and the plane Hay and Davies's (1980), from pvlib.
    """
    from pvlib import atmosphere, clearsky, irradiance

    sun = Sun(scenario.site, times)
    shade, cover, linke = _clouds(scenario, times)
    zenith = np.minimum(sun.zenith, 89.9)
    air_mass = atmosphere.get_relative_airmass(zenith)
    clear = clearsky.ineichen(zenith, air_mass, linke, scenario.site.elevation, sun.extra_normal)
    dni = np.where(sun.mu > 0, clear["dni"], 0) * (1 - shade)
    # Broken cloud scatters more light down than a clear sky; a thick deck, less.
    scattered = np.interp(cover, [0, 0.6, 0.9, 1], [0, 0.3, 0.36, 0.1])
    dhi = clear["dhi"] + clear["dni"] * sun.mu * scattered
    twilight = 9 * np.exp(np.minimum(90 - sun.zenith, 0) * 0.8) * (sun.zenith < 98)
    dhi = (dhi + twilight) * (1 - 0.5 * cover**8)
    ghi = dhi + dni * sun.mu
    plane = irradiance.get_total_irradiance(
        *(PLANE_TILT, plane_azimuth(scenario), zenith, sun.azimuth, dni, ghi, dhi),
        dni_extra=sun.extra_normal,
        albedo=0.2,
        model="haydavies",
    )["poa_global"]
    # Clear-sky UV index 12.5 μ^2.42 (Madronich 2007), of which clouds take less than of GHI.
    uver = 12.5 / 40 * sun.mu**2.42 * np.minimum(ghi / (clear["ghi"] + 9), 1.1) ** 0.7
    return {"ghi": ghi, "dni": dni, "dhi": dhi, "gti": plane, "uver": uver}


def _clouds(scenario: Scenario, times: Ints) -> tuple[Floats, Floats, Floats]:
    """How much of the sun is hidden and of the sky covered (0 to 1), and the Linke turbidity."""
    # Weather changes at local midnight, where nobody sees the seam.
    local = times + round(scenario.site.longitude * DAY / 360)
    weather = np.empty((3, len(times)))
    grid = np.arange(0, DAY + 1, _CLOUD_GRID)
    for day in np.unique(local // DAY):
        own = local // DAY == day
        for row, values in zip(weather, _weather(scenario.seed, int(day)), strict=True):
            row[own] = np.interp(local[own] % DAY, grid, values)
    return weather[0], weather[1], weather[2]


@lru_cache(maxsize=8)
def _weather(seed: int, day: int) -> tuple[Floats, Floats, Floats]:
    from scipy.special import ndtr

    def generator(purpose: int, of_day: int) -> np.random.Generator:
        return np.random.default_rng([seed, purpose, of_day + 10**6])

    # A short moving average stands in for an AR(1), so any day can be made on its own.
    weights = _WEATHER_MEMORY ** np.arange(8)
    shocks = [generator(0, day - lag).standard_normal() for lag in range(8)]
    cloudiness = weights @ shocks / np.linalg.norm(weights)
    random = generator(1, day)
    level = 2.2 * cloudiness - 0.6 + 0.8 * _smooth_noise(random, 150 * MINUTE)
    shade = np.clip(0.5 + 1.5 * (level + _smooth_noise(random, 4 * MINUTE)), 0, 1)
    cover = ndtr(0.7 * level + 0.25 * _smooth_noise(random, 10 * MINUTE) * (level > -1.5) - 0.1)
    return shade, cover, np.full(len(shade), random.uniform(2.4, 4.2))


def _smooth_noise(random: np.random.Generator, memory: int) -> Floats:
    """Unit-variance AR(1) noise over a day."""
    from scipy.signal import lfilter

    keep = np.exp(-_CLOUD_GRID / memory)
    shocks = random.standard_normal(DAY // _CLOUD_GRID + 1)
    shocks[1:] *= np.sqrt(1 - keep**2)
    return lfilter([1], [1, -keep], shocks)
