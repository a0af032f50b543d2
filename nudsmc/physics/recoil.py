"""Quasi-elastic neutrino-nucleon cross sections with recoil (Strumia and Vissani, astro-ph/0302055)."""

import numpy as np

from nudsmc.physics.constants import PION_MASS, PROTON_MASS
from nudsmc.physics.plasma import Array, gauss_legendre

AXIAL_COUPLING = -1.270
WEAK_MAGNETISM = 3.706
VECTOR_MASS2 = 0.71e6
AXIAL_MASS2 = 1.0e6
# The cross section for an infinitely heavy nucleon over E_e p_e, with their G_F and Cabibbo angle
STATIC_STRENGTH = (1.16637e-11 * 0.9746) ** 2 * (1 + 3 * AXIAL_COUPLING**2) / np.pi
RADIATIVE_CORRECTION = 1.02  # of the tree level; it is nearly all the inner one, which does not depend on energy


def recoil_factor(energy: Array, antineutrino: bool, electron_mass: float, splitting: float) -> Array:
    """The cross section of nubar p or nu n over its value for an infinitely heavy nucleon."""
    proton, neutron, m2 = PROTON_MASS, PROTON_MASS + splitting, electron_mass**2
    target, product = (proton, neutron) if antineutrino else (neutron, proton)
    # Near and below the nubar p threshold, where the factor weights neutron decay, it is held constant.
    lowest = splitting + electron_mass + 0.5 if antineutrino else 0.01
    energy = np.maximum(energy, lowest)[:, None]
    s = target**2 + 2 * target * energy
    incoming, lepton = (s - target**2) / (2 * np.sqrt(s)), (s - product**2 + m2) / (2 * np.sqrt(s))
    momentum = np.sqrt(lepton**2 - m2)
    nodes, weights = gauss_legendre(48)  # cubed, since the form factors favour small |t| at high energy
    t = m2 - 2 * incoming * (lepton - momentum + 2 * momentum * nodes**3)
    dt = 12 * incoming * momentum * nodes**2 * weights

    mean2 = (0.5 * (proton + neutron)) ** 2
    mean, delta = np.sqrt(mean2), splitting
    dipole = (1 - t / (4 * mean2)) * (1 - t / VECTOR_MASS2) ** 2
    f1, f2 = (1 - (1 + WEAK_MAGNETISM) * t / (4 * mean2)) / dipole, WEAK_MAGNETISM / dipole
    g1 = AXIAL_COUPLING / (1 - t / AXIAL_MASS2) ** 2
    g2 = 2 * mean2 * g1 / (PION_MASS**2 - t)
    a = (
        (t - m2) * (
            4 * f1**2 * (4 * mean2 + t + m2) + 4 * g1**2 * (t + m2 - 4 * mean2)
            + f2**2 * (t**2 / mean2 + 4 * t + 4 * m2)
            + 4 * m2 * t * g2**2 / mean2 + 8 * f1 * f2 * (2 * t + m2) + 16 * m2 * g1 * g2
        )
        - delta**2 * (
            (4 * f1**2 + t * f2**2 / mean2) * (4 * mean2 + t - m2) + 4 * g1**2 * (4 * mean2 - t + m2)
            + 4 * m2 * g2**2 * (t - m2) / mean2 + 8 * f1 * f2 * (2 * t - m2) + 16 * m2 * g1 * g2
        )
        - 32 * m2 * mean * delta * g1 * (f1 + f2)
    )  # fmt: skip
    b = 16 * t * g1 * (f1 + f2) + 4 * m2 * delta * (f2**2 + f1 * f2 + 2 * g1 * g2) / mean
    c = 4 * (f1**2 + g1**2) - t * f2**2 / mean2
    crossing = (2 * s + t - proton**2 - neutron**2 - m2) * (1 if antineutrino else -1)  # s - u, or u - s
    sigma = np.sum(dt * (a - crossing * b + crossing**2 * c) / (32 * (s - target**2) ** 2), axis=1)
    static = energy[:, 0] + target - product
    return sigma / ((1 + 3 * AXIAL_COUPLING**2) * static * np.sqrt(static**2 - m2))
