"""The comoving momentum grid."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nudsmc.kernels.grid.stencils import lagrange_shares
from nudsmc.physics.plasma import Array

Indices = NDArray[np.intp]
FOUR = np.arange(4)


class Stencil(NamedTuple):
    """For each momentum between the nodes: the first of four nodes, and their shares of it. Some shares are negative,
    which is what keeps more than number and energy."""

    first: Indices
    shares: Array

    def deposit(self, amounts: Array, nodes: int) -> Array:
        parts = (amounts[..., None] * self.shares).ravel()
        return np.asarray(np.bincount((self.first[..., None] + FOUR).ravel(), parts, nodes), float)

    def matrix(self, nodes: int) -> Array:
        """[..., node]."""
        matrix = np.zeros((*self.first.shape, nodes))
        np.put_along_axis(matrix, self.first[..., None] + FOUR, self.shares, axis=-1)
        return matrix


class MomentumGrid:
    """Nodes y = scale * (exp(n * spacing) - 1): even where neutrinos are thermal, logarithmic where they are hard.

    It grows upwards as the run needs it. The trapezoid rule in n converges fast for smooth spectra.
    """

    def __init__(self, scale: float, spacing: float) -> None:
        self.scale, self.spacing = scale, spacing
        self.y = self.weights = self.states = np.empty(0)

    def __len__(self) -> int:
        return len(self.y)

    def position(self, y: Array | float) -> Array:
        """The index that a momentum would have."""
        return np.log1p(y / self.scale) / self.spacing - 1

    def nodes(self, count: int) -> tuple[Array, Array]:
        """The momenta and weights of that many."""
        y = self.scale * np.expm1(self.spacing * np.arange(1.0, count + 1))
        return y, self.spacing * (y + self.scale)

    def reach(self, y: float) -> int:
        """Extend the grid to this momentum, and return the number of nodes that takes."""
        count = math.ceil(self.position(y)) + 1
        if count > len(self):
            self.y, self.weights = self.nodes(count)
            self.states = self.weights * self.y**2 / (2 * math.pi**2)
        return count

    def stencil(
        self, y: Array, count: int | None = None, downwards: bool = False, plain: Array | None = None
    ) -> Stencil:
        """Among the first `count` nodes. With `downwards`, none beyond the next above gets a share. The part `plain` of
        each momentum goes to its two neighbours alone."""
        plain = np.zeros(y.shape) if plain is None else plain
        first, shares = lagrange_shares(self.y[:count], y.ravel(), plain.ravel(), downwards)
        return Stencil(first.reshape(y.shape), shares.reshape(*y.shape, 4))
