"""The units that a radiometric channel may be logged in."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    """The factor to W/m², or to J/m² for irradiation summed over each record."""

    factor: float
    per_record: bool = False


UNITS = {
    "W/m2": Unit(1),
    "mW/m2": Unit(1e-3),
    "kW/m2": Unit(1e3),
    "mV": Unit(1),  # the calibration turns it into W/m²
    "J/m2": Unit(1, per_record=True),
    "kJ/m2": Unit(1e3, per_record=True),
    "MJ/m2": Unit(1e6, per_record=True),
    "Wh/m2": Unit(3600, per_record=True),
    "kWh/m2": Unit(3.6e6, per_record=True),
}


def find_unit(text: str) -> Unit | None:
    """Letter case is not forgiven: it is all that tells mW from MW."""
    return UNITS.get(text.replace("²", "2").replace("^", "").replace(" ", ""))
