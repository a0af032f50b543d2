"""One Monte Carlo replica: Strang steps of expansion, reactions in every cell, and expansion again.

The steps are taken in ln a. Reactions conserve energy, so H is constant while they run at the frozen scale factor,
and the scheme is second order. Expansion costs nothing for particles, whose momenta are comoving, and keeps the
plasma's entropy.
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from nudsmc.errors import Interrupted
from nudsmc.kernels.particles.scheduler import TALLIES, MCFScheduler
from nudsmc.parallel import Team
from nudsmc.physics.history import BIN_ENERGY, BINS, BINS_PER_OCTAVE, FIRST_EDGE, History, Row
from nudsmc.transport.pacing import Pacing, has_reached, next_spectrum
from nudsmc.transport.problem import Problem
from nudsmc.transport.shards import cell_sizes, cell_volume, conditions, new_scheduler

REPORTS = ("cpu_seconds", "saving", "stopping")  # of a rank, beside the tallies of its cells
CAPTURES = ("born_np", "born_pn", "recoil_np", "recoil_pn", "pions")  # the tallies that make a row's `folded`


@dataclass
class Totals:
    """The whole replica between two steps. Energies and numbers are per unit of comoving volume."""

    scale_factor: float
    time: float
    entropy: float  # of the plasma
    temperature: float
    neutrino_energy: float  # times the scale factor
    relic_energy: float
    relic_pressure: float  # times a^3
    candidates: float = 0.0
    accepted: float = 0.0
    violations: float = 0.0
    cpu_seconds: float = 0.0
    dark_energy: float = 0.0  # of the decoupled radiation, times the scale factor


class Replica:
    """The cells of this rank, and the totals that every rank of the team shares."""

    def __init__(self, problem: Problem, number: int, team: Team, saved: dict[str, Any] | None = None) -> None:
        self._clock = time.thread_time()
        self.problem, self.team = problem, team
        sizes = cell_sizes(problem.config)
        self.volume = cell_volume(sum(sizes), problem.config.cosmology.split_temperature)
        self._indices = range(team.rank, len(sizes), team.size)
        self._helpers, self._helped = ThreadPoolExecutor(team.threads), 0.0
        self.schedulers: dict[int, MCFScheduler] = {}

        def fill(index: int) -> None:
            cell = saved and saved["cells"][str(index)]
            self.schedulers[index] = new_scheduler(problem, number, index, sizes[index], cell)

        self._for_each_cell(fill)
        if saved:
            self.totals = Totals(**{key: float(value) for key, value in saved["totals"].items()})
            self.pacing = Pacing(**{key: value.item() for key, value in saved["pacing"].items()})
            self.rows = [Row(*(*row[:8], row[8:13], *row[13:])) for row in saved["rows"]]
            self.spectra = list(zip(saved["spectrum_temperatures"], saved["spectra"]))
        else:
            self.totals, self.pacing = self._first_totals(), Pacing.start(problem, problem.config.numerics.step)
            self.rows, self.spectra = [], []

    def _for_each_cell(self, task: Callable[[int], None]) -> None:
        """This thread and its helpers take the rank's cells as they come free."""
        queue = iter(self._indices)
        if self.team.threads == 1 or len(self._indices) == 1:
            for index in queue:
                task(index)
            return

        def work() -> float:
            start = time.thread_time()
            for index in queue:
                task(index)
            return time.thread_time() - start

        helpers = [self._helpers.submit(work) for _ in range(min(self.team.threads, len(self._indices)) - 1)]
        work()
        self._helped += sum(helper.result() for helper in helpers)

    def _first_totals(self) -> Totals:
        """From the particles as they were sampled."""
        mass, rows = self.problem.relic.mass if self.problem.relic else 0.0, []
        for scheduler in self.schedulers.values():
            cell, momenta = scheduler.cell, scheduler.cell.relics.momenta()
            energies = np.hypot(momenta, mass)
            relics = cell.relics.weight * energies.sum() + mass * cell.line.relics
            rows.append([cell.bulk.energy, relics, cell.relics.weight * np.sum(momenta**2 / energies) / 3])
        bath = self.problem.plasma.at(self.problem.config.cosmology.split_temperature)
        sums = [total / self.volume for total in self.team.exact_sum(rows, 3)]
        first = self.problem.start.rows[-1]
        return replace(Totals(1.0, first.time, bath.entropy, bath.temperature, *sums), dark_energy=first.dark_density)

    def run(self, requests: Callable[["Replica"], tuple[bool, bool]], save: Callable[[dict], None]) -> History:
        """Step to the end. Before each step, `requests` says whether this rank wants to save, and to stop."""
        with self._helpers:
            while not self.pacing.finished(self.totals.temperature):
                while has_reached(self.totals.temperature, next_spectrum(self.problem, len(self.spectra))):
                    self._store_spectrum()
                saving, stopping = self._step(*requests(self))
                if saving or stopping:
                    cells = self.team.gather({str(i): s.cell.get_state() for i, s in self.schedulers.items()})
                    if self.team.rank == 0:
                        save(self._state({index: cell for part in cells for index, cell in part.items()}))
                if stopping:
                    raise Interrupted
            self._store_spectrum()
        return self.problem.history(self.rows, self.spectra)

    def _step(self, *requests: bool) -> tuple[bool, bool]:
        problem, now, hbar = self.problem, self.totals, self.problem.constants.hbar
        length = self.pacing.next_step(now.temperature, next_spectrum(problem, len(self.spectra)))
        half = math.exp(length / 2)
        a = now.scale_factor * half
        volume = a**3
        before = problem.plasma.with_entropy(now.entropy / volume)
        neutrinos, dark = now.neutrino_energy / a, now.dark_energy / a
        relics = _redshifted(now.relic_energy, now.relic_pressure, length / 2)
        density = before.density + (neutrinos + relics + dark) / volume
        hubble = problem.constants.hubble(density)
        # With H proportional to a^-q, the step's time and its middle are known in closed form.
        q = 1.5 * (1 + (before.pressure + ((neutrinos + dark) / 3 + now.relic_pressure) / volume) / density)
        duration = 2 * math.sinh(q * length / 2) / (q * hubble)

        step = conditions(problem, before, a, duration, hubble, self.pacing.relic, neutrinos / volume)
        if problem.daughters:
            step["feeds"] = problem.daughters.feeds(
                self._expected_sources(relics, volume, duration), before.temperature, a
            )
        counts = self._react(step, requests)
        tally = {name: total / self.volume for name, total in counts.items()}
        after = problem.plasma.with_density(before.density + tally["heat"] / volume)
        seconds, relic_density = duration * hbar, (relics + tally["relic_energy"]) / (2 * volume)
        # The energy of one relic; if the last ones have just gone, of those.
        each = tally["relic_energy"] / tally["relic_number"] if tally["relic_number"] else 0.0
        each = each or (relics / self.pacing.relics if relics and self.pacing.relics else math.inf)
        self.rows.append(
            Row(
                now.time + seconds / (1 + half**q), a, (before.temperature + after.temperature) / 2,
                (before.density + after.density) / 2, (neutrinos + tally["neutrino_energy"]) / (2 * volume),
                relic_density, relic_density / each, tally["decays"] / (volume * seconds),
                np.array([tally[name] for name in CAPTURES]) / volume,
                tally["made_muons"] / (volume * seconds), tally["made_pions"] / (volume * seconds),
                (dark + tally["dark"] / 2) / volume,
            )
        )  # fmt: skip

        now.scale_factor, now.time, now.entropy = a * half, now.time + seconds, after.entropy * volume
        now.neutrino_energy, now.relic_pressure = tally["neutrino_energy"] * a, tally["relic_pressure"]
        now.relic_energy = _redshifted(tally["relic_energy"], tally["relic_pressure"], length / 2)
        now.dark_energy += tally["dark"] * a
        now.candidates += counts["candidates"]
        now.accepted += counts["accepted"]
        now.violations += counts["violations"]
        now.cpu_seconds += counts["cpu_seconds"]
        temperature = problem.plasma.with_entropy(now.entropy / now.scale_factor**3).temperature
        released = tally["heat"] + tally["dark"] + tally["neutrino_energy"] - neutrinos
        released /= before.density * volume + neutrinos + dark
        self.pacing.record(length, math.log(now.temperature / temperature), released)
        self.pacing.watch_relic(tally["relic_number"], tally["relic_energy"] / (density * volume), temperature)
        now.temperature = temperature
        return counts["saving"] > 0, counts["stopping"] > 0

    def _expected_sources(self, relic_energy: float, volume: float, duration: float) -> list[float]:
        """Of muons and mesons in the coming step, per volume and second. They only set how many annihilate."""
        relic, number = self.problem.relic, self.pacing.relics
        decays = 0.0
        if relic and self.pacing.relic and relic_energy > 0:
            decays = -number * math.expm1(-relic.width * duration * min(relic.mass * number / relic_energy, 1))
        made = (self.rows[-1].made_muons, self.rows[-1].made_pions) if self.rows else (0.0, 0.0)
        return [decays / (volume * duration * self.problem.constants.hbar), *made]

    def _react(self, step: dict, requests: tuple[bool, ...]) -> dict[str, float]:
        """Run every cell, and sum their tallies and the ranks' reports in the step's one allreduce."""
        table = np.zeros((len(self._indices) + 1, len(TALLIES) + len(REPORTS)))
        rows = dict(zip(self._indices, table))
        self._for_each_cell(lambda index: self.schedulers[index].advance(step, rows[index]))
        clock = time.thread_time()
        table[-1, len(TALLIES) :] = self._helped + clock - self._clock, *requests
        self._clock, self._helped = clock, 0.0
        return dict(zip(TALLIES + REPORTS, self.team.exact_sum(table, table.shape[1])))

    def _store_spectrum(self) -> None:
        a, temperature, mixing = self.totals.scale_factor, self.totals.temperature, self.problem.mixing
        potential = mixing.potential(self.problem.plasma.at(temperature).electron_enthalpy) / a**2 if mixing else 0.0
        rows: list[list[float]] = []

        def measure(index: int) -> None:
            cell = self.schedulers[index].cell
            rows.append(cell.spectrum(FIRST_EDGE * a * temperature, BINS_PER_OCTAVE, BINS, potential).ravel().tolist())

        self._for_each_cell(measure)
        energies = np.reshape(self.team.exact_sum(rows, 3 * BINS), (3, BINS))
        self.spectra.append((temperature, energies / (self.volume * (a * temperature) ** 4 * BIN_ENERGY)))

    def _state(self, cells: dict[str, Any]) -> dict[str, Any]:
        return {
            "totals": asdict(self.totals),
            "pacing": asdict(self.pacing),
            "rows": np.array([[*row[:8], *row.folded, *row[9:]] for row in self.rows]),
            "spectrum_temperatures": np.array([temperature for temperature, _ in self.spectra]),
            "spectra": np.array([spectrum for _, spectrum in self.spectra]),
            "cells": cells,
        }


def _redshifted(energy: float, pressure: float, length: float) -> float:
    """The relics' energy after a short free expansion. Each step measures it afresh, so errors do not add up."""
    return energy * math.exp(-3 * pressure / energy * length) if energy > 0 else 0.0
