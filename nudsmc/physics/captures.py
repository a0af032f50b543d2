"""The n <-> p rates and the pion source that a neutrino spectrum gives."""

import math
from functools import lru_cache

import numpy as np

from nudsmc.kernels.nuclei.captures import CaptureKernels
from nudsmc.kernels.numerics.spline import Spline
from nudsmc.physics.constants import NEUTRON_LIFETIME, PION_LIFETIME, PION_MASS, PION_TO_ELECTRON, Constants
from nudsmc.physics.plasma import Array, fermi_dirac, gauss_legendre
from nudsmc.physics.recoil import STATIC_STRENGTH, recoil_factor

NODES, WEIGHTS = gauss_legendre(40)


class Captures:
    """Five rates: n -> p and p -> n in the Born recipe, the same with recoil, and charged pions.

    The first four are in units of 1/neutron lifetime, before radiative corrections; pions are in MeV^3/s.
    """

    def __init__(self, constants: Constants) -> None:
        self._mass, self._splitting = mass, splitting = constants.electron_mass, constants.neutron_proton_splitting
        log_energies = np.arange(math.log(0.01), math.log(1e7), 0.04)
        recoil = np.column_stack([recoil_factor(np.exp(log_energies), anti, mass, splitting) for anti in (False, True)])
        neutrino, weights = self._decays = self._decay_range()
        lepton = splitting - neutrino
        phase_space = np.sum(weights * lepton * np.sqrt(lepton**2 - mass**2))
        # What turns the recoil rates into Strumia and Vissani's own, which need no neutron lifetime
        self.tree_level = STATIC_STRENGTH * phase_space / (2 * math.pi**2) * NEUTRON_LIFETIME / constants.hbar
        self.kernels = CaptureKernels(
            mass, splitting, phase_space, PION_MASS, PION_TO_ELECTRON / PION_LIFETIME, log_energies, recoil
        )
        log_t = np.linspace(math.log(0.004), math.log(2000), 300)
        empty = [self.kernels.without_neutrinos(*self._quadrature(t), t)[:4] for t in np.exp(log_t)]
        self._log_empty = Spline(log_t, np.log(empty))

    def complete(self, folded: Array, temperatures: Array) -> Array:
        """The rates [point, 5], from the part that is linear in the spectrum."""
        rates = folded.copy()
        rates[:, :4] += np.exp(self._log_empty(np.log(temperatures)))
        return rates

    def fold_thermal(self, temperature: float, neutrino_temperature: float) -> Array:
        """The linear part for Fermi-Dirac neutrinos."""
        energies, weights = self._quadrature(max(temperature, neutrino_temperature))
        return self.kernels.fold(
            energies, weights * fermi_dirac(energies / neutrino_temperature) / math.pi**2, temperature
        )

    def thermal(self, temperatures: Array, neutrino_temperatures: Array) -> Array:
        energies, weights = self._quadrature(np.maximum(temperatures, neutrino_temperatures)[:, None])
        densities = weights * fermi_dirac(energies / neutrino_temperatures[:, None]) / math.pi**2
        return self.complete(self.kernels.fold_each(energies, densities, 1.0 * temperatures), temperatures)

    def _decay_range(self) -> tuple[Array, Array]:
        end = self._splitting - self._mass
        energies = end * np.sin(0.5 * math.pi * NODES) ** 2
        return energies, energies**2 * end * 0.5 * math.pi * np.sin(math.pi * NODES) * WEIGHTS

    def _quadrature(self, temperature: Array | float) -> tuple[Array, Array]:
        """Energies and weights for E^2 dE, split where the electron's phase space opens and closes. A column of
        temperatures gives a row for each."""
        low, low_weights = self._decays
        gap = self._splitting + self._mass * (2 * NODES - 1)
        high = self._splitting + self._mass + 60 * temperature * NODES**2
        weights = [low_weights, gap**2 * 2 * self._mass * WEIGHTS, high**2 * 120 * temperature * NODES * WEIGHTS]
        return np.concatenate(np.broadcast_arrays(low, gap, high), -1), np.concatenate(
            np.broadcast_arrays(*weights), -1
        )


@lru_cache(maxsize=8)
def captures_for(constants: Constants) -> Captures:
    return Captures(constants)
