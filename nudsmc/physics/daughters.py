"""The life of a muon, a meson or an antinucleon: it stops, and then decays, annihilates or meets a nucleon.

All three are far faster than the expansion, so densities are quasi-static. The treatment is that of Akita, Baur,
Ovchynnikov, Schwetz and Syvolap (arXiv:2411.00892, 2411.00931). The cross sections on nucleons are those of Reno and
Seckel (1988), as used there and by Kohri (astro-ph/0103411); decays are from the Particle Data Group (2024).

Every function takes numbers or arrays. Sources are per MeV^-3 and second, and count particles and antiparticles.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from nudsmc.physics.constants import (
    HBAR_C,
    KAON_MASS,
    MUON_MASS,
    PION_LIFETIME,
    PION_MASS,
    PION_TO_ELECTRON,
    PROTON_MASS,
    Constants,
)

MILLIBARN = 1e-27 / HBAR_C**2  # MeV^-2
LIFETIMES = {"K_L": 5.116e-8, "K": 1.2380e-8, "pi": PION_LIFETIME, "mu": 2.1969811e-6}
FATES = ("decay", "annihilation", "capture")

# What each fate of one particle gives of the others, from the heaviest down. "p" and "n" stand for nucleons and
# antinucleons in equal numbers; a pair of them ends as about five pions, 3.1 of them charged. A captured kaon makes a
# pion and a hyperon, which decays to another.
PRODUCTS: dict[str, dict[str, dict[str, float]]] = {
    "p": {"annihilation": {"pi": 1.55}},
    "n": {"annihilation": {"pi": 1.55}},
    "K_S": {"decay": {"pi": 1.384}},
    "K_L": {"decay": {"pi": 0.9306, "mu": 0.2704}, "capture": {"pi": 4 / 3}},
    "K": {"decay": {"pi": 0.3918, "mu": 0.6691}, "annihilation": {"pi": 2 / 3}, "capture": {"pi": 4 / 3}},
    "pi": {"decay": {"mu": 1 - PION_TO_ELECTRON}},
    "mu": {},
}
SPECIES = tuple(PRODUCTS)
CERTAIN = {"p": (0.0, 1.0, 0.0), "n": (0.0, 1.0, 0.0), "K_S": (1.0, 0.0, 0.0)}
Amounts = Mapping[str, Any]  # by species


class Rules(NamedTuple):
    constants: Constants
    annihilation: bool = True
    capture: bool = True


@dataclass
class Lives:
    """What becomes of each species that has a source."""

    sources: dict[str, Any] = field(default_factory=dict)  # with what the heavier ones feed them
    chances: dict[str, tuple[Any, Any, Any]] = field(default_factory=dict)  # of the FATES
    to_proton: Any = 0.0  # per neutron and second
    to_neutron: Any = 0.0

    def decays(self, injected: Amounts) -> dict[str, Any]:
        """How many of each species decay, if these are injected and have the same chances."""
        amounts, decays = dict(injected), {}
        for species, chances in self.chances.items():
            _feed(amounts, species, chances)
            decays[species] = amounts.get(species, 0.0) * chances[0]
        return decays


def compete(injected: Amounts, temperature: Any, baryons: Any, rules: Rules, passive: Amounts | None = None) -> Lives:
    """`baryons` is their density in MeV^3. `passive` mesons compete and convert nucleons, but feed no others."""
    lives, amounts, passive = Lives(), dict(injected), passive or {}
    for species in SPECIES:
        if species not in amounts and species not in passive:
            continue
        source = lives.sources[species] = amounts.get(species, 0.0) + passive.get(species, 0.0)
        chances = CERTAIN.get(species) or _chances(species, source, temperature, baryons, rules, lives)
        lives.chances[species] = chances
        _feed(amounts, species, chances)
    return lives


def _feed(amounts: dict[str, Any], species: str, chances: tuple[Any, Any, Any]) -> None:
    for fate, products in PRODUCTS[species].items() if species in amounts else ():
        for product, count in products.items():
            amounts[product] = amounts.get(product, 0.0) + amounts[species] * chances[FATES.index(fate)] * count


def _chances(
    species: str, source: Any, temperature: Any, baryons: Any, rules: Rules, lives: Lives
) -> tuple[Any, Any, Any]:
    """Also adds the conversions that this species causes to `lives`. Half of the baryons count as protons."""
    constants, decay = rules.constants, 1 / LIFETIMES[species]
    annihilation, *charges = _cross_sections(species, temperature, constants)
    unit = rules.capture * MILLIBARN / constants.hbar
    minus, plus = (decay + unit * loss * baryons / 2 for loss, _, _ in charges)
    # Both charges lose the same number to annihilation, so the same share `free` to everything else.
    free = 2 / (1 + np.sqrt(1 + 2 * rules.annihilation * source * annihilation / (constants.hbar * minus * plus)))
    for loss, (_, to_proton, to_neutron) in zip((minus, plus), charges):
        density = free * source / (2 * loss)
        lives.to_proton = lives.to_proton + unit * to_proton * density
        lives.to_neutron = lives.to_neutron + unit * to_neutron * density
    decaying = free * decay * (1 / minus + 1 / plus) / 2
    return decaying, 1 - free, np.maximum(free - decaying, 0)


def _cross_sections(species: str, temperature: Any, constants: Constants) -> tuple[float, Any, Any]:
    """<sigma v> with the antiparticle, in MeV^-2. Then in mb, for the negative and for the positive particle: that for
    its loss on a proton plus that on a neutron, that for n -> p, and that for p -> n."""
    if species == "mu":  # to photons and e+ e-, averaged over spins
        annihilation = 2 * math.pi * constants.muon_annihilation * (constants.fine_structure / MUON_MASS) ** 2
        return annihilation, (0, 0, 0), (0, 0, 0)
    if species == "K_L":
        return 0.0, (34, 7, 7), (34, 7, 7)
    attraction = _coulomb(PION_MASS if species == "pi" else KAON_MASS, temperature, constants)
    if species == "pi":
        return 3.0e-6, (1.43 * attraction, 0, 1.43 * attraction), (1.58, 1.58, 0)
    return 44.3e-6, (45 * attraction + 60, 25.7, 30.7 * attraction), (0, 0, 0)


def _coulomb(mass: float, temperature: Any, constants: Constants) -> Any:
    """Sommerfeld's factor for a negative particle on a proton."""
    y = 2 * math.pi * constants.fine_structure / (np.sqrt(temperature / mass) + np.sqrt(temperature / PROTON_MASS))
    return (y + 1e-300) / -np.expm1(-y - 1e-300)


def nucleon_conversions(
    injected: Amounts, temperature: Any, baryons: Any, neutrons: Any, rules: Rules
) -> tuple[Any, Any]:
    """n -> p and p -> n per nucleon and second: an antinucleon annihilates on one, and an injected one takes its place.

    `neutrons` is their share of the baryons.
    """
    protons, made = injected.get("p", 0.0), injected.get("n", 0.0)
    unit, total = MILLIBARN / rules.constants.hbar, protons + made + 1e-300
    on_neutrons = on_protons = 0.0
    for source, on_neutron, on_proton in (
        (protons, 28, 37 * _coulomb(PROTON_MASS, temperature, rules.constants)), (made, 37, 28),
    ):  # fmt: skip
        mean = unit * (on_neutron * neutrons + on_proton * (1 - neutrons))
        # The nucleons outnumber the baryons by the antinucleons.
        density = source / (mean * baryons * (1 + np.sqrt(1 + 2 * total / (mean * baryons**2))))
        on_neutrons, on_protons = on_neutrons + unit * on_neutron * density, on_protons + unit * on_proton * density
    return on_neutrons * protons / total, on_protons * made / total
