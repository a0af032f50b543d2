"""What a table's header and comments say of its columns and units. What cannot be placed is refused."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nudsmc.errors import InputError
from nudsmc.inputs.numbers import DECIMAL, ENERGY_UNITS, TIME_UNITS

Units = Mapping[str, float]
ENERGY, TIME = r"(?i:[kmgt]?ev)", r"(?i:[mun]?s|sec|min)"
UNIT = rf"(?:(?:1\s*)?/\s*)?(?:{ENERGY}|{TIME}|[GM]?K)(?:\s*\^?\s*[{{(]?-1[)}}]?)?"  # or its inverse
# A name and its unit: p [GeV], p (GeV), p / GeV, p in GeV, p GeV or p_GeV
HEADING = re.compile(rf"(.*?)(?:\s*[\[(]\s*(.*?)\s*[\])]|(?:\s*/\s*|\s+in\s+|\s+|_)({UNIT}))?")
WORD = rf"\S+(?:\s+[\[(].*?[\])]|(?:\s*/\s*|\s+in\s+|\s+){UNIT}(?!\S))?"  # in a table without separators
QUOTED_QUANTITY = re.compile(
    rf"[\[(]\s*{UNIT}\s*[\])]\s*[=:]\s*{DECIMAL}|(?<![\w.])(?!1\s*/){DECIMAL}[\s-]*{UNIT}(?!\w)", re.IGNORECASE
)
# A lone s or min is an ordinary word, unless it stands where a unit would.
NAMED_UNIT = re.compile(
    rf"(?<![a-z])({ENERGY})(?![a-z])|(?:[\[(]|\bin\s+|\bunits?\W+)({TIME}|seconds)\b", re.IGNORECASE
)
FILLER = {"", "all", "and", "are", "everything", "given", "in", "is", "of", "the", "unit", "units", "values", "with"}
PLURALS = {"momenta": "momentum", "energies": "energy", "masses": "mass", "lifetimes": "lifetime"}


class Heading(NamedTuple):
    name: str
    unit: str


@dataclass(frozen=True)
class Layout:
    """The columns that a kind of table can have, in their order without a header. With none, any dotted key."""

    names: Sequence[str] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    units_of: Callable[[str], Units | None] = lambda name: None  # those that a column's values can have

    def known(self, name: str) -> str | None:
        name = self.aliases.get(name.lower(), name).lower()
        if self.names:
            return next((known for known in self.names if known.lower() == name), None)
        return name if re.fullmatch(r"[a-z]+(\.\w+)+|method", name) else None


def heading(cell: str) -> Heading:
    found = HEADING.fullmatch(re.sub(r"^\d+[:.]\s*(?=[A-Za-z])", "", cell.strip()))  # as in `1:p  2:f`
    return Heading(found[1], found[2] or found[3] or "") if found else Heading(cell, "")


def units_row(cells: list[str]) -> list[str] | None:
    """The units, if the row holds nothing else."""
    bare = [cell.strip("[]() ") for cell in cells]
    units = ["" if cell.lower() in ("-", "--", "1", "none", "dimensionless") else cell for cell in bare]
    named = any(re.fullmatch(UNIT, unit) for unit in units)
    fits = all(not unit or re.fullmatch(UNIT, unit) or cell != unit for cell, unit in zip(cells, units))
    return units if named and fits else None


def with_units(headings: list[Heading], units: Sequence[str]) -> list[Heading]:
    if len(units) > len(headings):
        raise InputError(f"these are {len(units)} units for {len(headings)} columns")
    for (name, old), new in zip(headings, units):
        if old and new and old != new:
            raise InputError(f"{name} is in {new} here, and in {old} elsewhere; keep one")
    return [Heading(name, old or new) for (name, old), new in zip(headings, [*units, *[""] * len(headings)])]


def apply_remark(text: str, headings: list[Heading], layout: Layout, named: bool) -> list[Heading]:
    """A comment or title that is no header. `named` says that a header has given the columns' order."""
    rest = QUOTED_QUANTITY.sub(" ", text)
    if re.search(r"\bunits?\s+of\s+\d", text, re.IGNORECASE):
        raise InputError("values in multiples of a unit cannot be read; give them in one such as MeV")
    words = [PLURALS.get(word, word) for word in re.split(r"[^\w.]+|\.(?!\w)", rest.lower())]
    spoken = re.sub(r"\w+\s*=", " ", rest.lower())  # the p of `p = 5 MeV` is no column
    mentioned = list(
        dict.fromkeys(filter(None, (layout.known(PLURALS.get(w, w)) for w in re.findall(r"[\w.]+", spoken))))
    )
    in_order = mentioned == [name for name, _ in headings if name in mentioned]
    if not named and mentioned and (not in_order or re.search(r"\bcol(umn)?s?\b|\b(first|second|last)\b", spoken)):
        raise InputError(f"this names columns, but is not a header; write one, from {', '.join(layout.names)}")
    units = {found[1] or found[2] for found in NAMED_UNIT.finditer(rest)}
    if not units:
        return headings
    unit = "s" if (unit := min(units)).lower() == "seconds" else unit
    subjects = set(words) - FILLER - {unit.lower(), "seconds"}
    columns = [name for name, _ in headings if unit.lower() in (layout.units_of(name) or {})]
    if subjects:
        wanted = {layout.known(subject) or subject for subject in subjects}
        columns = [name for name in columns if {name, name.rpartition(".")[2]} & wanted]
    # A column that could hold an energy or a time may as well hold neither.
    unsure = not subjects and any(layout.units_of(name) == ENERGY_UNITS | TIME_UNITS for name in columns)
    if len(units) > 1 or not columns or len(subjects) > len(columns) or unsure or re.search(r"/|-1", rest):
        raise InputError(
            f"this names the unit {unit}, and it is not clear of which column; put each unit in the header, as in "
            "p [GeV], and take it out here"
        )
    return with_units(headings, [unit * (name in columns) for name, _ in headings])
