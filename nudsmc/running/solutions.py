"""Solutions of the deterministic methods, and the standard cosmology that shifts are taken from."""

import threading
import time
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from nudsmc.bbn.network import light_elements
from nudsmc.cache import cached
from nudsmc.config.schema import Config, Numerics
from nudsmc.errors import Interrupted, NudsmcError
from nudsmc.physics.constants import Constants
from nudsmc.physics.history import History
from nudsmc.physics.plasma import Array
from nudsmc.results.result import COLUMNS, Solution
from nudsmc.running.split import LADDER
from nudsmc.transport.grid.boltzmann import Boltzmann, QuantumKinetic
from nudsmc.transport.grid.thermal import Thermal
from nudsmc.transport.problem import Problem

SOLVERS = {"thermal": Thermal, "boltzmann": Boltzmann, "qke": QuantumKinetic}
COARSER = 1.6  # the second resolution
SETTLED = {"N_eff": 5e-4, "Y_P": 1.5e-4}  # between the two; at second order, the finer is then within 3e-4 and 1e-4
FINEST = 0.03  # spacing to refine to
STAND_IN = {"grid_spacing": 0.2, "step": 0.025}  # the grid of the Monte Carlo's standard cosmology
_LOCK = threading.Lock()


def solution_of(history: History, config: Config) -> Solution:
    values = np.append(history.effective_neutrinos, light_elements(history, config.network_settings()))
    if not np.isfinite(values).all():
        raise NudsmcError("the run gave a value that is not finite")
    return Solution(history, values)


def both_resolutions(problem: Problem, watch: Callable[[float], None]) -> tuple[Solution, Solution, float]:
    """The finest solution, a coarser one that bounds its error, and the CPU seconds of all transport."""
    config, numerics, seconds = problem.config, problem.config.numerics, 0.0

    def solve(coarseness: float) -> Solution:
        nonlocal seconds
        start = time.thread_time()
        history = SOLVERS[config.method](problem, coarseness).run(watch)
        seconds += time.thread_time() - start
        return solution_of(history, config)

    fine = solve(1)
    try:
        coarse = solve(COARSER)
    except Interrupted:
        raise
    except NudsmcError:  # too coarse for this relic
        return solve(1 / COARSER), fine, seconds
    for level in range(1, numerics.refinements + 1):
        errors = dict(zip(COLUMNS, np.abs(fine.values - coarse.values)))
        met = all(errors[name] <= most for name, most in (numerics.precision or SETTLED).items())
        if met or numerics.grid_spacing / COARSER**level < FINEST:
            break
        fine, coarse, coarser = solve(COARSER**-level), fine, coarse
        last, before = (abs(one.values[0] - other.values[0]) for one, other in ((fine, coarse), (coarse, coarser)))
        if SETTLED["N_eff"] < last < before / COARSER**4:  # too fast for its order: the last two agree by chance
            coarse = coarser
    return fine, coarse, seconds


def standard_solution(config: Config) -> Solution:
    """Without the relic or extra radiation, and free of noise.

    A coarse grid stands in for the Monte Carlo: here it is good to 3e-5.
    """
    grid = {"grid_spacing": config.numerics.grid_spacing, "step": config.numerics.step}
    standard = Config.model_validate(
        {
            "method": "boltzmann" if config.method == "dsmc" else config.method,
            "cosmology": {"split_temperature": config.cosmology.split_temperature, "initial_temperature": 30},
            "physics": {"oscillations": config.physics.oscillations},
            "numerics": STAND_IN if config.method == "dsmc" else grid,
            "constants": config.constants,
        }
    )
    with _LOCK:
        history = _standard_history(standard.model_dump_json())
    return solution_of(history, config.model_copy(update={"relic": None}))


@lru_cache(maxsize=16)
def _standard_history(config: str) -> History:
    standard = Config.model_validate_json(config)

    def solve() -> dict[str, Array]:
        return SOLVERS[standard.method](Problem(standard)).run().columns()

    # Only the usual ones go to the disk, so that a scan of constants does not fill it.
    numerics, split = standard.numerics, standard.cosmology.split_temperature
    grid = {"grid_spacing": numerics.grid_spacing, "step": numerics.step}
    usual = standard.constants == Constants() and split in LADDER and (grid == STAND_IN or numerics == Numerics())
    name = f"standard-{standard.method}-{split:g}-{numerics.grid_spacing:g}-{standard.physics.oscillations}"
    return History(**(cached(name, ("nudsmc",), solve) if usual else solve()))
