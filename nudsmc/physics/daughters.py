"""Mesons at rest: their quasi-static densities, and the n <-> p conversions that they cause.

The cross sections are those of Reno and Seckel (1988), as used by Akita, Baur, Ovchynnikov, Schwetz and Syvolap (2024).
"""

import math
from typing import NamedTuple

import numpy as np

from nudsmc.physics.constants import HBAR_C, KAON_MASS, PION_LIFETIME, PION_MASS, PROTON_MASS, Constants
from nudsmc.physics.plasma import Array

MILLIBARN = 1e-27 / HBAR_C**2  # MeV^-2
LIFETIMES = np.array([PION_LIFETIME, PION_LIFETIME, 1.2380e-8, 1.2380e-8, 5.116e-8])
ANNIHILATION = (3.0e-6, 44.3e-6)  # <sigma v> of pi+ pi- and K+ K-, in MeV^-2


class MesonRates(NamedTuple):
    """Per second. The last axis is pi-, pi+, K-, K+ and K_L."""

    loss: Array  # per meson, by decay and on nucleons
    annihilation: Array  # per meson and density of its antiparticle; for pions and kaons only
    to_proton: Array  # per neutron and meson density
    to_neutron: Array


def meson_rates(temperature: Array, baryons: Array, constants: Constants) -> MesonRates:
    """`baryons` is their density in MeV^3; half of them count as protons."""

    def coulomb(mass: float) -> Array:
        y = 2 * math.pi * constants.fine_structure / (np.sqrt(temperature / mass) + np.sqrt(temperature / PROTON_MASS))
        return (y + 1e-300) / -np.expm1(-y - 1e-300)

    pion, kaon, one, unit = (
        coulomb(PION_MASS),
        coulomb(KAON_MASS),
        np.ones_like(temperature),
        MILLIBARN / constants.hbar,
    )
    absorption = unit * np.column_stack([1.43 * pion, 1.58 * one, 45 * kaon + 60, 0 * one, 2 * 17 * one])
    return MesonRates(
        1 / LIFETIMES + absorption * baryons[:, None] / 2,
        np.array(ANNIHILATION) / constants.hbar,
        unit * np.column_stack([0 * one, 1.58 * one, 25.7 * one, 0 * one, 7 * one]),
        unit * np.column_stack([1.43 * pion, 0 * one, 30.7 * kaon, 0 * one, 7 * one]),
    )


def quasi_static_densities(pions: Array, kaons: Array, long_kaons: Array, rates: MesonRates) -> Array:
    """[point, species], from sources per volume and second that count both charges."""
    columns = []
    for pair, source in enumerate((pions / 2, kaons / 2)):
        # Both charges lose the same number to annihilation, so the same number `free` to everything else.
        minus, plus = rates.loss[:, 2 * pair], rates.loss[:, 2 * pair + 1]
        free = 2 * source / (1 + np.sqrt(1 + 4 * source * rates.annihilation[pair] / (minus * plus)))
        columns += [free / minus, free / plus]
    return np.column_stack([*columns, long_kaons / rates.loss[:, 4]])


def conversion_rates(pions: Array, kaons: Array, long_kaons: Array, rates: MesonRates) -> Array:
    """[point, (n -> p, p -> n)], per nucleon and second."""
    densities = quasi_static_densities(pions, kaons, long_kaons, rates)
    return np.column_stack([np.sum(densities * rate, axis=1) for rate in (rates.to_proton, rates.to_neutron)])
