"""The baryon density that mesons meet follows from the final entropy, which transport has yet to find."""

import math

import numpy as np

from nudsmc.bbn.sources import baryon_density
from nudsmc.errors import NudsmcError
from nudsmc.physics.constants import RADIATION_AGE
from nudsmc.physics.history import History
from nudsmc.transport.grid.boltzmann import Boltzmann
from nudsmc.transport.problem import Problem

SLIGHT = 0.02  # the relic's energy over the radiation's when it decays, below which its entropy is left out


def foresee_baryons(problem: Problem) -> None:
    """From a coarse grid run, where the relic emits hadrons and dilutes the baryons."""
    daughters, relic, now = problem.daughters, problem.config.relic, problem.start.rows[-1]
    if not (daughters and relic and relic.lifetime and relic.yields().keys() - {"mu"}):
        return
    growth = max(now.temperature / math.sqrt(RADIATION_AGE / relic.lifetime), 1)
    if growth * now.relic_density > SLIGHT * (now.plasma_density + now.neutrino_density):
        try:
            history = Boltzmann(problem, 2).run()
        except NudsmcError:  # `baryon_checks` finds what that costs
            return
        daughters.expect_photons(float(history.scale_factor[-1] * history.temperature[-1]) ** 3)


def baryon_checks(problem: Problem, history: History) -> dict[str, float]:
    """The diagnostics that say what transport assumed of the baryons and the pions."""
    if not problem.daughters:
        return {}
    eta = problem.config.cosmology.eta
    return {
        "transport_eta": eta,
        "baryon_error": float(problem.daughters.baryons / baryon_density(history, eta, np.ones(1))[0] - 1),
        "transport_pions": float(problem.config.physics.pions),
    }
