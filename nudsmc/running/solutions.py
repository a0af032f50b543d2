"""Solutions of the deterministic methods, and the standard cosmology that shifts are taken from."""

import threading
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from nudsmc.bbn.network import light_elements
from nudsmc.config.schema import Config
from nudsmc.errors import NudsmcError
from nudsmc.physics.history import History
from nudsmc.results.result import Solution
from nudsmc.transport.grid.boltzmann import Boltzmann, QuantumKinetic
from nudsmc.transport.grid.thermal import Thermal
from nudsmc.transport.problem import Problem

SOLVERS = {"thermal": Thermal, "boltzmann": Boltzmann, "qke": QuantumKinetic}
COARSER = 1.6  # the second resolution
_LOCK = threading.Lock()


def solution_of(history: History, config: Config) -> Solution:
    values = np.append(history.effective_neutrinos, light_elements(history, config.network_settings()))
    if not np.isfinite(values).all():
        raise NudsmcError("the run gave a value that is not finite")
    return Solution(history, values)


def both_resolutions(problem: Problem, watch: Callable[[float], None]) -> tuple[History, History]:
    solver = SOLVERS[problem.config.method]
    return solver(problem).run(watch), solver(problem, COARSER).run(watch)


def standard_solution(config: Config) -> Solution:
    """Without the relic, and free of noise. A coarse grid stands in for the Monte Carlo: here it is good to 3e-5."""
    grid = {"grid_spacing": config.numerics.grid_spacing, "step": config.numerics.step}
    standard = Config.model_validate(
        {
            "method": "boltzmann" if config.method == "dsmc" else config.method,
            "cosmology": {"split_temperature": config.cosmology.split_temperature, "initial_temperature": 30},
            "physics": {"oscillations": config.physics.oscillations},
            "numerics": {"grid_spacing": 0.16, "step": 0.04} if config.method == "dsmc" else grid,
            "constants": config.constants,
        }
    )
    with _LOCK:
        history = _standard_history(standard.model_dump_json())
    return solution_of(history, config.model_copy(update={"relic": None}))


@lru_cache(maxsize=16)
def _standard_history(config: str) -> History:
    problem = Problem(Config.model_validate_json(config))
    return SOLVERS[problem.config.method](problem).run()
