"""The event loop with the expansion switched off, as in the paper's equilibration checks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nudsmc.config.loading import ConfigLike, Source
from nudsmc.kernels.particles.scheduler import TALLIES
from nudsmc.physics.plasma import Array
from nudsmc.transport.problem import Problem
from nudsmc.transport.shards import conditions, new_scheduler


@dataclass(frozen=True)
class BoxState:
    """The box at one time. Weights are number densities in MeV^3; `energy` is the whole density in MeV^4."""

    time: float
    temperature: float
    energy: float
    neutrino_momenta: Array
    neutrino_labels: Array
    neutrino_weights: Array
    relic_momenta: Array  # of the moving ones
    relic_weight: float
    relics_at_rest: float


class Box:
    """One cell, from the input's initial temperature. With `weak` false, only decays and their inverses run.

    Without expansion a cold line would block itself at once, so `numerics.line_width: 0` stands for 0.2 here.
    """

    def __init__(self, config: ConfigLike, *, weak: bool = True) -> None:
        source = Source.of(config)
        given = source.resolve()
        changes = {
            "cosmology.split_temperature": given.cosmology.initial_temperature,
            "numerics.line_width": given.numerics.line_width or 0.2,
        } | ({} if weak else {"constants.fermi_constant": 0})
        self.problem = Problem(source.updated(changes).resolve())
        self.restart(0)

    def restart(self, replica: int) -> None:
        """Go back to the start, with the random numbers of this replica."""
        config = self.problem.config
        self.scheduler = new_scheduler(self.problem, replica, 0, config.numerics.particles)
        self.time, self.temperature = 0.0, config.cosmology.initial_temperature
        self.plasma_density, self._made = self.problem.plasma.at(self.temperature).density, [0.0, 0.0]

    def step(self, seconds: float) -> dict[str, float]:
        """Run one step, and return the cell's tallies."""
        bath, row = self.problem.plasma.with_density(self.plasma_density), np.zeros(len(TALLIES))
        duration, relic = seconds / self.problem.constants.hbar, self.problem.relic is not None
        # The scheduler sizes its light weight by the events of a Hubble time; fifty steps stand in for that.
        step, cell = conditions(self.problem, bath, 1.0, duration, 1 / (50 * duration), relic), self.scheduler.cell
        if self.problem.daughters and self.problem.relic:
            number = cell.line.relics + cell.relics.weight * len(cell.relics)
            decays = -number * math.expm1(-self.problem.relic.width * duration) / (cell.volume * seconds)
            step["feeds"] = self.problem.daughters.feeds([decays, *self._made], bath.temperature, 1.0)
        self.scheduler.advance(step, row)
        tally = dict(zip(TALLIES, row.tolist()))
        self._made = [tally[name] / (cell.volume * seconds) for name in ("made_muons", "made_pions")]
        self.plasma_density += tally["heat"] / self.scheduler.cell.volume
        self.temperature = self.problem.plasma.with_density(self.plasma_density).temperature
        self.time += seconds
        return tally

    def evolve(self, times: Iterable[float], step: float = 0.01) -> list[BoxState]:
        """The state at each of these rising times, in seconds."""
        states = []
        for time in times:
            count = math.ceil((time - self.time) / step - 1e-9)
            for length in [(time - self.time) / max(count, 1)] * count:
                self.step(length)
            states.append(self.state())
        return states

    def state(self) -> BoxState:
        cell, mass = self.scheduler.cell, self.problem.relic.mass if self.problem.relic else 0.0
        (momenta, labels, weights), relics = cell.neutrinos(), np.abs(cell.relics.momenta())
        energy = weights @ momenta + cell.relics.weight * np.hypot(relics, mass).sum() + mass * cell.line.relics
        return BoxState(
            self.time, self.temperature, self.plasma_density + energy / cell.volume, momenta, labels,
            weights / cell.volume, relics, cell.relics.weight / cell.volume, cell.line.relics / cell.volume,
        )  # fmt: skip
