"""Decay channels with any number of daughters, as presimulated events or tabulated spectra."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from nudsmc.errors import InputError
from nudsmc.inputs.headers import Layout
from nudsmc.inputs.numbers import ENERGY_UNITS, QUANTITY, parse_integer
from nudsmc.inputs.tables import read_table
from nudsmc.inputs.text import match_name

NEUTRINOS = ("nue", "numu", "nutau")
PARTICLES = (*NEUTRINOS, *(f"{name}_bar" for name in NEUTRINOS), "plasma")
PDG_CODES = {12: "nue", 14: "numu", 16: "nutau", 11: "plasma", 22: "plasma", 111: "plasma"}  # e-, photon and pi0


def _energy_column(name: str) -> Mapping[str, float] | None:
    return ENERGY_UNITS if name == "energy" else None


CODE_COLUMNS = dict.fromkeys(("flavour", "flavor", "pdg", "pdg_code", "pdg_id", "pdgid", "pid"), "particle")
EVENT_TABLE = Layout(["event", "particle", "energy"], {"e": "energy", **CODE_COLUMNS}, _energy_column)
SPECTRUM_TABLE = Layout(["energy", *NEUTRINOS], {"e": "energy"}, _energy_column)


def particle_name(value: Any) -> str:
    """From a name in any letter case, or a PDG code."""
    if not (isinstance(value, int | float) or (isinstance(value, str) and QUANTITY.fullmatch(value.strip()))):
        return match_name(value, PARTICLES, "particle")
    code = parse_integer(value)
    if abs(code) not in PDG_CODES:
        raise InputError(
            f"the PDG code {code} is not a neutrino, electron, photon or pi0; let that particle decay first, or list "
            "its energy as plasma"
        )
    name = PDG_CODES[abs(code)]
    return f"{name}_bar" if code < 0 and name in NEUTRINOS else name


class Channel:
    """A decay that has no inverse. Use it as a key of `Relic.decays`."""

    def __init__(self, name: str, settings: dict[str, Any]) -> None:
        self.name, self.settings = name, settings


class DecayEvents(Channel):
    """Presimulated decays, all equally likely.

    Each event lists its daughters as (particle, energy in MeV in the relic's rest frame). Particles are nue, numu,
    nutau, the same with _bar, and plasma, or their PDG codes.
    Whatever the neutrinos do not take goes to the plasma. `secondary` says
    that they come from daughters that stop first: they are then neither boosted nor Pauli blocked.
    """

    def __init__(self, name: str, events: Iterable[Iterable[tuple[str, float]]], *, secondary: bool = False) -> None:
        super().__init__(name, {"events": events if isinstance(events, list) else list(events), "secondary": secondary})


class DecaySpectra(Channel):
    """Tabulated spectra dN/dE per decay, in 1/MeV, at `energy` in the relic's rest frame.

    The keywords nue, numu and nutau each count neutrinos and antineutrinos together. See `DecayEvents` for the rest.
    """

    def __init__(self, name: str, energy: Sequence[float], *, secondary: bool = False, **spectra: Any) -> None:
        super().__init__(name, {"spectra": {"energy": energy, **spectra}, "secondary": secondary})


def read_events(path: Path) -> list[list[tuple[str, float]]]:
    """From a table with the columns event, particle and energy."""
    table = read_table(path, EVENT_TABLE)
    columns = table.columns
    if len(columns) < 3:
        raise InputError(f"{path} needs the columns event, particle and energy")
    particles = [cells[columns["particle"]] for _, cells in table.rows]
    rows = zip(table.numbers(columns["event"]), particles, table.numbers(columns["energy"], ENERGY_UNITS))
    events = itertools.groupby(sorted(rows, key=lambda row: row[0]), key=lambda row: row[0])
    return [[(particle, energy) for _, particle, energy in event] for _, event in events]


def read_spectra(path: Path) -> Mapping[str, list[float]]:
    """From a table with the column energy, and dN/dE for some of nue, numu and nutau."""
    table = read_table(path, SPECTRUM_TABLE)
    columns = table.columns
    if "energy" not in columns:
        raise InputError(f"{path} needs a column named energy")
    where = columns.pop("energy")
    spectra = {"energy": table.numbers(where, ENERGY_UNITS)}
    for name, column in columns.items():
        # dN/dE is per unit of the energy column, unless its own heading says otherwise, as in [1/GeV].
        unit = re.sub(r"^1?\s*/\s*|\s*\^?\s*[{(]?-1[)}]?$", "", table.units[column]) or table.units[where]
        if unit and unit.lower() not in ENERGY_UNITS:
            raise InputError(f"{path}: write the unit of {name} as [1/MeV] or [1/GeV], not '{table.units[column]}'")
        spectra[name] = [value / ENERGY_UNITS.get(unit.lower(), 1.0) for value in table.numbers(column)]
    return spectra
