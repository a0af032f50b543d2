"""The weak collision term on the grid: flavour-diagonal, and with full density matrices."""

import math

import numpy as np
from numpy.typing import NDArray

from nudsmc.kernels.grid.collision_sums import diagonal_sums, electron_kernels
from nudsmc.kernels.grid.matrix_sums import matrix_sums
from nudsmc.physics.constants import Constants
from nudsmc.physics.mixing import Mixing
from nudsmc.physics.plasma import Array, PlasmaState, gauss_legendre
from nudsmc.transport.grid.momenta import MomentumGrid

ELECTRON_RULE = gauss_legendre(14)


class Collisions:
    """Occupations are f[node, label]. As in the Monte Carlo, a reaction sees each label as a mixture of flavours.

    Fluxes are comoving number densities of neutrinos (not antineutrinos) per time, times a^5.
    """

    def __init__(self, grid: MomentumGrid, constants: Constants, mixing: Mixing | None) -> None:
        self.grid, self.mixing = grid, mixing
        self.strength = 32 * constants.fermi_constant**2 / (256 * math.pi**5)
        left, right = np.array(constants.left_couplings), constants.sin2_theta_w
        # For a density matrix, G^a rho G^b multiplies each of its entries by these.
        self.couplings = np.array([np.outer(left, left) + right**2, right * (left[:, None] + left) / 2])
        self._reference, self._upper_read = 0.0, np.empty(0)

    def prepare(self, bath: PlasmaState, a: float, count: int, neutrino_temperature: float) -> None:
        """Freeze the kernels of the first `count` nodes, and the mixing, at the middle of a step."""
        grid, self.count = self.grid, count
        grid.react_below(count)
        self._used = int(np.searchsorted(grid.reactions.legs[:, 0], count))
        if abs(self._reference / neutrino_temperature - 1) > 0.005:
            self._reference, self._upper_read = neutrino_temperature, np.empty(0)
        if len(self._upper_read) < self._used:
            new = slice(len(self._upper_read), None)
            read = grid.reading(
                grid.reactions.legs[new, 3].astype(np.intp), grid.reactions.upper_share[new], self._reference
            )
            self._upper_read = np.append(self._upper_read, read)
        y, mass = grid.y[:count], math.sqrt(bath.electron_mass2)
        lower = electron_kernels(y, mass * a, bath.temperature * a, *ELECTRON_RULE)
        symmetric = lower + np.tril(lower, -1).swapaxes(2, 3)
        self._scattering, self._annihilation = 4 * self.strength * np.outer(*[grid.weights[:count]] * 2) * symmetric
        self.set_basis(bath, a)

    def set_basis(self, bath: PlasmaState, a: float) -> None:
        if self.mixing:
            potentials = self.mixing.potential(bath.electron_enthalpy) * (self.grid.y / a) ** 2
            self.basis = self.mixing.eigenstates(potentials)[1]
        else:
            self.basis = np.broadcast_to(np.eye(3), (len(self.grid), 3, 3))
        self.projectors = self.basis**2

    def flavours(self, f: Array) -> Array:
        return np.einsum("nfl,nl->nf", self.projectors, f) if self.mixing else f

    def to_labels(self, f: Array, flavours: Array, flux: Array, damping: Array) -> Array:
        """Share each flavour's flux among the labels. A label fuller than its flavour loses more and gains less."""
        if not self.mixing:
            return flux
        return np.einsum(
            "nfl,nfl->nl", self.projectors, flux[..., None] - damping[..., None] * (f[:, None] - flavours[..., None])
        )

    def flux(self, f: Array, temperature: float) -> Array:
        """By node and label. `temperature` is the plasma's, comoving."""
        flavours = self.flavours(f)
        return self.to_labels(f, flavours, *self.by_flavour(flavours, temperature))

    def by_flavour(self, flavours: Array, temperature: float) -> tuple[Array, Array]:
        """The flux, and the damping: the sum of its gain and loss coefficients."""
        flux, damping = (self.strength * part for part in diagonal_sums(*self._reactions(), flavours))
        own = flavours[: self.count]
        gain, loss = self._electrons(own, 1 - own, self.couplings.diagonal(axis1=1, axis2=2), temperature)
        flux[: self.count] += gain * (1 - own) - loss * own
        damping[: self.count] += gain + loss
        return flux, damping

    def _reactions(self) -> tuple[NDArray[np.intc], Array, Array, Array]:
        legs, kernels, upper_share = self.grid.reactions
        return legs[: self._used], kernels[: self._used], upper_share[: self._used], self._upper_read

    def _electrons(self, full: Array, empty: Array, couplings: Array, temperature: float) -> tuple[Array, Array]:
        """Gain and loss coefficients. Reverse rates use the present temperature, so detailed balance is exact."""
        y = self.grid.y[: self.count] / temperature
        scattering = self._scattering * np.exp(np.minimum(y[:, None] - y, 0))  # [from, to]
        thermal = np.exp(-y)[:, None]
        gain = scattering.swapaxes(1, 2) @ full + thermal * (self._annihilation @ (thermal * empty))
        loss = scattering @ empty + self._annihilation @ full
        return (couplings[:, None] * gain).sum(axis=0), (couplings[:, None] * loss).sum(axis=0)


class MatrixCollisions(Collisions):
    """The quantum kinetic term with averaged phases (ATAO; Froustey, Pitrou and Volpe 2020).

    The density matrix is diagonal in the propagation basis. The full matrix-valued term is evaluated in the flavour
    basis, and its diagonal in the propagation basis drives the occupations.
    """

    def flux(self, f: Array, temperature: float) -> Array:
        rho = np.einsum("nal,nl,nbl->nab", self.basis, f, self.basis).reshape(-1, 9).copy()
        flux = self.strength * matrix_sums(*self._reactions(), rho).reshape(-1, 3, 3)
        own = rho[: self.count]
        empty = np.eye(3).ravel() - own
        gain, loss = self._electrons(own, empty, self.couplings.reshape(2, 9), temperature)
        shape = (-1, 3, 3)
        flux[: self.count] += gain.reshape(shape) @ empty.reshape(shape) - loss.reshape(shape) @ own.reshape(shape)
        return np.einsum("nal,nab,nbl->nl", self.basis, flux, self.basis)
