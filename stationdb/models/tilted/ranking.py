"""Sky models against measured planes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from stationdb.arrays import Floats, Ints, Mask
from stationdb.models.scores import error_scores
from stationdb.models.tilted.geometry import Plane, Sky, air_mass
from stationdb.models.tilted.skies import SkyModel
from stationdb.models.tilted.transpose import plane_irradiance

HIGHEST_ZENITH = 70
CLEAR_KT_PRIME = 0.7

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Measured:
    """A sensor's values in W/m², each with the sky of its moment and its length in hours."""

    channel: str
    plane: Plane
    sky: Sky
    value: Floats
    hours: Floats
    day: Ints
    kt_prime: Floats

    def __getitem__(self, selection: Mask | Ints | slice) -> Self:
        series = (self.sky, self.value, self.hours, self.day, self.kt_prime)
        parts: list[Any] = [values[selection] for values in series]
        return type(self)(self.channel, self.plane, *parts)


def modified_clearness(ghi: Floats, zenith: Floats, dni_extra: Floats) -> Floats:
    """kt′ = Kt / (1.031 exp(-1.4 / (0.9 + 9.4/m)) + 0.1), of broadband GHI (Perez et al. 1990)."""
    from pvlib import irradiance

    kt = irradiance.clearness_index(ghi, zenith, dni_extra)
    return irradiance.clearness_index_zenith_independent(kt, air_mass(zenith))


def clearness_distribution(kt_prime: Floats) -> list[Row]:
    """The count and percentage of values in each tenth of kt′; the last class is open."""
    edges = np.arange(11) / 10
    known = kt_prime[np.isfinite(kt_prime)]
    counts = np.bincount(np.digitize(known, edges[1:], right=True), minlength=len(edges))
    return [
        {"kt_prime_from": low, "kt_prime_to": high, "n": n, "percent": 100 * n / len(known)}
        for low, high, n in zip(edges, [*edges[1:], None], counts.tolist(), strict=True)
        if len(known)
    ]


def deviations(modelled: Floats, measured: Floats) -> dict[str, float]:
    """MBD, MAD and RMSD of modelled minus measured, in % of the measured mean."""
    scores, percent = error_scores(modelled, measured), 100 / float(measured.mean())
    names = {"mbd": "mbe", "mad": "mae", "rmsd": "rmse"}
    return {name: scores[absolute] * percent for name, absolute in names.items()}


def score_models(planes: Iterable[Measured], models: Mapping[str, SkyModel]) -> list[Row]:
    """A row per plane, sky (`all` or `clear`) and model, for Z < 70°."""
    table = []
    for whole in planes:
        own = whole[whole.sky.solar_zenith < HIGHEST_ZENITH]
        skies = {"all": np.ones(len(own.value), bool), "clear": own.kt_prime > CLEAR_KT_PRIME}
        where = {"channel": own.channel, "tilt": own.plane.tilt, "azimuth": own.plane.azimuth}
        for name, model in models.items():
            modelled = plane_irradiance(own.sky, own.plane, model)
            table += [
                where
                | {"sky": sky, "model": name, "n": int(chosen.sum())}
                | deviations(modelled[chosen], own.value[chosen])
                for sky, chosen in skies.items()
                if own.value[chosen].sum() > 0
            ]
    return table


def mean_rmsd(table: Sequence[Row]) -> dict[str, float]:
    """Each model's all-sky RMSD, averaged over the planes, the best model first."""
    by_model: dict[str, list[float]] = {}
    for row in table:
        if row["sky"] == "all":
            by_model.setdefault(row["model"], []).append(row["rmsd"])
    means = {model: float(np.mean(scores)) for model, scores in by_model.items()}
    return dict(sorted(means.items(), key=lambda item: item[1]))
