"""The Boltzmann equations on a momentum grid, and the quantum kinetic equations as their extension."""

import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import PchipInterpolator

from nudsmc.errors import NudsmcError
from nudsmc.physics.constants import NEUTRINO_ENERGY, NEUTRINO_NUMBER
from nudsmc.physics.history import BIN_ENERGY, EDGES, History, Row
from nudsmc.physics.plasma import Array, PlasmaState, gauss_legendre
from nudsmc.transport.grid.chebyshev import chebyshev_step
from nudsmc.transport.grid.collisions import Collisions, MatrixCollisions
from nudsmc.transport.grid.decays import GridDecays, Surroundings
from nudsmc.transport.grid.momenta import MomentumGrid
from nudsmc.transport.pacing import Pacing, has_reached, next_spectrum
from nudsmc.transport.problem import Problem

THERMAL_REACH = 26  # the grid covers this many times the highest temperature
MOST_STAGES = 2000
FADING_BELOW = 3e-3  # of the radiation's energy, released per e-fold


class Boltzmann:
    """The unknowns are ln t, the plasma's comoving entropy, the relics on their nodes, and the neutrinos.

    `coarseness` multiplies the grid spacing and the step, for an estimate of the discretization error.
    """

    collision_term = Collisions

    def __init__(self, problem: Problem, coarseness: float = 1.0) -> None:
        self.problem, numerics, start = problem, problem.config.numerics, problem.start
        self.bath = problem.plasma.at(problem.config.cosmology.split_temperature)
        self.warmth = self.bath.temperature  # of the neutrinos, comoving
        self.grid = MomentumGrid(self.warmth, numerics.grid_spacing * coarseness)
        self.grid.reach(THERMAL_REACH * self.warmth)
        self.collisions = self.collision_term(self.grid, problem.constants, problem.mixing)
        self.decays = None
        if problem.relic and start.population:
            self.decays = GridDecays(
                problem.relic, problem.line, start.population, self.grid, numerics.step * coarseness
            )
        numbers = start.population.numbers if start.population else np.empty(0)
        self.relics, self.neutrinos = slice(2, 2 + len(numbers)), slice(2 + len(numbers), None)
        self.y = np.concatenate([[math.log(start.rows[-1].time), self.bath.entropy], numbers, self.first_neutrinos()])
        self.log_a, self.hubble = 0.0, float(start.hubble[-1])
        self.pacing = Pacing.start(problem, numerics.step * coarseness)

    # How the unknowns describe the neutrinos. The thermal solver overrides these.

    def first_neutrinos(self) -> Array:
        return np.repeat(1 / (1 + np.exp(self.grid.y / self.warmth)), 3)

    def occupations(self, unknowns: Array) -> Array:
        return unknowns.reshape(-1, 3)

    def neutrino_slope(self, flux: Array) -> Array:
        return (flux / self.grid.states[:, None]).ravel()

    def cover(self, thermal: float, injected: float) -> int:
        """Extend the grid to these momenta, and return the number of nodes that collide."""
        known = len(self.grid)
        self.grid.reach(max(thermal, injected))
        self.y = np.append(self.y, np.zeros(3 * (len(self.grid) - known)))
        return len(self.grid)

    def fastest(self, damping: Array) -> float:
        """The highest relaxation rate among the unknowns."""
        return float(np.max(damping / self.grid.states[:, None]))

    def run(self, watch: Callable[[float], None] = lambda temperature: None) -> History:
        rows: list[Row] = []
        spectra: list[tuple[float, Array]] = []
        while not self.pacing.finished(self.bath.temperature):
            watch(self.bath.temperature)
            while has_reached(self.bath.temperature, next_spectrum(self.problem, len(spectra))):
                spectra.append(self._spectrum())
            rows.append(
                self._step(self.pacing.next_step(self.bath.temperature, next_spectrum(self.problem, len(spectra))))
            )
        return self.problem.history(rows, [*spectra, self._spectrum()])

    def _energy(self, f: Array) -> float:
        """Comoving, of neutrinos and antineutrinos."""
        return 2 * float(self.grid.states * self.grid.y @ f.sum(axis=1))

    def _relic_energy(self, y: Array, a: float) -> float:
        if not (self.decays and self.pacing.relic):
            return 0.0
        return max(float(self.decays.population.energies(self.decays.relic.mass, a) @ y[self.relics]), 0.0)

    def _background(self, log_a: float, y: Array) -> tuple[float, PlasmaState, Array, float]:
        """The scale factor, the plasma, the occupations and H."""
        a, f = math.exp(log_a), self.occupations(y[self.neutrinos])
        energy = self._energy(f)
        if not (0 < y[1] < math.inf and 0 < energy < math.inf):
            raise self.failure()
        bath = self.problem.plasma.with_entropy(y[1] / a**3)
        return a, bath, f, self.problem.constants.hubble(bath.density + (energy / a + self._relic_energy(y, a)) / a**3)

    def _slope(self, log_a: float, y: Array) -> Array:
        a, bath, f, hubble = self._background(log_a, y)
        slope = np.zeros(len(y))
        flux = self.collisions.flux(f, bath.temperature * a) / a**5
        power = 0.0
        if self.decays and self.pacing.relic:
            flavours = self.collisions.flavours(f)
            terms = self.decays(y[self.relics], Surroundings(f, flavours, bath, a, self.warmth, hubble))
            flux += self.collisions.to_labels(f, flavours, terms.flux, terms.damping) + terms.line
            slope[self.relics][self.decays.nodes], power = terms.change, terms.power
        slope[0] = self.problem.constants.hbar / math.exp(y[0])
        slope[1] = -(power + 2 * self.grid.y @ flux.sum(axis=1) / a) / bath.temperature
        slope[self.neutrinos] = self.neutrino_slope(flux)
        return slope / hubble

    def _prepare(self, length: float) -> tuple[float, Array]:
        """Freeze the weak kernels at the middle of the step. Returns the spectral radius, and the rate per e-fold at
        which the relics that were there from the start now fade."""
        a = math.exp(self.log_a + length / 2)
        middle = self.problem.plasma.at(self.bath.temperature * math.exp(-self.pacing.cooling * length / 2))
        decays = self.decays if self.pacing.relic else None
        hottest = max(self.warmth, middle.temperature * a)
        end = math.exp(self.log_a + length)
        injected = decays.select(self.y[self.relics], middle, end, hottest, self.hubble) if decays else 0.0
        count = self.cover(THERMAL_REACH * (hottest if middle.temperature > 0.3 else self.warmth), injected)
        self.collisions.prepare(middle, a, count, self.warmth)
        now, bath, f, hubble = self._background(self.log_a, self.y)
        flavours, fading = self.collisions.flavours(f), np.zeros(len(self.y))
        damping, relics = self.collisions.by_flavour(flavours, bath.temperature * now)[1] / now**5, 0.0
        if decays:
            terms = decays(self.y[self.relics], Surroundings(f, flavours, bath, now, self.warmth, hubble))
            damping, relics = damping + terms.damping, float(np.max(terms.relaxation, initial=0))
            first = (decays.population.states[decays.nodes] == 0) & (self.pacing.injection < FADING_BELOW)
            rates = -terms.change[first] / (self.y[self.relics][decays.nodes[first]] * hubble)
            fading[self.relics][decays.nodes[first]] = np.where(rates * length < 1.5, np.maximum(rates, 0), 0)
        return (2 * self.fastest(damping) + 1.5 * relics) / hubble, fading

    def _advance(self, length: float) -> None:
        """The last relics' exponential decay is factored out, since its error would add up over many lifetimes.
        While they still carry energy it is not, so that the step conserves that energy."""
        radius, fading = self._prepare(length)
        if not length * radius < 0.65 * MOST_STAGES**2:
            raise self.failure()

        def slope(log_a: float, scaled: Array) -> Array:
            factor = np.exp(fading * (self.log_a - log_a))
            return self._slope(log_a, scaled * factor) / factor + fading * scaled

        self.y = chebyshev_step(slope, self.log_a, self.y, length, radius) * np.exp(-fading * length)
        self.log_a += length

    def _step(self, length: float) -> Row:
        a, before = math.exp(self.log_a), self.bath
        radiation = before.density * a**3 + self._energy(self.occupations(self.y[self.neutrinos])) / a
        relics = self._relic_energy(self.y, a * math.exp(length))
        self._advance(length)
        a, self.bath, f, hubble = self._background(self.log_a, self.y)
        self.hubble = hubble
        if not (f.min() > -0.5 and f.max() < 2.5):  # a full line of finite width leaves up to 2 behind
            raise self.failure()
        temperature, relic_energy = self.bath.temperature, self._relic_energy(self.y, a)
        self.collisions.set_basis(self.bath, a)
        flavours, decay_rate, number = self.collisions.flavours(f), 0.0, 0.0
        if self.decays and self.pacing.relic:
            # Nodes that no longer matter are emptied, so that their remains do not keep the relic alive.
            numbers, kept = self.y[self.relics], self.y[self.relics][self.decays.nodes]
            numbers[:] = 0
            numbers[self.decays.nodes], number = kept, float(kept.sum())
            around = Surroundings(f, flavours, self.bath, a, self.warmth, hubble)
            change = self.decays(numbers, around).change
            empty = self.decays(0 * numbers, around).change if self.decays.relic.inverse else 0
            decay_rate = float(np.sum(empty - change)) / (a**3 * self.problem.constants.hbar)
        soft = (self.grid.states * f.sum(axis=1))[self.grid.y < 14 * self.warmth]
        self.warmth = float(soft @ self.grid.y[: len(soft)] / soft.sum()) * NEUTRINO_NUMBER / NEUTRINO_ENERGY
        self.pacing.record(length, math.log(before.temperature / temperature), (relics - relic_energy) / radiation)
        self.pacing.watch_relic(number, (self.problem.constants.hubble(relic_energy / a**3) / hubble) ** 2, temperature)
        densities = 2 * self.grid.states * flavours[:, 0] / a**3
        return Row(
            math.exp(self.y[0]), a, temperature, self.bath.density, self._energy(f) / a**4, relic_energy / a**3,
            number / a**3, decay_rate, self.problem.captures.kernels.fold(self.grid.y / a, densities, temperature),
        )  # fmt: skip

    def failure(self) -> NudsmcError:
        return NudsmcError(
            f"method {self.problem.config.method} did not converge at T = {self.bath.temperature:.3g} MeV; "
            "lower numerics.step and numerics.grid_spacing, or use method: dsmc"
        )

    def _spectrum(self) -> tuple[float, Array]:
        a, temperature = math.exp(self.log_a), self.bath.temperature
        self.collisions.set_basis(self.bath, a)
        flavours = self.collisions.flavours(self.occupations(self.y[self.neutrinos]))
        x, (nodes, weights) = self.grid.y / (a * temperature), gauss_legendre(6)
        points = EDGES[:-1, None] + np.diff(EDGES)[:, None] * nodes
        curve = PchipInterpolator(x, np.log(np.maximum(flavours, 1e-30 * flavours.max())))
        f = np.exp(curve(np.clip(points, 0, x[-1]))) * (points < x[-1])[..., None]
        energies = np.einsum("bp,bpf->fb", np.diff(EDGES)[:, None] * weights * points**3, f) / math.pi**2
        exact = 2 * (self.grid.states * self.grid.y) @ flavours / (a * temperature) ** 4
        return temperature, energies * (exact / energies.sum(axis=1))[:, None] / BIN_ENERGY


class QuantumKinetic(Boltzmann):
    """Weak collisions keep the flavour coherences. Decays are projected on flavours, as in `Boltzmann`."""

    collision_term = MatrixCollisions
