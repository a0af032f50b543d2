"""Neutrino propagation states in the plasma, by exact diagonalization."""

import itertools
import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from nudsmc.kernels.numerics.spline import Spline
from nudsmc.physics.constants import Constants
from nudsmc.physics.plasma import Array

ORDERS = np.array(list(itertools.permutations(range(3))))


class Mixing:
    """Eigenstates of U M^2 U^T - diag(|A_m|, 0, 0), labelled by continuation to the vacuum mass states.

    `projectors[row, flavour, label]` is tabulated at `log_potentials`, the logarithms of |A_m| in MeV^2.
    """

    def __init__(self, constants: Constants) -> None:
        self._strength = 4 * math.sqrt(2) * constants.fermi_constant / constants.w_mass**2
        vacuum = (
            _rotation(1, 2, constants.sin2_theta23)
            @ _rotation(0, 2, constants.sin2_theta13)
            @ _rotation(0, 1, constants.sin2_theta12)
        )
        third = abs(constants.dm2_31) * (1 if constants.mass_ordering == "normal" else -1)
        masses = 1e-12 * np.array([0, constants.dm2_21, third])
        self.vacuum_hamiltonian = vacuum * masses @ vacuum.T
        scales = np.log(np.abs(masses[1:]))
        self.log_potentials = np.arange(scales.min() - 12, scales.max() + 12, 0.04)
        _, vectors = self._diagonalize(np.exp(self.log_potentials))
        # Levels cross only where a mixing angle vanishes; following each vector handles that too.
        moves = _best_order(np.concatenate([vacuum[None], vectors[:-1]]), vectors)
        orders = np.array(list(itertools.accumulate(moves, lambda order, move: move[order])))
        self._vectors = np.take_along_axis(vectors, orders[:, None, :], axis=2)
        self.projectors = np.ascontiguousarray(self._vectors**2)
        self._curves = Spline(self.log_potentials, self.projectors)

    def potential(self, electron_enthalpy: float) -> float:
        """|A_m| / E^2, from rho + P of electrons and positrons."""
        return self._strength * electron_enthalpy

    def projectors_at(self, potentials: Array | float) -> Array:
        """The probabilities [..., flavour, label] at each |A_m|, from the table."""
        return np.abs(self._curves(np.log(potentials + 1e-300)))

    def eigenstates(self, potentials: Array) -> tuple[Array, Array]:
        """Squared masses [point, label] and mixing matrices [point, flavour, label] at each |A_m|."""
        values, vectors = self._diagonalize(np.minimum(potentials, math.exp(self.log_potentials[-1])))
        values[:, 0] -= np.maximum(potentials - math.exp(self.log_potentials[-1]), 0)
        rows = np.searchsorted(self.log_potentials[:-1], np.log(potentials + 1e-300))
        order = _best_order(self._vectors[rows], vectors)
        return np.take_along_axis(values, order, axis=1), np.take_along_axis(vectors, order[:, None, :], axis=2)

    def _diagonalize(self, potentials: Array) -> tuple[Array, Array]:
        hamiltonians = np.tile(self.vacuum_hamiltonian, (len(potentials), 1, 1))
        hamiltonians[:, 0, 0] -= potentials
        values, vectors = np.linalg.eigh(hamiltonians)
        return values, vectors


def _best_order(known: Array, vectors: Array) -> NDArray[np.intp]:
    """For each row, the order of `vectors` that overlaps most with `known`."""
    overlaps = np.einsum("rfi,rfj->rij", known, vectors) ** 2
    return ORDERS[overlaps[:, np.arange(3), ORDERS].sum(axis=2).argmax(axis=1)]


def _rotation(i: int, j: int, sin2: float) -> Array:
    matrix = np.eye(3)
    matrix[i, i] = matrix[j, j] = math.sqrt(1 - sin2)
    matrix[i, j], matrix[j, i] = math.sqrt(sin2), -math.sqrt(sin2)
    return matrix


@lru_cache(maxsize=8)
def mixing_for(constants: Constants) -> Mixing:
    return Mixing(constants)
