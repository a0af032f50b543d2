"""Direct and inverse decays on the grid."""

import math
from typing import NamedTuple

import numpy as np

from nudsmc.kernels.grid.decay_sums import decay_sums
from nudsmc.physics.plasma import Array, PlasmaState, gauss_legendre
from nudsmc.relics.line import ColdLine
from nudsmc.relics.model import ELECTRONS, PAIRS, PHOTONS, RADIATIVE, RelicModel
from nudsmc.relics.population import Population
from nudsmc.transport.grid.line import GridLine
from nudsmc.transport.grid.momenta import Indices, MomentumGrid

ANGLES, ANGLE_WEIGHTS = gauss_legendre(24)


class DecayTerms(NamedTuple):
    change: Array  # of the relics on the selected nodes, per time
    power: float  # the energy that they gain per time
    relaxation: Array  # a bound on their rates
    flux: Array  # of neutrinos from fast relics, [node, flavour]
    damping: Array
    line: Array  # the flux from slow relics, [node, label]


class Surroundings(NamedTuple):
    """What relics decay into. The neutrinos' temperature, `warmth`, is comoving."""

    labels: Array
    flavours: Array
    bath: PlasmaState
    a: float
    warmth: float
    hubble: float


class GridDecays:
    """Relics on their own nodes. Each daughter is shared between two neutrino nodes, which keeps number and energy."""

    def __init__(
        self, relic: RelicModel, line: ColdLine | None, population: Population, grid: MomentumGrid, step: float
    ) -> None:
        self.relic, self.population, self.grid = relic, population, grid
        self.line = GridLine(line, grid, step) if line else None
        self.to_plasma = bool(relic.branching[ELECTRONS] or relic.branching[PHOTONS])

    def select(self, numbers: Array, bath: PlasmaState, a: float, temperature: float, hubble: float) -> float:
        """Choose the nodes that matter in a step that ends at `a`, and return the hardest momentum of their daughters.

        The temperature and the momentum are comoving.
        """
        population, mass = self.population, self.relic.mass
        energies = population.energies(mass, a)
        filled = numbers * energies > 1e-9 * (np.abs(numbers) @ energies)
        self.nodes = nodes = np.flatnonzero(filled | (population.states > 0) & (energies * a < 25 * temperature))
        if self.line is None:
            return 0.0
        line, momenta = self.line.line, population.momenta[nodes]
        self._slow = slow = population.in_line(line.slow * mass * a)[nodes]
        hardest = 0.5 * float(np.max(a * energies[nodes] + momenta, initial=0))
        if not slow.any():
            return hardest
        filling = line.depth(bath, numbers[nodes[slow]].sum() / a**3, hubble) * self.relic.width
        return max(hardest, self.line.select(momenta[slow], a, filling + 6 * math.exp(-mass * a / (2 * temperature))))

    def __call__(self, numbers: Array, around: Surroundings) -> DecayTerms:
        relic, population, nodes, a = self.relic, self.population, self.nodes, around.a
        numbers, momenta = numbers[nodes], population.momenta[nodes]
        change, loss = np.zeros((2, len(nodes)))
        flux = damping = line = 0 * around.flavours
        if self.to_plasma:
            loss, gain = relic.thermal_rates(momenta / a, population.cold[nodes], around.bath, False)
            change = gain * population.states[nodes] - loss * numbers
        if self.line and (slow := self._slow).any():
            rates, line = self.line(
                numbers[slow], momenta[slow], around.labels, around.bath, a, around.warmth, around.hubble
            )
            change[slow] -= rates * numbers[slow]
            # A full line opens as the last relics go, so their rate can rise to the unblocked one within a step.
            loss[slow] += np.maximum(np.abs(rates), relic.width)
        if self.line and (fast := ~self._slow).any():
            net, relaxation, flux, damping = self._fast(numbers[fast], nodes[fast], around)
            change[fast] -= net
            loss[fast] += relaxation
        return DecayTerms(change, float(np.hypot(momenta / a, relic.mass) @ change), loss, flux, damping, line)

    def _fast(self, numbers: Array, nodes: Indices, around: Surroundings) -> tuple[Array, Array, Array, Array]:
        """Relics whose daughters spread over several nodes, and are blocked by the occupations there."""
        relic, population, bath, a = self.relic, self.population, around.bath, around.a
        momenta = population.momenta[nodes] / a
        energies = np.hypot(momenta, relic.mass)
        share = relic.neutrino_fraction(bath) if relic.fermion else 0.5
        daughters = share * (energies[:, None] + momenta[:, None] * (2 * ANGLES - 1))
        node, upper = self.grid.between(a * daughters)
        photons = None
        if relic.fermion:
            photons = 1 / np.expm1(np.minimum((energies[:, None] - daughters) / bath.temperature, 700))
        open_states = population.states[nodes] + (-1 if relic.fermion else 1) * numbers * ~population.cold[nodes]
        net, relaxation, flux, damping = decay_sums(
            node, upper, self.grid.reading(node, upper, around.warmth), np.outer(relic.mass / energies, ANGLE_WEIGHTS),
            relic.widths(bath)[RADIATIVE if relic.fermion else PAIRS], numbers, open_states * relic.inverse,
            np.ascontiguousarray(around.flavours), photons,
        )  # fmt: skip
        neutrinos = 0.5 if relic.fermion else 1.0  # half of a fermion's decays make an antineutrino instead
        return net, relaxation, neutrinos * flux, neutrinos * damping
