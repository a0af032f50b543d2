"""How often a neutrino collides in a thermal bath. The solvers' own collision terms do not use this."""

import math

import numpy as np

from nudsmc.physics.constants import NEUTRINO_ENERGY, Constants
from nudsmc.physics.plasma import Array

HOT_ENTHALPY = 7 * math.pi**2 / 45  # rho + P of massless e+ e-, over T^4
ON_NEUTRINOS = 0.8145  # in G_F^2 E T^4, for massless partners and without blocking


def collision_rates(energy: Array | float, electron_enthalpy: Array | float, neutrino_density: Array | float,
                    constants: Constants) -> Array:  # fmt: skip
    """[..., flavour], in MeV. Each partner counts by its rho + P."""
    electrons = np.asarray(electron_enthalpy)[..., None] / HOT_ENTHALPY
    neutrinos = np.asarray(neutrino_density)[..., None] / NEUTRINO_ENERGY
    couplings = np.square(constants.left_couplings) + constants.sin2_theta_w**2
    bath = neutrinos + couplings * (0.8 * electrons + 0.2 * neutrinos)  # the last term is annihilation to e+ e-
    return ON_NEUTRINOS * constants.fermi_constant**2 * np.asarray(energy)[..., None] * bath


def relaxation_factor(x: float) -> float:
    """The rate at which an excess at E = x T fades, over the collision rate: blocking lowers it, and the states that
    the excess closes to others raise it. This fits the grid's collision term to 3%."""
    return 1 + 0.275 * (1 - x / 1.3) * math.exp(-x / 1.75)
