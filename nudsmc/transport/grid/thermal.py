"""The thermal approximation: the grid's collision term, applied to Fermi-Dirac spectra and reduced to two moments."""

import numpy as np

from nudsmc.physics.plasma import Array, fermi_dirac
from nudsmc.transport.grid.boltzmann import THERMAL_REACH, Boltzmann
from nudsmc.transport.problem import Problem


class Thermal(Boltzmann):
    """The unknowns are the number and energy of each sector, from which its T and mu follow.

    There is one sector for all flavours with oscillations, and otherwise nu_e and nu_x apart.
    """

    def __init__(self, problem: Problem, coarseness: float = 1.0) -> None:
        self.sectors = np.array([[1.0, 1, 1]] if problem.mixing else [[1.0, 0, 0], [0, 1, 1]])
        self._coldness = np.full(len(self.sectors), 1 / problem.config.cosmology.split_temperature)  # 1 / (T a)
        self._degeneracy = np.zeros(len(self.sectors))  # mu / T
        super().__init__(problem, 2 * coarseness)  # smooth spectra need fewer nodes and steps
        self.collisions.mixing = None
        if self.decays and self.decays.line:
            self.decays.line.exact = lambda y: fermi_dirac(y * self._coldness - self._degeneracy) @ self.sectors

    def _spectra(self) -> Array:
        return fermi_dirac(self.grid.y[:, None] * self._coldness - self._degeneracy)

    def _moments(self, numbers: Array) -> Array:
        return np.concatenate([numbers.sum(axis=0), self.grid.y @ numbers])

    def first_neutrinos(self) -> Array:
        return self._moments(self.grid.states[:, None] * self._spectra())

    def occupations(self, unknowns: Array) -> Array:
        """By Newton's method, from the last solution."""
        y, states = self.grid.y, self.grid.states[:, None]
        for _ in range(100):
            f = self._spectra()
            missing = unknowns - self._moments(states * f)
            if np.abs(missing / unknowns).max() < 1e-9:
                return f @ self.sectors
            m0, m1, m2 = np.array([0 * y + 1, y, y * y]) @ (states * f * (1 - f))
            number, energy = missing.reshape(2, -1) / (m0 * m2 - m1 * m1)
            warming, filling = m0 * energy - m1 * number, m2 * number - m1 * energy
            damping = 1 / np.maximum(1, np.maximum(3 * np.abs(warming / self._coldness), np.abs(filling)))
            self._coldness, self._degeneracy = self._coldness - damping * warming, self._degeneracy + damping * filling
        raise self.failure()

    def neutrino_slope(self, flux: Array) -> Array:
        return self._moments(flux @ self.sectors.T / self.sectors.sum(axis=1))

    def cover(self, thermal: float, injected: float) -> int:
        """The grid must catch the decay line, but nothing stays up there to collide."""
        self.grid.reach(injected)
        return self.grid.reach(max(thermal, np.max((THERMAL_REACH + self._degeneracy.clip(0)) / self._coldness)))

    def fastest(self, damping: Array) -> float:
        """The trace of the damping, projected on the two moments."""
        f, powers = self.occupations(self.y[self.neutrinos]), self.grid.y ** np.arange(3)[:, None]
        m0, m1, m2 = powers @ (self.grid.states[:, None] * f * (1 - f))
        d0, d1, d2 = powers @ (damping * f * (1 - f))
        return 0.75 * float(np.max((m2 * d0 - 2 * m1 * d1 + m0 * d2) / (m0 * m2 - m1 * m1)))
