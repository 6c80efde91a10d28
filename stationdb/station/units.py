"""The units that a radiometric channel may be logged in."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    """The factor to W/m², or to J/m² for irradiation summed over each record."""

    factor: float
    per_record: bool = False
    needs_calibration: bool = False


UNITS = {
    "W/m2": Unit(1),
    "mW/m2": Unit(1e-3),
    "kW/m2": Unit(1e3),
    "mV": Unit(1, needs_calibration=True),
    "J/m2": Unit(1, per_record=True),
    "kJ/m2": Unit(1e3, per_record=True),
    "10kJ/m2": Unit(1e4, per_record=True),
    "J/cm2": Unit(1e4, per_record=True),
    "MJ/m2": Unit(1e6, per_record=True),
    "Wh/m2": Unit(3600, per_record=True),
    "kWh/m2": Unit(3.6e6, per_record=True),
}


def find_unit(text: str) -> Unit | None:
    """Letter case is forgiven but in a leading m, where it is all that tells mW from MW."""
    text = re.sub(r"[ ^*]", "", text.replace("²", "2"))
    spelled = (
        n for n in UNITS if n.lower() == text.lower() and (n[0] == text[0] or n[0] not in "mM")
    )
    return UNITS.get(next(spelled, ""))
