"""Neutrinos scatter on each other, and change flavour in pairs."""

import numpy as np
from numpy.typing import NDArray

from nudsmc.kernels.grid.collision_sums import diagonal_sums
from nudsmc.kernels.grid.matrix_sums import matrix_sums
from nudsmc.physics.plasma import Array, PlasmaState
from nudsmc.transport.grid.terms.base import Term


class NeutrinoTerm(Term):
    _reference, _upper_read = 0.0, np.empty(0)  # the temperature that leg 4 is read for, and its shares

    def prepare(self, bath: PlasmaState, a: float, count: int, neutrino_temperature: float) -> None:
        grid = self.grid
        grid.react_below(count)
        self._used = int(np.searchsorted(grid.reactions.legs[:, 0], count))
        if abs(self._reference / neutrino_temperature - 1) > 0.005:
            self._reference, self._upper_read = neutrino_temperature, np.empty(0)
        if len(self._upper_read) < self._used:
            new, (legs, _, upper_share) = slice(len(self._upper_read), None), grid.reactions
            read = grid.reading(legs[new, 3].astype(np.intp), upper_share[new], self._reference)
            self._upper_read = np.append(self._upper_read, read)

    def diagonal(self, flavours: Array, temperature: float) -> tuple[Array, Array]:
        flux, damping = diagonal_sums(*self._reactions(), flavours)
        return self.strength * flux, self.strength * damping

    def matrix(self, rho: Array, temperature: float) -> Array:
        return self.strength * matrix_sums(*self._reactions(), rho.reshape(-1, 9)).reshape(-1, 3, 3)

    def _reactions(self) -> tuple[NDArray[np.intc], Array, Array, Array]:
        legs, kernels, upper_share = self.grid.reactions
        return legs[: self._used], kernels[: self._used], upper_share[: self._used], self._upper_read
