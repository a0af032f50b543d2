"""The comoving momentum grid, and the neutrino-neutrino reactions between its nodes."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nudsmc.kernels.grid.collision_sums import neutrino_kernels
from nudsmc.physics.plasma import Array, fermi_dirac

Indices = NDArray[np.intp]


class Reactions(NamedTuple):
    """1 + 2 <-> 3 + 4 with E1 >= E4 >= E3 >= E2. Leg 4 lies between a node and the next."""

    legs: NDArray[np.intc]
    kernels: Array
    upper_share: Array


class MomentumGrid:
    """Nodes y = scale * (exp(n * spacing) - 1): even where neutrinos are thermal, logarithmic where they are hard.

    It grows upwards as the run needs it. The trapezoid rule in n converges fast for smooth spectra.
    """

    def __init__(self, scale: float, spacing: float) -> None:
        self.scale, self.spacing = scale, spacing
        self.y = self.weights = self.states = np.empty(0)
        self.reactions = Reactions(np.empty((0, 4), np.intc), np.empty((0, 3)), np.empty(0))
        self._reacting = 0

    def __len__(self) -> int:
        return len(self.y)

    def position(self, y: Array | float) -> Array:
        """The index that a momentum would have."""
        return np.log1p(y / self.scale) / self.spacing - 1

    def reach(self, y: float) -> int:
        """Extend the grid to this momentum, and return the number of nodes that takes."""
        count = math.ceil(self.position(y)) + 1
        if count > len(self):
            self.y = self.scale * np.expm1(self.spacing * np.arange(1.0, count + 1))
            self.weights = self.spacing * (self.y + self.scale)
            self.states = self.weights * self.y**2 / (2 * math.pi**2)
        return count

    def between(self, y: Array) -> tuple[Indices, Array]:
        """The node below each momentum, and the upper node's share that keeps number and energy."""
        node = np.clip(np.floor(self.position(y)).astype(np.intp), 0, len(self) - 2)
        return node, np.clip((y - self.y[node]) / (self.y[node + 1] - self.y[node]), 0, 1)

    def reading(self, node: Indices, share: Array, temperature: float) -> Array:
        """The upper node's share in the occupation there. It is exact for a thermal spectrum, which keeps detailed
        balance, and turns linear where that spectrum is negligible."""

        def reference(y: Array) -> Array:
            return fermi_dirac(y / temperature) - 1e-8 * y / temperature

        at_nodes, y = reference(self.y), self.y[node] + share * np.diff(self.y)[node]
        return (at_nodes[node] - reference(y)) / (at_nodes[node] - at_nodes[node + 1])

    def react_below(self, count: int) -> None:
        """Extend the table of reactions to the first `count` nodes."""
        if count > self._reacting:
            parts = [self._reactions_of(first) for first in range(self._reacting, count)]
            self.reactions = Reactions._make(np.concatenate(column) for column in zip(self.reactions, *parts))
            self._reacting = count

    def _reactions_of(self, first: int) -> Reactions:
        """Those whose hardest leg is this node."""
        second, third = np.triu_indices(first + 1)
        # Leg 3 runs from leg 2 to half the total energy; its cell is cut at both ends.
        cell = np.minimum(third + 0.5, self.position((self.y[first] + self.y[second]) / 2)) - np.maximum(
            third - 0.5, second
        )
        kept = (cell > 1e-9) & (second < first)
        second, third, cell = second[kept], third[kept], cell[kept]
        e1, e2, e3 = np.full(len(second), self.y[first]), self.y[second], self.y[third]
        node, share = self.between((e1 + e2 - e3) * (1 - 1e-12))
        measure = self.weights[first] * self.weights[second] * self.weights[third] * cell
        legs = np.column_stack([np.full(len(second), first), second, third, node]).astype(np.intc)
        return Reactions(legs, neutrino_kernels(e1, e2, e3) * measure[:, None], share)
