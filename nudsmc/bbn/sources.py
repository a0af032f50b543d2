"""The muons, mesons and antinucleons that a History injects."""

import math

import numpy as np

from nudsmc.bbn.settings import NetworkSettings
from nudsmc.physics.constants import ZETA3
from nudsmc.physics.daughters import Lives, compete
from nudsmc.physics.history import History
from nudsmc.physics.plasma import Array


def baryon_density(history: History, eta: float, scale_factor: Array) -> Array:
    """Baryons are conserved, and eta is their ratio to photons once nothing heats the plasma any more."""
    return eta * 2 * ZETA3 / math.pi**2 * (history.scale_factor[-1] * history.temperature[-1] / scale_factor) ** 3


class DaughterSources:
    """By species, per volume and second, at these ln t. Only species that have a source are listed."""

    def __init__(self, history: History, settings: NetworkSettings, log_time: Array) -> None:
        rows, self._rules = np.log(history.time), settings.rules

        def smooth(column: Array) -> Array:
            """Sources fall exponentially, so their logarithm is interpolated; but that would bias noisy ones."""
            return np.exp(np.interp(log_time, rows, np.log(np.maximum(column, 1e-200))))

        self.decays = smooth(history.decay_rate)
        self.injected = {species: number * self.decays for species, number in settings.yields.items()}
        self.passive = {
            species: number * self.decays for species, number in settings.mesons._asdict().items() if number
        }
        for sources, species, made in (
            (self.injected, "mu", history.made_muons),
            (self.injected, "pi", settings.pions * history.made_pions),
            (self.passive, "pi", settings.pions * history.pion_source),
        ):
            if made.any():
                linear = settings.noisy or sources is self.passive
                source = np.interp(log_time, rows, made) if linear else smooth(made)
                sources[species] = sources.get(species, 0.0) + source

    def lives(self, temperature: Array, baryons: Array) -> Lives:
        return compete(self.injected, temperature, baryons, self._rules, self.passive)
