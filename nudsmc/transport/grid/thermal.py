"""The thermal approximation: the grid's collision term, applied to Fermi-Dirac spectra and reduced to two moments."""

import math

import numpy as np

from nudsmc.physics.plasma import Array, fermi_dirac
from nudsmc.transport.grid.boltzmann import Boltzmann
from nudsmc.transport.grid.collisions import Collisions
from nudsmc.transport.grid.equations import THERMAL_REACH, Equations
from nudsmc.transport.implicit import DivergedError
from nudsmc.transport.problem import Problem


class ThermalEquations(Equations):
    """The unknowns are the number and energy of each sector, from which its T and mu follow.

    There is one sector for all flavours with oscillations, and otherwise nu_e and nu_x apart.
    """

    def __init__(self, problem: Problem, spacing: float, collisions: type[Collisions]) -> None:
        self.sectors = np.array([[1.0, 1, 1]] if problem.mixing else [[1.0, 0, 0], [0, 1, 1]])
        self._coldness = np.full(len(self.sectors), 1 / problem.config.cosmology.split_temperature)  # 1 / (T a)
        self._degeneracy = np.zeros(len(self.sectors))  # mu / T
        super().__init__(problem, spacing, collisions)
        self.collisions.mixing = None
        if self.decays:
            self.decays.line.exact = lambda y: fermi_dirac(y * self._coldness - self._degeneracy) @ self.sectors

    def _spectra(self) -> Array:
        return fermi_dirac(self.grid.y[:, None] * self._coldness - self._degeneracy)

    def _sums(self, numbers: Array) -> Array:
        return np.concatenate([numbers.sum(axis=0), self.grid.y @ numbers])

    def first_neutrinos(self) -> Array:
        return self._sums(self.grid.states[:, None] * self._spectra())

    def occupations(self, unknowns: Array) -> Array:
        """By Newton's method, from the last solution."""
        y, states, start = self.grid.y, self.grid.states[:, None], (self._coldness, self._degeneracy)
        for _ in range(100):
            f = self._spectra()
            missing = unknowns - self._sums(states * f)
            if np.abs(missing / unknowns).max() < 1e-10:
                return f @ self.sectors
            m0, m1, m2 = np.array([0 * y + 1, y, y * y]) @ (states * f * (1 - f))
            number, energy = missing.reshape(2, -1) / (m0 * m2 - m1 * m1)
            warming, filling = m0 * energy - m1 * number, m2 * number - m1 * energy
            damping = 1 / np.maximum(1, np.maximum(3 * np.abs(warming / self._coldness), np.abs(filling)))
            self._coldness, self._degeneracy = self._coldness - damping * warming, self._degeneracy + damping * filling
        self._coldness, self._degeneracy = start
        raise DivergedError

    def neutrino_slope(self, flux: Array) -> Array:
        means = self.sectors / self.sectors.sum(axis=1, keepdims=True)
        return (means @ (self._basis @ flux.reshape(len(self.grid), -1)).reshape(2, 3, -1)).reshape(-1, flux.shape[1])

    def by_unknowns(self, slopes: Array) -> Array:
        f = self._spectra().T
        shapes = (f * (1 - f))[:, None] * self._basis  # [sector, (by mu, by T), node]
        per_moment = np.linalg.solve(shapes * self.grid.states @ self._basis.T, shapes)
        shapes = np.einsum("skn,sl->nlks", per_moment, self.sectors).reshape(3 * len(self.grid), -1)
        return np.hstack([slopes[:, : self.split], slopes[:, self.split : -1] @ shapes, slopes[:, -1:]])

    def cover(self, thermal: float, injected: float) -> tuple[int, int]:
        """The grid must catch the decay line, but nothing stays up there to collide."""
        self.grid.reach(injected * math.exp(self.grid.spacing))
        count = self.grid.reach(max(thermal, np.max((THERMAL_REACH + self._degeneracy.clip(0)) / self._coldness)))
        self._basis = self.grid.y ** np.arange(2)[:, None]
        return count, 2 * len(self.sectors)

    def moments(self, unknowns: Array) -> Array:
        return (2 * self.sectors.sum(axis=1) * unknowns.reshape(2, -1))[[0, 1, 1]]


class Thermal(Boltzmann):
    equation_set = ThermalEquations
