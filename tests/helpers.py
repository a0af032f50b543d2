"""What several test modules share."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import yaml

import nudsmc
from nudsmc.parallel import Team
from nudsmc.running.solutions import SOLVERS, solution_of
from nudsmc.transport.monte_carlo import Replica
from nudsmc.transport.problem import Problem

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = yaml.safe_load((ROOT / "run_scripts" / "reference_cases.yaml").read_text())
HARD = REFERENCE["cases"]["hard"]["config"]
TINY = ["--set", "numerics={particles: 3000, replicas: 2}"]


def tolerance(name):
    """Of a reference case."""
    case = REFERENCE["cases"][name]
    kind = "inverse" if case["config"]["physics"]["inverse_decays"] else "direct"
    return REFERENCE["tolerance"][kind] | case.get("tolerance", {})


def solve(method, config=None, changes=None):
    """N_eff and the elements from one coarse grid run, in the order of results.result.COLUMNS."""
    coarse = {"numerics.grid_spacing": 0.16, "numerics.step": 0.03}
    config = nudsmc.load_config(config, {"method": method, **coarse, **(changes or {})})
    return solution_of(SOLVERS[method](Problem(config)).run(), config).values


def state(seed):
    return np.random.SFC64(seed).state["state"]["state"]


def relic(mass=20, lifetime=0.1, abundance=1e-3, decays=None, **more):
    return {"mass": mass, "lifetime": lifetime, "abundance": abundance, "decays": decays or {"nu_nu": 1}, **more}


def michel_table():
    """A relic that gives the neutrinos of two muons at rest."""
    x, half = np.linspace(0, 1, 401), 105.6583755 / 2
    nue, numu = 24 * x**2 * (1 - x) / half, 4 * x**2 * (3 - 2 * x) / half
    muons = nudsmc.DecaySpectra("muons", energy=x * half, nue=nue, numu=numu, secondary=True)
    return nudsmc.Relic(mass=300, lifetime=0.3, abundance=1e-4, decays={muons: 1})


def box(relic=None, temperature=5, particles=30000, weak=True, weighted=False, seed=1, **physics):
    config = {
        "relic": relic,
        "cosmology": {"initial_temperature": temperature, "split_temperature": temperature},
        "physics": physics,
        "numerics": {"particles": particles, "variance_reduction": weighted, "seed": seed},
    }
    return nudsmc.Box(config, weak=weak)


def transport(config, changes=None, number=0):
    """One Monte Carlo history."""
    replica = Replica(Problem(nudsmc.load_config(config, changes)), number, Team())
    return replica.run(lambda replica: (False, False), None)


def is_zero(samples, sigmas=4.5):
    """Whether the mean of independent samples lies within this many of its standard errors."""
    samples = np.asarray(samples)
    return np.all(np.abs(samples.mean(axis=0)) <= sigmas * samples.std(axis=0, ddof=1) / np.sqrt(len(samples)))


def command(*arguments, ranks=None):
    launcher = shutil.which("mpiexec", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return [*([launcher, "-n", str(ranks)] if ranks else []), sys.executable, *map(str, arguments)]


def cli(*arguments, cwd, ranks=None, **environment):
    return subprocess.run(
        command("-m", "nudsmc", *arguments, ranks=ranks),
        cwd=cwd, env=os.environ | environment, capture_output=True, text=True, timeout=300,
    )  # fmt: skip
