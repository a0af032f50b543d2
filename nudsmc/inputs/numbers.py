"""Numbers as people write them: 1e-3, 1d-3, 2 GeV, 100 ms, 1/3."""

import math
import re
from collections.abc import Mapping
from numbers import Integral, Real

from nudsmc.errors import InputError

ENERGY_UNITS = {"ev": 1e-6, "kev": 1e-3, "mev": 1.0, "gev": 1e3, "tev": 1e6}
TIME_UNITS = {"ns": 1e-9, "us": 1e-6, "\u00b5s": 1e-6, "\u03bcs": 1e-6, "ms": 1e-3, "s": 1.0, "sec": 1.0, "min": 60.0}
AMBIGUOUS_UNITS = {"meV": "write MeV, or give the value in eV", "Ms": "write ms, or give the value in s"}

DECIMAL = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?"
QUANTITY = re.compile(rf"({DECIMAL})(?:\s*/\s*({DECIMAL}))?\s*([^\W\d_]*)", re.IGNORECASE)
INVERSE_ENERGY = re.compile(
    rf"({DECIMAL})\s*(?:(?:\s1\s*)?/\s*([a-z]+)|([a-z]?ev)\s*(?:(?:\^|\*\*)?[({{]?-1[)}}]?|\u207b\u00b9))",
    re.IGNORECASE,
)


def unit_factor(unit: str, units: Mapping[str, float]) -> float:
    if unit in AMBIGUOUS_UNITS and unit.lower() in units:
        raise InputError(f"the unit '{unit}' is ambiguous; {AMBIGUOUS_UNITS[unit]}")
    if unit.lower() not in units:
        allowed = {"mev": "eV, keV, MeV, GeV or TeV", "s": "ns, us, ms, s or min"}
        fix = next((f"use {names}" for key, names in allowed.items() if key in units), "give a plain number")
        raise InputError(f"the unit '{unit}' does not fit here; {fix}")
    return units[unit.lower()]


def parse_number(value: object, units: Mapping[str, float] | None = None) -> float:
    """A finite number in MeV or seconds."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value) if abs(value) < 1e308 else math.inf  # type: ignore[operator]
    elif isinstance(value, str) and (found := QUANTITY.fullmatch(value.strip())):
        top, bottom = (float(text.lower().replace("d", "e")) for text in (found[1], found[2] or "1"))
        number = top / bottom if bottom else math.inf
        if found[3]:  # rounded, so that 100 ms and 0.1 are the same number
            number = float(f"{number * unit_factor(found[3], units or {}):.15g}")
    else:
        hint = "; use a decimal point and no separators" if isinstance(value, str) and "," in value else ""
        raise InputError(f"{value!r:.60} is not a number{hint}")
    if not math.isfinite(number):
        raise InputError(f"{value!r:.60} is not a finite number")
    return number


def per_gev(value: object) -> float | None:
    """An inverse energy such as "1e-8 /GeV" or "1e-8 GeV^-1", in 1/GeV. None for anything else."""
    found = INVERSE_ENERGY.fullmatch(value.strip()) if isinstance(value, str) else None
    if not found:
        return None
    return float(f"{parse_number(found[1]) * 1e3 / unit_factor(found[2] or found[3], ENERGY_UNITS):.15g}")


def parse_integer(value: object) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, str) and re.fullmatch(r"\s*[+-]?\d{1,30}\s*", value):
        return int(value)
    number = parse_number(value)
    if number != round(number):
        raise InputError(f"{value!r} is not a whole number")
    return round(number)
