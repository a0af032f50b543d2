"""The reactions in which a hard neutrino makes muons or two pions. The Monte Carlo and the grid both read this table.

Each stands for itself and its charge conjugate. The electron counts as massless in a cross section.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from nudsmc.physics.constants import MUON_MASS, PION_MASS, Constants
from nudsmc.physics.plasma import Array

V_UD = 0.97367  # Particle Data Group 2024
ELECTRONS = NONE = -1  # as a partner, and as an outgoing neutrino
THRESHOLD = MUON_MASS**2  # the least s of all
HARD = 30  # E/T from which a neutrino reacts. Thermal ones must not, since the plasma has no muons to balance that.
TRUSTED_S = 1e6  # MeV^2; above it, kaons and more pions are missing


class Inelastic(NamedTuple):
    flavour: int
    partner: int  # the antineutrino's flavour, or ELECTRONS
    strength: Callable[[Array], Array]  # sigma over G^2 s / pi, for an unpolarized electron
    muons: int = 0
    pions: int = 0  # charged
    outgoing: int = NONE  # the flavour of the neutrino that is left
    forward: bool = False  # its angle goes as (1 + cos)(1 - z + z cos), with z = (s - m^2)/2s; otherwise it is flat


def pion_form_factor(s: Array) -> Array:
    """|F|^2, with the rho and the rho' of Kuehn and Santamaria, Z. Phys. C 48 (1990) 445."""

    def resonance(mass: float, width: float) -> Array:
        momenta = np.maximum(s - 4 * PION_MASS**2, 0) / (mass**2 - 4 * PION_MASS**2)
        return mass**2 / (mass**2 - s - 1j * width * mass**2 * momenta**1.5 / np.sqrt(s))

    return np.abs((resonance(773, 145) - 0.145 * resonance(1370, 510)) / (1 - 0.145)) ** 2


def _speed(s: Array, mass: float) -> Array:
    return np.sqrt(np.maximum(1 - 4 * mass**2 / s, 0))


def _inverse_muon_decay(s: Array) -> Array:
    return np.maximum(1 - THRESHOLD / s, 0) ** 2


def _muon_by_fusion(factor: float, s: Array) -> Array:
    return factor * _inverse_muon_decay(s) * (1 + THRESHOLD / (2 * s))


def _muon_pair(left: float, right: float, s: Array) -> Array:
    speed = _speed(s, MUON_MASS)
    return speed * ((left**2 + right**2) * (1 + speed**2 / 3) + 2 * left * right * (1 - speed**2)) / 2


def _pion_pair(factor: float, s: Array) -> Array:
    return factor * _speed(s, PION_MASS) ** 3 * pion_form_factor(s) / 12


class InelasticReactions:
    """Without `pions`, the pairs are only counted, so that `nudsmc bbn` can still ask for them."""

    def __init__(self, constants: Constants, pions: bool) -> None:
        right = constants.sin2_theta_w
        self.reactions = [
            Inelastic(1, ELECTRONS, _inverse_muon_decay, muons=1, outgoing=0),  # nu_mu e- -> mu- nu_e
            Inelastic(0, ELECTRONS, partial(_muon_by_fusion, 1 / 3), muons=1, outgoing=1, forward=True),  # mu- nubar_mu
            Inelastic(0, ELECTRONS, partial(_pion_pair, V_UD**2), pions=1),  # nubar_e e- -> pi- pi0
            Inelastic(1, 0, partial(_muon_by_fusion, 2 / 3), muons=1),  # nu_mu nubar_e -> mu- e+
            *(Inelastic(f, f, partial(_muon_pair, right - 0.5 + (f == 1), right), muons=2) for f in range(3)),
            *(Inelastic(f, f, partial(_pion_pair, (1 - 2 * right) ** 2), pions=2) for f in range(3)),
        ]
        self.active = [pions or not reaction.pions for reaction in self.reactions]
        self.unit = constants.fermi_constant**2 / math.pi

    def strengths(self, s: Array) -> Array:
        """[reaction, s]."""
        return np.array([reaction.strength(s) for reaction in self.reactions])

    @cached_property
    def tables(self) -> dict:
        """For the event loop: the strengths at even steps of sqrt(THRESHOLD / s), from 0 to 1."""
        s = THRESHOLD / np.maximum(np.linspace(0, 1, 2049), 1e-6) ** 2
        rows = [{**row._asdict(), "active": active} for row, active in zip(self.reactions, self.active)]
        return {"reactions": rows, "strengths": self.strengths(s), "threshold": THRESHOLD, "hard": HARD}
