"""The sum of the collision terms, for propagation states: flavour-diagonal, and with full density matrices."""

import numpy as np

from nudsmc.physics.constants import Constants
from nudsmc.physics.mixing import Mixing
from nudsmc.physics.plasma import Array, PlasmaState
from nudsmc.transport.grid.momenta import MomentumGrid
from nudsmc.transport.grid.terms import TERMS


class Collisions:
    """Occupations are f[node, label]. As in the Monte Carlo, a reaction sees each label as a mixture of flavours.

    Fluxes are comoving number densities of neutrinos (not antineutrinos) per time, times a^5.
    """

    def __init__(self, grid: MomentumGrid, constants: Constants, mixing: Mixing | None) -> None:
        self.grid, self.mixing = grid, mixing
        self.terms = [term(grid, constants) for term in TERMS]

    def prepare(self, bath: PlasmaState, a: float, count: int, neutrino_temperature: float) -> None:
        """Freeze the kernels of the first `count` nodes, and the mixing, at the middle of a step."""
        for term in self.terms:
            term.prepare(bath, a, count, neutrino_temperature)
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
        parts = [term.diagonal(flavours, temperature) for term in self.terms]
        flux, damping = (sum(column[1:], column[0]) for column in zip(*parts))
        return flux, damping


class MatrixCollisions(Collisions):
    """The quantum kinetic term with averaged phases (ATAO; Froustey, Pitrou and Volpe 2020).

    The density matrix is diagonal in the propagation basis. The full matrix-valued term is evaluated in the flavour
    basis, and its diagonal in the propagation basis drives the occupations.
    """

    def flux(self, f: Array, temperature: float) -> Array:
        rho = np.einsum("nal,nl,nbl->nab", self.basis, f, self.basis).copy()
        flux = sum(term.matrix(rho, temperature) for term in self.terms)
        return np.einsum("nal,nab,nbl->nl", self.basis, flux, self.basis)
