"""The neutrinos of muons and mesons that decay at rest. Branching fractions are from the Particle Data Group (2024)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from nudsmc.physics.constants import (
    KAON_MASS,
    MUON_MASS,
    NEUTRAL_KAON_MASS,
    NEUTRAL_PION_MASS,
    PION_MASS,
    PION_TO_ELECTRON,
)
from nudsmc.physics.plasma import Array, gauss_legendre

ELECTRON, MUON = 0, 1  # flavours
FORM_FACTOR_SLOPE = 0.0297  # of f+ in K -> pi l nu, in t over the squared pion mass


@dataclass(frozen=True)
class Emission:
    """One neutrino of one decay mode. Without a `shape` in E / highest, it is a line."""

    parent: str
    flavour: int
    number: float  # per decay of the parent
    highest: float  # MeV
    shape: Callable[[Array], Array] | None = None

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        """Energies and their probabilities, for integrals."""
        if self.shape is None:
            return np.array([self.highest]), np.ones(1)
        x, weights = gauss_legendre(32)
        weights = weights * self.shape(x)
        return self.highest * x, weights / weights.sum()

    @cached_property
    def mean(self) -> float:
        return float(self.rule[0] @ self.rule[1])

    @cached_property
    def quantiles(self) -> Array:
        """The energies at 1025 even steps in probability, for sampling."""
        x = (np.arange(2048) + 0.5) / 2048
        if self.shape is None:
            return np.full(1025, self.highest)
        cumulative = np.append(0, np.cumsum(self.shape(x)))
        return self.highest * np.interp(np.linspace(0, cumulative[-1], 1025), cumulative, np.linspace(0, 1, 2049))


def _line(parent: str, flavour: int, number: float, mass: float, lepton: float) -> Emission:
    return Emission(parent, flavour, number, (mass**2 - lepton**2) / (2 * mass))


def _semileptonic(parent: str, flavour: int, number: float, kaon: float, pion: float) -> Emission:
    lepton = MUON_MASS * flavour
    highest = (kaon**2 - (pion + lepton) ** 2) / (2 * kaon)
    return Emission(parent, flavour, number, highest, partial(_dalitz, kaon, pion, lepton, highest))


def _dalitz(kaon: float, pion: float, lepton: float, highest: float, x: Array) -> Array:
    """The density of K -> pi l nu with f- = 0, integrated over the lepton's energy."""
    neutrino, (nodes, weights) = highest * x[:, None], gauss_legendre(8)
    pair = kaon * (kaon - 2 * neutrino)  # the squared mass of pion and lepton
    spread = np.sqrt((pair - (pion + lepton) ** 2) * (pair - (pion - lepton) ** 2)) * neutrino / (2 * pair)
    charged = (kaon - neutrino) * (pair + lepton**2 - pion**2) / (2 * pair) + spread * (2 * nodes - 1)
    below_top = (kaon**2 + pion**2 - lepton**2) / (2 * kaon) - (kaon - neutrino - charged)  # of the pion's energy
    density = kaon * (2 * charged * neutrino - kaon * below_top) + lepton**2 * (below_top / 4 - neutrino)
    form_factor = 1 + FORM_FACTOR_SLOPE * (lepton**2 + 2 * kaon * below_top) / PION_MASS**2
    return spread * density * form_factor**2 @ weights


EMISSIONS = (
    Emission("mu", ELECTRON, 1.0, MUON_MASS / 2, lambda x: x**2 * (1 - x)),
    Emission("mu", MUON, 1.0, MUON_MASS / 2, lambda x: x**2 * (3 - 2 * x)),
    _line("pi", MUON, 1 - PION_TO_ELECTRON, PION_MASS, MUON_MASS),
    _line("pi", ELECTRON, PION_TO_ELECTRON, PION_MASS, 0),
    _line("K", MUON, 0.6356, KAON_MASS, MUON_MASS),
    _semileptonic("K", ELECTRON, 0.0507, KAON_MASS, NEUTRAL_PION_MASS),
    _semileptonic("K", MUON, 0.03352, KAON_MASS, NEUTRAL_PION_MASS),
    _semileptonic("K_L", ELECTRON, 0.4055, NEUTRAL_KAON_MASS, PION_MASS),
    _semileptonic("K_L", MUON, 0.2704, NEUTRAL_KAON_MASS, PION_MASS),
)


def emitted(decays: Mapping[str, Any]) -> list[Any]:
    """The neutrinos of each of the EMISSIONS, from the decays of each species."""
    return [decays.get(emission.parent, 0.0) * emission.number for emission in EMISSIONS]


def energies(decays: Mapping[str, Any]) -> list[Any]:
    """What the neutrinos of each flavour carry, in MeV."""
    parts = [(kind.flavour, number * kind.mean) for kind, number in zip(EMISSIONS, emitted(decays)) if np.any(number)]
    return [sum((energy for own, energy in parts if own == flavour), 0.0) for flavour in range(3)]
