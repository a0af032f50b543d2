"""A kill can come after any step, so every step must go alike from a restored replica."""

import numpy as np
import pytest

import nudsmc
from nudsmc.parallel import Team
from nudsmc.transport.monte_carlo import Replica
from nudsmc.transport.problem import Problem

HARD = {"mass": 30, "lifetime": 0.2, "abundance": 1e-3, "decays": {"nu_nu": 0.7, "e_e": 0.3}}
LIGHT = {"mass": 6, "lifetime": 0.2, "abundance": 1e-2, "decays": {"nu_nu": 1}}
CASES = {  # the relic, and numerics
    "hard": (HARD, {}),
    "unit weights": (HARD, {"variance_reduction": False}),
    "moving": (HARD | {"momentum": 200}, {}),
    "blocked line": (LIGHT | {"momentum": 5}, {}),
    "wide line": (LIGHT, {"line_width": 0.2}),
    "no relic": (None, {}),
}


def as_stored(tree):
    return {key: as_stored(value) if isinstance(value, dict) else np.array(value)[()] for key, value in tree.items()}


def state_of(replica):
    state = as_stored(replica._state({str(i): own.cell.get_state() for i, own in replica.schedulers.items()}))
    state["totals"]["cpu_seconds"] = 0.0
    return state


@pytest.mark.parametrize("name", CASES)
def test_every_step_gives_the_same_bits_after_a_restore(name):
    relic, numerics = CASES[name]
    problem = Problem(nudsmc.load_config({"relic": relic, "numerics": {"particles": 8000, **numerics}}))
    straight = Replica(problem, 0, Team())
    straight._step(False, False)
    while not straight.pacing.finished(straight.totals.temperature):
        restored = Replica(problem, 0, Team(), state_of(straight))
        restored._step(False, False)
        straight._step(False, False)
        np.testing.assert_equal(state_of(restored), state_of(straight))
    assert len(straight.rows) > 30
