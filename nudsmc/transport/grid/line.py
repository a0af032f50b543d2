"""Slow relics on the grid: they decay into a line that is narrower than its spacing."""

import math
from collections.abc import Callable

import numpy as np

from nudsmc.physics.plasma import Array, PlasmaState, fermi_dirac, gauss_legendre
from nudsmc.relics.line import ColdLine, pooled
from nudsmc.transport.grid.momenta import MomentumGrid

PLACES, PLACE_WEIGHTS = gauss_legendre(6)
READ = 3  # nodes that the occupation above the line is extrapolated from
FLOOR = 1e-3


class GridLine:
    """The rate comes from the occupation just above the line, which its own neutrinos have not reached."""

    def __init__(self, line: ColdLine, grid: MomentumGrid, step: float) -> None:
        self.line, self.grid, self.step = line, grid, step
        self._least_spread, self._first = step / 2, 0
        self.exact: Callable[[float], Array] | None = None  # the occupations at any momentum, if a solver knows them

    def select(self, momenta: Array, a: float, filling: float) -> float:
        """Prepare a step that ends at `a`, and return the hardest daughter's momentum. Momenta are comoving.

        A line of finite width is that wide only where it is `filling` enough to block, as in the Monte Carlo.
        Otherwise it covers the redshift of one step.
        """
        mass = self.line.relic.mass
        self._least_spread = max(self.step, self.line.width * (filling > 1e-3)) / 2
        fastest = float(momenta.max())
        top = 0.5 * (math.hypot(a * mass, fastest) + max(fastest, a * mass * self._least_spread))
        self._first = max(math.floor(self.grid.position(top)), 0) + 2
        return top

    def __call__(
        self, numbers: Array, momenta: Array, f: Array, bath: PlasmaState, a: float, warmth: float, hubble: float
    ) -> tuple[Array, Array]:
        """The loss rate of each relic node, and the neutrinos' flux by [node, label]. Only `bath` is not comoving."""
        line, grid, mass = self.line, self.grid, self.line.relic.mass
        number, momentum = pooled(numbers, momenta / a)
        energy, centre = math.hypot(mass, momentum), a * line.energy(bath)
        neutrino_density = 2 * float(grid.states * grid.y @ f.sum(axis=1)) / a**4
        ahead = self.exact(centre) if self.exact else self._ahead(f, centre, warmth)
        widths = line.widths(bath, neutrino_density, hubble, ahead, number / a**3, momentum / energy)
        dilation = mass / np.hypot(momenta / a, mass)
        spread = max(momentum / mass, self._least_spread)
        node, upper = grid.between(centre * (energy / mass + spread * (2 * PLACES - 1)))
        shares = np.append(1 - upper, upper) * np.tile(PLACE_WEIGHTS, 2)
        deposit = np.bincount(np.append(node, node + 1), shares, len(grid))
        neutrinos = 0.5 if line.relic.fermion else 1.0  # per decay, without the antineutrinos
        return widths.sum() * dilation, np.outer(deposit, neutrinos * (dilation @ numbers) * widths)

    def _ahead(self, f: Array, y: float, warmth: float) -> Array:
        """The ratio to a thermal spectrum is extrapolated in logarithms; a floor keeps empty nodes harmless."""
        nodes, known = self.grid.y[self._first : self._first + READ], f[self._first : self._first + READ]
        if len(nodes) < READ or y == 0:
            return np.zeros(3)
        distances = np.log(y / nodes)
        weights = np.prod(distances / (distances - distances[:, None] + np.diag(distances)), axis=1)  # Lagrange's
        ratios = (np.maximum(known, 0) + FLOOR) / (fermi_dirac(nodes / warmth)[:, None] + FLOOR)
        return np.clip(np.exp(weights @ np.log(ratios)) * (fermi_dirac(y / warmth) + FLOOR) - FLOOR, 0, 1)
