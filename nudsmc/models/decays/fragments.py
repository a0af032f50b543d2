"""What hadrons, tau leptons and strings end as. run_scripts/hadron_table.py made the table with Pythia 8."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from nudsmc.relics.channels import METASTABLE, PDG_CODES, DecayEvents

Event = list[tuple[int, float]]  # PDG codes and energies; 22 stands for all photons and pi0
MASSES = {code: METASTABLE[names[0]][0] if names[0] in METASTABLE else 0.0 for code, names in PDG_CODES.items()}
OWN_CONJUGATES = (22, 111, 130, 310)


class Daughter(NamedTuple):
    """A PDG code, or a state of the table. The charged states are positive, and a leading minus conjugates them."""

    kind: int | str
    mass: float
    energy: float


@cache
def _table() -> tuple[dict[str, list[tuple[float, int, int]]], list[int], list[int], list[float], list[float]]:
    """Each state's masses with their first event and count; where each event starts; codes, energies and momenta."""
    with files(__package__).joinpath("hadrons.npz").open("rb") as file, np.load(file) as data:
        nodes: dict[str, list[tuple[float, int, int]]] = {}
        counts = data["counts"].tolist()
        for name, mass, end, count in zip(data["names"].tolist(), data["masses"].tolist(), np.cumsum(counts), counts):
            nodes.setdefault(name, []).append((mass, int(end) - count, count))
        energies, momenta = data["momenta"].tolist()
        return nodes, [0, *np.cumsum(data["sizes"], dtype=int).tolist()], data["codes"].tolist(), energies, momenta


def conjugate(event: Event) -> Event:
    return [(code if code in OWN_CONJUGATES else -code, energy) for code, energy in event]


def fragments(daughter: Daughter, number: int) -> Event:
    """The sample of this number, from the nearest tabulated mass that fits, boosted to the daughter's energy."""
    kind, mass, energy = daughter
    if isinstance(kind, int):
        return [(kind, energy)]
    nodes, starts, codes, energies, momenta = _table()
    known = nodes[kind.lstrip("-")]
    rest, first, count = min(
        [node for node in known if node[0] <= energy] or known[:1], key=lambda node: abs(node[0] - mass)
    )
    rows = range(starts[first + number % count], starts[first + number % count + 1])
    gamma = max(energy / rest, 1.0)
    along, masses = math.sqrt(gamma**2 - 1), [MASSES[abs(codes[row])] for row in rows]
    kinetic = [max(gamma * energies[row] + along * momenta[row] - own, 0.0) for row, own in zip(rows, masses)]
    if energy <= sum(masses):
        return fragments(daughter, number + 1)
    scale = (energy - sum(masses)) / sum(kinetic)  # the table is rounded to 1 MeV
    event = [(codes[row], own + scale * part) for row, own, part in zip(rows, masses, kinetic)]
    event = [(code, max(energy, 1e-9)) for code, energy in event if energy or code != 22]
    return conjugate(event) if kind.startswith("-") else event


def sampled(decays: Iterable[Sequence[Daughter]]) -> list[Event]:
    """Every second decay is conjugated."""
    events = [
        [part for place, daughter in enumerate(decay) for part in fragments(daughter, 37 * number + 59 * place)]
        for number, decay in enumerate(decays)
    ]
    return [conjugate(event) if number % 2 else event for number, event in enumerate(events)]


def pair_events(name: str, mass: float) -> DecayEvents:
    """The decays of a neutral particle of this mass through `tau_tau`, `K0_K0`, `omega` or `phi`, or through a string
    of `light` quarks, `ss`, `cc` or `gg`."""
    if name == "K0_K0":
        return DecayEvents(name, [[("K_L", mass / 2), ("K_S", mass / 2)]])
    decay = [Daughter(name, mass, mass)]
    if name == "tau_tau":
        decay = [Daughter(kind, 0.0, mass / 2) for kind in ("tau", "-tau")]
    return DecayEvents(name, sampled([decay] * (480 if name == "tau_tau" else 160)))  # type: ignore[arg-type]
