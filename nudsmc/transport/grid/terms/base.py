"""Term: what a solver asks of a family of collisions."""

import math
from abc import ABC, abstractmethod

import numpy as np

from nudsmc.physics.constants import Constants
from nudsmc.physics.plasma import Array, PlasmaState
from nudsmc.transport.grid.momenta import MomentumGrid


class Term(ABC):
    """Momenta and temperatures are comoving. A flux is the number density of neutrinos (not antineutrinos) that a node
    gains per time, times a^5. Whatever energy the neutrinos lose, the solver gives to the plasma."""

    def __init__(self, grid: MomentumGrid, constants: Constants) -> None:
        self.grid, self.constants = grid, constants
        self.strength = 32 * constants.fermi_constant**2 / (256 * math.pi**5)

    @abstractmethod
    def prepare(self, bath: PlasmaState, a: float, count: int, neutrino_temperature: float) -> None:
        """Freeze the kernels of the first `count` nodes, at the middle of a step. `bath` is not comoving."""

    @abstractmethod
    def diagonal(self, flavours: Array, temperature: float) -> tuple[Array, Array]:
        """For occupations [node, flavour]: the flux, and the damping, the sum of its gain and loss coefficients."""

    def matrix(self, rho: Array, temperature: float) -> Array:
        """The flux [node, 3, 3] for density matrices. Unless a term knows better, it damps each coherence at the mean
        of the two flavours' rates."""
        flux, damping = self.diagonal(rho.diagonal(axis1=1, axis2=2).copy(), temperature)
        return flux[..., None] * np.eye(3) - 0.5 * (damping[..., None] + damping[:, None]) * rho * (1 - np.eye(3))
