"""Neutrinos scatter on electrons and positrons, annihilate into them, and are made by them."""

import math

import numpy as np

from nudsmc.kernels.grid.collision_sums import electron_kernels
from nudsmc.physics.constants import Constants
from nudsmc.physics.plasma import Array, PlasmaState, gauss_legendre
from nudsmc.transport.grid.momenta import MomentumGrid
from nudsmc.transport.grid.terms.base import Term

ELECTRON_RULE = gauss_legendre(14)


class ElectronTerm(Term):
    def __init__(self, grid: MomentumGrid, constants: Constants) -> None:
        super().__init__(grid, constants)
        left, right = np.array(constants.left_couplings), constants.sin2_theta_w
        # For a density matrix, G^a rho G^b multiplies each of its entries by these.
        self._couplings = np.array([np.outer(left, left) + right**2, right * (left[:, None] + left) / 2])

    def prepare(self, bath: PlasmaState, a: float, count: int, neutrino_temperature: float) -> None:
        self._count, weights = count, self.grid.weights[:count]
        y, mass = self.grid.y[:count], math.sqrt(bath.electron_mass2)
        lower = electron_kernels(y, mass * a, bath.temperature * a, *ELECTRON_RULE)
        symmetric = lower + np.tril(lower, -1).swapaxes(2, 3)
        self._scattering, self._annihilation = 4 * self.strength * np.outer(weights, weights) * symmetric

    def diagonal(self, flavours: Array, temperature: float) -> tuple[Array, Array]:
        own, (flux, damping) = flavours[: self._count], np.zeros((2, *flavours.shape))
        gain, loss = self._coefficients(own, 1 - own, self._couplings.diagonal(axis1=1, axis2=2), temperature)
        flux[: self._count], damping[: self._count] = gain * (1 - own) - loss * own, gain + loss
        return flux, damping

    def matrix(self, rho: Array, temperature: float) -> Array:
        own, flux = rho[: self._count], np.zeros_like(rho)
        empty = np.eye(3) - own
        full, vacant, couplings = (part.reshape(-1, 9) for part in (own, empty, self._couplings))
        gain, loss = self._coefficients(full, vacant, couplings, temperature)
        flux[: self._count] = gain.reshape(own.shape) @ empty - loss.reshape(own.shape) @ own
        return flux

    def _coefficients(self, full: Array, empty: Array, couplings: Array, temperature: float) -> tuple[Array, Array]:
        """Of gain and loss. Reverse rates use the present temperature, so detailed balance is exact."""
        y = self.grid.y[: self._count] / temperature
        scattering = self._scattering * np.exp(np.minimum(y[:, None] - y, 0))  # [from, to]
        thermal = np.exp(-y)[:, None]
        gain = scattering.swapaxes(1, 2) @ full + thermal * (self._annihilation @ (thermal * empty))
        loss = scattering @ empty + self._annihilation @ full
        return (couplings[:, None] * gain).sum(axis=0), (couplings[:, None] * loss).sum(axis=0)
