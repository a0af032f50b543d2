"""From the initial to the split temperature, while neutrinos share the plasma's temperature."""

import math
import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from nudsmc.config.schema import Config
from nudsmc.errors import NudsmcError
from nudsmc.physics.captures import Captures
from nudsmc.physics.constants import NEUTRINO_ENERGY, NEUTRINO_NUMBER
from nudsmc.physics.history import Row
from nudsmc.physics.plasma import Array, Plasma, PlasmaState, fermi_dirac
from nudsmc.relics.line import ColdLine, pooled
from nudsmc.relics.model import RelicModel
from nudsmc.relics.population import Population, initial_population

_LSODA = threading.Lock()  # it is not reentrant in every SciPy


@dataclass(frozen=True)
class Start:
    """The state at the split temperature, where the scale factor is 1, and the history up to it."""

    rows: list[Row]
    population: Population | None
    # For each row
    hubble: Array
    injection: Array  # relic energy released per e-fold, over the radiation's
    turnover: Array  # neutrinos that the relic could have emitted or absorbed per e-fold, over their number


class _Equations:
    """In ln a. The unknowns are ln(comoving entropy), ln t, and the relics on their nodes over the first entropy."""

    def __init__(self, config: Config, plasma: Plasma, relic: RelicModel | None, line: ColdLine | None) -> None:
        self.constants, self.plasma, self.relic = config.constants, plasma, relic
        self.line = line if line and not line.width else None  # here, collisions drain a wide line at once
        self.first = plasma.at(config.cosmology.initial_temperature)
        self.entropy = self.first.total_entropy
        self.population = (
            initial_population(config.relic, self.first, relic.inverse) if config.relic and relic else None
        )

    def initial(self) -> Array:
        numbers = self.population.numbers / self.entropy if self.population else np.empty(0)
        y = np.concatenate([[0, 0], numbers])
        _, relic_density, hubble, *_ = self.terms(0, y)
        radiation = self.first.density + NEUTRINO_ENERGY * self.first.temperature**4
        age = self.constants.hbar / (hubble * (2 - 0.5 * relic_density / (radiation + relic_density)))
        y[1] = math.log(age)
        return y

    def bath(self, log_a: float, y: Array) -> PlasmaState:
        return self.plasma.with_total_entropy(self.entropy * math.exp(min(y[0], 100) - 3 * log_a))

    def terms(self, log_a: float, y: Array) -> tuple[PlasmaState, float, float, Array, Array, Array]:
        """The bath, the relics' density, H, and per node: the energy, the loss rate and the gain."""
        bath, a = self.bath(log_a, y), math.exp(log_a)
        energies = loss = gain = np.empty(0)
        if self.relic and self.population:
            energies = self.population.energies(self.relic.mass, a)
        relics = max(float(energies @ y[2:]), 0.0) * self.entropy / a**3
        hubble = self.constants.hubble(bath.density + NEUTRINO_ENERGY * bath.temperature**4 + relics)
        if self.relic and self.population:
            escape = self._escape(y[2:] * self.entropy / a**3, bath, a, hubble)
            loss, gain = self.relic.thermal_rates(self.population.momenta / a, self.population.cold, bath, True, escape)
            gain = gain * self.population.states / self.entropy
        return bath, relics, hubble, energies, loss, gain

    def _escape(self, densities: Array, bath: PlasmaState, a: float, hubble: float) -> Array | float:
        """For each node, the share of its decays to neutrinos that the cold line's own neutrinos do not block."""
        if self.line is None or self.population is None:
            return 1.0
        line, mass, t = self.line, self.line.relic.mass, bath.temperature
        slow = self.population.in_line(line.slow * mass * a)
        density, momentum = pooled(densities[slow], self.population.momenta[slow] / a)
        if line.energy(bath) == 0 or line.depth(bath, density, hubble) * line.relic.width < 1e-10:
            return 1.0
        around = bath, NEUTRINO_ENERGY * t**4, hubble, np.full(3, fermi_dirac(line.energy(bath) / t))
        blocked = line.widths(*around, density, momentum / math.hypot(momentum, mass))
        return np.where(slow, blocked.sum() / line.widths(*around, 0, 0).sum(), 1.0)

    def slope(self, log_a: float, y: Array) -> Array:
        bath, _, hubble, energies, loss, gain = self.terms(log_a, y)
        change = (gain - loss * y[2:]) / hubble
        heating = -(energies @ change) / (bath.temperature * math.exp(min(y[0], 100)))
        return np.concatenate([[heating, self.constants.hbar / (hubble * math.exp(y[1]))], change])

    def jacobian(self, log_a: float, y: Array) -> Array:
        """Its stiff part: the relaxation of each node, and the feedback through the temperature."""
        bath, _, hubble, energies, loss, _ = self.terms(log_a, y)
        matrix = np.diag(np.concatenate([[0, 0], -loss / hubble]))
        matrix[0, 2:] = energies * loss / (hubble * bath.temperature * math.exp(min(y[0], 100)))
        matrix[:, 0] = (self.slope(log_a, y + 1e-6 * (np.arange(len(y)) == 0)) - self.slope(log_a, y)) / 1e-6
        return matrix


def pre_evolve(
    config: Config, plasma: Plasma, relic: RelicModel | None, line: ColdLine | None, captures: Captures
) -> Start:
    equations, split = _Equations(config, plasma, relic, line), config.cosmology.split_temperature
    points, states = _integrate(equations, split)
    growth, rows, rates = math.exp(points[-1]), [], []
    for log_a, y in zip(points, states):
        bath, relics, hubble, energies, loss, gain = equations.terms(log_a, y)
        t, per_volume = bath.temperature, equations.entropy * math.exp(-3 * log_a)
        numbers, radiation = np.maximum(y[2:], 0) * per_volume, bath.density + NEUTRINO_ENERGY * t**4
        rows.append(
            Row(
                math.exp(y[1]), math.exp(log_a) / growth, t, bath.density, NEUTRINO_ENERGY * t**4, relics,
                float(numbers.sum()), float(loss @ numbers) / config.constants.hbar, captures.fold_thermal(t, t),
            )
        )  # fmt: skip
        change = (gain - loss * y[2:]) * per_volume / hubble
        rates.append([hubble, abs(energies @ change) / radiation, 2 * abs(change.sum()) / (NEUTRINO_NUMBER * t**3)])
    population = equations.population and replace(
        equations.population,
        momenta=equations.population.momenta / growth,
        numbers=numbers,
        states=equations.population.states / growth**3,
    )
    return Start(rows, population, *np.transpose(rates))


def _integrate(equations: _Equations, split: float) -> tuple[Array, Array]:
    """Values of ln a, close enough to interpolate between, and the unknowns at each."""
    first = equations.initial()
    if split >= equations.first.temperature:
        return np.zeros(1), first[None]

    def reached(log_a: float, y: Array) -> float:
        return equations.bath(log_a, y).temperature - split

    reached.terminal = True  # type: ignore[attr-defined]
    floor = np.concatenate([[1e-9, 1e-9], np.full(len(first) - 2, 1e-13 * (first[2:].sum() or 1e-6))])
    with _LSODA:
        solution: Any = solve_ivp(
            equations.slope, (0, 40), first, "LSODA", events=reached, dense_output=True, jac=equations.jacobian,
            rtol=1e-8, atol=floor, max_step=0.2, first_step=1e-12,
        )  # fmt: skip
    if solution.status != 1:
        raise NudsmcError(f"the evolution to the split temperature did not converge: {solution.message}")
    points = np.linspace(0, solution.t[-1], math.ceil(solution.t[-1] / 0.04) + 1)
    return points, solution.sol(points).T
