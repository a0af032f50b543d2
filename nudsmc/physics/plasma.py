"""Photons and e+-, with their QED corrections through order e^3 and their thermal masses."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nudsmc.kernels.numerics.spline import Spline
from nudsmc.physics.constants import NEUTRINO_ENERGY, Constants

Array = NDArray[np.float64]
PHOTON_ENERGY = math.pi**2 / 15  # rho / T^4
NEUTRINO_ENTROPY = 4 / 3 * NEUTRINO_ENERGY  # s / T^3


class PlasmaState(NamedTuple):
    temperature: float
    density: float
    pressure: float
    stiffness: float  # d ln(density) / d ln(T)
    electron_mass2: float
    photon_mass2: float  # the asymptotic mass of transverse photons, e^2 T^2 / 6 when T >> m_e
    electron_enthalpy: float  # rho + P of electrons and positrons

    @property
    def entropy(self) -> float:
        return (self.density + self.pressure) / self.temperature

    @property
    def total_entropy(self) -> float:
        """With three neutrinos at the plasma's temperature."""
        return self.entropy + NEUTRINO_ENTROPY * self.temperature**3


class Plasma:
    """The equation of state, tabulated once. Beyond the table, quantities scale with their power of T."""

    def __init__(self, electron_mass: float, fine_structure: float, order: int = 3) -> None:
        log_t = np.linspace(math.log(0.004), math.log(2000.0), 1400)
        t = np.exp(log_t)
        charge2 = 4 * math.pi * fine_structure
        # Momenta p = m sinh(u), in units of T; the trapezoid rule converges exponentially in u.
        mass = electron_mass / t[:, None]
        reach = np.arccosh(1 + 50 / mass)
        u = reach * (np.arange(96) + 0.5) / 96
        p, energy = mass * np.sinh(u), mass * np.cosh(u)
        measure = 2 * fermi_dirac(energy) * reach / 96  # 2 f dp / E
        k, i = np.sum(measure * p**2, axis=1), np.sum(measure * (p**2 + energy**2), axis=1)
        ideal = np.sum(measure * p**4, axis=1) / (3 * math.pi**2)
        enthalpy = ideal + np.sum(measure * p**2 * energy**2, axis=1) / math.pi**2
        pressure = PHOTON_ENERGY / 3 + ideal
        if order >= 2:
            pressure -= charge2 * (k / (12 * math.pi**2) + k**2 / (8 * math.pi**4))
        if order >= 3:
            pressure += (charge2 * i) ** 1.5 / (12 * math.pi**4)
        density = 3 * pressure + _derivative(pressure, log_t[1] - log_t[0])
        stiffness = 4 + _derivative(density, log_t[1] - log_t[0]) / density
        shift = charge2 * (1 / 6 + k / (2 * math.pi**2))
        columns = [density, pressure, stiffness, shift, charge2 * k / math.pi**2, enthalpy]
        self._table = Spline(log_t, np.column_stack(columns))
        self._electron_mass2 = electron_mass**2
        self._from_density = _Inverse(t, density, 4)
        self._from_entropy = _Inverse(t, density + pressure, 3)
        self._from_total_entropy = _Inverse(t, density + pressure + NEUTRINO_ENTROPY, 3)

    def at(self, temperature: float) -> PlasmaState:
        density, pressure, stiffness, shift, photon, enthalpy = self._table.at(math.log(temperature))
        t2 = temperature * temperature
        return PlasmaState(
            temperature, density * t2 * t2, pressure * t2 * t2, stiffness,
            self._electron_mass2 + shift * t2, max(photon, 0.0) * t2, max(enthalpy, 0.0) * t2 * t2,
        )  # fmt: skip

    def with_density(self, density: float) -> PlasmaState:
        return self.at(self._from_density(density))

    def with_entropy(self, entropy: float) -> PlasmaState:
        return self.at(self._from_entropy(entropy))

    def with_total_entropy(self, entropy: float) -> PlasmaState:
        """The entropy density counts three neutrinos at the plasma's temperature."""
        return self.at(self._from_total_entropy(entropy))


class _Inverse:
    """The temperature at which coefficient(T) * T^power has a given value."""

    def __init__(self, temperatures: Array, coefficients: Array, power: int) -> None:
        self._spline, self._root = Spline(np.log(coefficients * temperatures**power), coefficients), 1 / power

    def __call__(self, value: float) -> float:
        return (value / self._spline.at(math.log(value))[0]) ** self._root


def _derivative(values: Array, step: float) -> Array:
    """By central differences of sixth order, for values that level off at both ends."""
    return np.convolve(np.pad(values, 3, "edge"), [1, -9, 45, 0, -45, 9, -1], "valid") / (60 * step)


@lru_cache(maxsize=8)
def plasma_for(constants: Constants) -> Plasma:
    return Plasma(constants.electron_mass, constants.fine_structure)


def effective_neutrinos(neutrino_density: float, temperature: float) -> float:
    """N_eff, once electrons and the relic are gone."""
    return 8 / 7 * (11 / 4) ** (4 / 3) * neutrino_density / (PHOTON_ENERGY * temperature**4)


def fermi_dirac(x: Array | float) -> Array:
    return 1 / (1 + np.exp(np.minimum(x, 700)))


@cache
def gauss_legendre(points: int) -> tuple[Array, Array]:
    """Nodes and weights on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return 0.5 * (nodes + 1), 0.5 * weights
