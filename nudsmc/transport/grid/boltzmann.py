"""The Boltzmann equations on a momentum grid, and the quantum kinetic equations as their extension."""

import math
from collections.abc import Callable

import numpy as np

from nudsmc.errors import NudsmcError
from nudsmc.kernels.numerics.linear import Factors
from nudsmc.physics.history import History, Row
from nudsmc.physics.plasma import Array, fermi_dirac
from nudsmc.transport.grid.collisions import Collisions, MatrixCollisions
from nudsmc.transport.grid.equations import Equations
from nudsmc.transport.grid.spectra import binned_spectrum
from nudsmc.transport.implicit import DivergedError, Past, Solver, newton
from nudsmc.transport.pacing import Pacing, has_reached, next_spectrum
from nudsmc.transport.problem import Problem

ORDER = 4
STRIDE = 2.5  # times numerics.step, which is meant for a scheme of second order
MISS = 20  # the most by which a step's guess should miss an energy or the neutrinos' number, over step^4
NEWTON = 3e-7, 1e-4  # what an iteration may leave: of the whole energy, and of the hard neutrinos or the relics


class Boltzmann:
    """`coarseness` multiplies the grid spacing and the step, for an estimate of the discretization error."""

    collision_term, equation_set = Collisions, Equations

    def __init__(self, problem: Problem, coarseness: float = 1.0) -> None:
        self.problem, numerics, start = problem, problem.config.numerics, problem.start
        self.equations = self.equation_set(problem, numerics.grid_spacing * coarseness, self.collision_term)
        self.pacing = Pacing.start(problem, STRIDE * numerics.step * coarseness)
        self.past = Past(0.0, self.equations.first, ORDER)
        self._tolerance, self._longest = MISS * self.pacing.step**4, self.pacing.step / 32
        self._losses = np.zeros(self.equations.relics.stop)  # per second, of the relics that were there at first
        self._accept(self._unknowns(0.0, self.equations.first, self._longest), start.rows[-1].time)

    def run(self, watch: Callable[[float], None] = lambda temperature: None) -> History:
        rows: list[Row] = []
        spectra: list[tuple[float, Array]] = []
        while not self.pacing.finished(temperature := self.now.bath.temperature):
            watch(temperature)
            while has_reached(temperature, next_spectrum(self.problem, len(spectra))):
                spectra.append(self._spectrum())
            rows.append(self._step(next_spectrum(self.problem, len(spectra))))
        return self.problem.history(rows, [*spectra, self._spectrum()])

    def _unknowns(self, log_a: float, y: Array, length: float) -> Array:
        """Prepare the equations for y, and return its active part."""
        self.past.widen(self.equations.prepare(log_a, y, length, self.pacing.relic))
        return np.append(y, np.zeros(self.past.y.shape[1] - len(y)))[self.equations.active]

    def _accept(self, z: Array, time: float) -> None:
        self.numbers, _, self.flavours, self.now = self.equations.unpack(z)
        self.time = time

    def _step(self, wanted: float | None) -> Row:
        equations, before = self.equations, self.now
        while True:
            length = self.pacing.next_step(before.bath.temperature, wanted, self._longest)
            try:
                with np.errstate(all="ignore"):
                    z, miss = self._attempt(length)
            except (DivergedError, OverflowError):
                miss = math.inf
            self._longest = self.past.next_length(length, miss)
            if miss < 10:
                break
            if length < 1e-12 or self.pacing.taken > 2000 + 100 / self.pacing.step:
                raise self.failure()
            equations.soft = before.soft
        y = np.zeros(self.past.y.shape[1])  # relics that no longer matter are dropped
        y[equations.active] = z
        self._accept(z, math.exp(z[-1]))
        formula, dark = self.past.formula(self.past.x[0] + length), equations.relics.stop
        y[dark] = formula.memory @ self.past.y[:, dark] + formula.reach * equations.dark_slope(self.numbers, self.now)
        self.past.accept(self.past.x[0] + length, y)
        now, number, decay_rate = self.now, float(np.abs(self.numbers).sum()), 0.0
        if not (self.flavours.min() > -0.5 and self.flavours.max() < 2.5):  # a full line of finite width leaves up to 2
            raise self.failure()
        self._losses[:] = 0
        if decays := equations.decaying:
            losses = decays.loss / self.problem.constants.hbar
            decay_rate = max(float(losses @ self.numbers), 0.0) / now.a**3
            self._losses[2 + decays.nodes] = np.maximum(losses, 0) * (decays.population.states[decays.nodes] == 0)
        radiation = (before.bath.density + before.neutrino_density) * before.a**3
        released = equations.relic_energy(self.past.y[1], now.a) - now.relic_density * now.a**3
        self.pacing.record(length, math.log(before.bath.temperature / now.bath.temperature), released / radiation)
        self.pacing.watch_relic(number, now.relic_density / now.density, now.bath.temperature)
        if decays and len(spent := decays.spent_line(self.numbers)):
            self.past.restart(2 + spent)
            self._longest = length / 8
        muons, pions = np.maximum(equations.made, 0) / (now.a**3 * self.problem.constants.hbar)
        return Row(
            self.time, now.a, now.bath.temperature, now.bath.density, now.neutrino_density, now.relic_density,
            max(float(self.numbers.sum()), 0.0) / now.a**3, decay_rate, self._captures(),
            muons, pions, y[dark] / now.a**4,
        )  # fmt: skip

    def _attempt(self, length: float) -> tuple[Array, float]:
        """The active unknowns after a step, and how far their guess was off, over the tolerance."""
        equations, past, log_a = self.equations, self.past, self.past.x[0] + length
        formula, times = past.formula(log_a), np.exp(past.y[:, 0])
        end = math.exp(formula.guess @ past.y[:, 0])
        losses, known = self._factored_out(end - times[0]), past.y.copy()
        known[:, : len(losses)] *= np.exp(np.outer(times - end, losses))
        guess = self._unknowns(log_a, formula.guess @ known, length)
        active, relics, neutrinos = equations.active, slice(equations.split), slice(equations.split, -2)
        memory = np.append(formula.memory @ known, np.zeros(past.y.shape[1] - known.shape[1]))[active]
        losses = fading = losses[active[relics]]
        reach = formula.reach

        def residual(z: Array) -> Array:
            nonlocal fading
            slope = equations.slope(z)
            fading = losses * (end * slope[-1])
            slope[relics] += fading * z[relics]
            return memory + reach * slope - z

        def linearize(z: Array, afresh: bool) -> Solver:
            diagonal = np.ones(len(z))
            diagonal[-1] += 2 * reach  # t goes about as a^2
            if reach * equations.stiffness < 0.01 and not afresh:
                return lambda missing: missing / diagonal
            matrix, diagonal[relics] = equations.jacobian(z, afresh) * -reach, 1 - reach * fading
            matrix.ravel()[:: len(z) + 1] += diagonal
            return Factors(matrix).solve

        energies = equations.energies[relics]
        number, energy, hardness = np.abs(equations.moments(guess[neutrinos])).sum(axis=1)
        stored, whole = float(energies @ np.abs(guess[relics])), self.now.density * self.now.a**3

        def size(change: Array) -> float:
            _, moved, hard = np.abs(equations.moments(change[neutrinos])).sum(axis=1)
            relic = float(energies @ np.abs(change[relics]))
            large = moved / energy + relic / whole + abs(change[-2] / guess[-2]) + abs(change[-1])
            return max(large / NEWTON[0], (hard / hardness + relic / (stored + 1e-20 * whole)) / NEWTON[1])

        z = newton(residual, linearize, size, guess)
        off = z - guess
        numbers, moved, _ = equations.moments(off[neutrinos]).sum(axis=1)
        misses = numbers / number, moved / energy, energies @ off[relics] / whole, off[-2] / z[-2], off[-1]
        return z, float(np.abs(misses[: None if len(past.x) > 1 else -1]).max()) / self._tolerance

    def _factored_out(self, seconds: float) -> Array:
        """The first relics' exponential decay is, since its error would add up over many lifetimes. But a node that
        still has energy to give within one step must keep it."""
        losses, decays = self._losses, self.equations.decaying
        if not (decays and losses.max() * seconds > 1.5):
            return losses
        stored = np.abs(self.past.y[:, : len(losses)]).max(axis=0)
        stored[2:] *= decays.population.energies(decays.relic.mass, self.now.a) / (self.now.density * self.now.a**3)
        return losses * ((losses * seconds < 1.5) | (stored < 1e-7))

    def _captures(self) -> Array:
        """The grid's quadrature takes only the excess over a thermal spectrum, since the kernels have thresholds."""
        grid, captures, now = self.equations.grid, self.problem.captures, self.now
        excess = 2 * grid.states * (self.flavours[:, 0] - fermi_dirac(grid.y / now.warmth)) / now.a**3
        thermal = captures.fold_thermal(now.bath.temperature, now.warmth / now.a)
        return thermal + captures.kernels.fold(grid.y / now.a, excess, now.bath.temperature)

    def _spectrum(self) -> tuple[float, Array]:
        return self.now.bath.temperature, binned_spectrum(self.equations.grid, self.flavours, self.now)

    def failure(self) -> NudsmcError:
        return NudsmcError(
            f"method {self.problem.config.method} did not converge at T = {self.now.bath.temperature:.3g} MeV; "
            "lower numerics.step and numerics.grid_spacing, or use method: dsmc"
        )


class QuantumKinetic(Boltzmann):
    """Weak collisions keep the flavour coherences. Decays are projected on flavours, as in `Boltzmann`."""

    collision_term = MatrixCollisions
