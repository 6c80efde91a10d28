"""The units that a radiometric channel may be logged in."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain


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
    "mW/cm2": Unit(10),
    "uW/cm2": Unit(1e-2),
    "mV": Unit(1, needs_calibration=True),
    "J/m2": Unit(1, per_record=True),
    "kJ/m2": Unit(1e3, per_record=True),
    "10kJ/m2": Unit(1e4, per_record=True),
    "J/cm2": Unit(1e4, per_record=True),
    "MJ/m2": Unit(1e6, per_record=True),
    "Wh/m2": Unit(3600, per_record=True),
    "kWh/m2": Unit(3.6e6, per_record=True),
}


# A bare number in brackets, plain or full-width, is a tilt, a height or an index, and no unit.
_BRACKETED = re.compile(r".*[\[(\uff08](?![\d.,\s]+.$)([^\[(\uff08]+)[\])\uff09]")
# Each pattern and its plain spelling, in turn.
_SPELLINGS = (
    (r"[\s^*.·⋅_()\[\]{}]", ""),
    ("\N{GREEK SMALL LETTER MU}", "u"),
    ("\N{MINUS SIGN}", "-"),
    ("watts?", "W"),
    ("joules?", "J"),
    ("met(er|re)s?", "m"),
    ("sqm$", "m2"),
    # A superscript that a wrong code page has mangled.
    ("m(Â2|[?\N{REPLACEMENT CHARACTER}]+)$", "m2"),
    ("(?<=[WJh])(c?m)-?2$", r"/\g<1>2"),
)


def find_unit(text: str) -> Unit | None:
    """Letter case is forgiven but in a leading m, where it is all that tells mW from MW."""
    text = _plain(text)
    spelled = (
        n for n in UNITS if n.lower() == text.lower() and (n[0] == text[0] or n[0] not in "mM")
    )
    return UNITS.get(next(spelled, ""))


def stated_unit(name: str, below: list[str]) -> str:
    """A column's unit, from the header cells below its name or from the name's closing brackets."""
    bracketed = _BRACKETED.fullmatch(name)
    stated = [text for text in (*below, bracketed[1] if bracketed else "") if text.strip("-[]() ")]
    return next(chain(filter(find_unit, stated), filter(looks_like_unit, stated), stated), "")


def looks_like_unit(text: str) -> bool:
    """Whether text is a ratio or a signal, rather than a remark such as a sensor's make or S/N."""
    return bool(
        re.search(r"(?i)(?<!s)/|/(?!n)|m-2|^[um]?(v|volts?)$|^(ly|langleys?)$", _plain(text))
    )


@lru_cache(maxsize=1024)
def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text)
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text, flags=re.IGNORECASE)
    return text
