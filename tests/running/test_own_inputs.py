"""Scripts in which the ranks do different things, with a real mpiexec; and what launchers say in the environment."""

import os
import subprocess

import pytest
from helpers import cli, command

from nudsmc import launcher
from nudsmc.running.resources import available_memory

HEAD = """
import os, sys, warnings, nudsmc
warnings.simplefilter("ignore")
rank = int(os.environ["PMI_RANK"])
def config(seed): return {"numerics": {"particles": 1000, "replicas": 2, "seed": seed}}
def report(*values): open(f"rank-{rank}", "w").write(repr(values))
"""


def script(tmp_path, body, ranks=2, **environment):
    (tmp_path / "job.py").write_text(HEAD + body)
    line = command("job.py", ranks=ranks)
    return subprocess.run(line, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True, timeout=90)


def reports(tmp_path):
    return [eval(path.read_text()) for path in sorted(tmp_path.glob("rank-*"))]


def test_differing_inputs_are_refused_on_every_rank(tmp_path):
    body = """
open(f"in-{rank}.yaml", "w").write(f"numerics: {{seed: {rank}}}")
open("same.yaml", "a").write("{}" * (rank == 0))
calls = [
    lambda: nudsmc.run(config(rank)), lambda: nudsmc.run(f"in-{rank}.yaml"), lambda: nudsmc.run(config(-rank)),
    lambda: nudsmc.run("same.yaml", changes={"numerics.seed": rank}), lambda: nudsmc.run(config(1), f"{rank}.h5"),
    lambda: nudsmc.scan([config(rank)], "out"), lambda: nudsmc.compare(config(rank), ["dsmc"]),
]
messages = []
for call in calls:
    try: messages.append(repr(call()))
    except nudsmc.InputError as error: messages.append(str(error))
report(*messages)
"""
    assert script(tmp_path, body).returncode == 0
    first, second = reports(tmp_path)
    assert first == second
    assert all("comm=" in message and "NUDSMC_NO_MPI=1" in message for message in first)


def test_groups_of_ranks_and_lone_processes_get_their_own_answers(tmp_path):
    body = """
from mpi4py import MPI
group, seed = MPI.COMM_WORLD.Split(rank // 2), rank // 2
found = [nudsmc.run(config(seed), comm=group), nudsmc.scan([config(seed)], f"scan-{seed}", comm=group)[0]]
found.append(nudsmc.compare(config(seed), ["dsmc"], comm=MPI.COMM_SELF)["dsmc"])
os.environ["NUDSMC_NO_MPI"] = "1"
found.append(nudsmc.run(config(seed)))
report(*(result.N_eff.value for result in found))
"""
    done = script(tmp_path, body, ranks=3)
    assert done.returncode == 0, done.stderr
    first, second, third = (set(values) for values in reports(tmp_path))
    assert first == second != third
    assert len(first) == len(third) == 1


@pytest.mark.parametrize(
    "body",
    [
        "if rank: 1 / 0\nnudsmc.run(config(1))",
        "nudsmc.run(config(1))\nif not rank: 1 / 0\nnudsmc.run(config(1))",
        "class Mine(nudsmc.Progress):\n def update(self, *_): 1 / (1 - rank)\nnudsmc.run(config(1), progress=Mine())",
    ],
    ids=["before the first call", "between calls", "in a callback"],
)
def test_an_exception_on_one_rank_ends_the_job_with_its_traceback(tmp_path, body):
    done = script(tmp_path, body)
    assert done.returncode != 0
    assert "ZeroDivisionError" in done.stderr
    assert 'job.py", line' in done.stderr


@pytest.mark.parametrize("variable", ["PMI_ID", "ALPS_APP_PE", "PMIX_RANK"])
def test_a_launcher_that_mpi_does_not_understand_is_noticed(tmp_path, variable):
    done = cli("run", "-o", "out.h5", cwd=tmp_path, **{variable: "1"})
    assert done.returncode != 0
    assert "NUDSMC_NO_MPI" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("environment", "threads"),
    [
        ({}, 8),
        ({"SLURM_STEP_NUM_TASKS": "1", "SLURM_PROCID": "0", "PMIX_RANK": "0"}, 8),
        ({"SLURM_STEP_NUM_TASKS": "1", "SLURM_PROCID": "0", "SLURM_CPUS_PER_TASK": "4"}, 4),
        ({"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "1", "SLURM_CPUS_PER_TASK": "4"}, 4),
        ({"SLURM_STEP_NUM_TASKS": "1", "SLURM_CPUS_PER_TASK": "4", "PMI_SIZE": "4", "PMI_RANK": "0"}, 1),
        ({"PMI_SIZE": "2", "PMI_RANK": "0", "NUDSMC_NO_MPI": "1"}, 1),
    ],
)
def test_default_threads(monkeypatch, environment, threads):
    monkeypatch.setattr(os, "environ", environment)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(8), raising=False)
    monkeypatch.setattr(launcher, "is_pool_worker", lambda: False)
    assert launcher.default_threads(False) == threads


def test_sums_over_ranks_are_exact(tmp_path):
    body = """
import math, numpy as np
from nudsmc.parallel import team_for
random = np.random.default_rng(1)
table = random.normal(size=(40, 50)) * 10.0 ** random.integers(-320, 300, 50) * 10.0 ** random.integers(-3, 3, (40, 50))
table[:20, ::2] = -table[20:, ::2] * (1 + 2e-16 * random.integers(2, size=(20, 25)))  # these nearly cancel
with team_for() as team:
    own = table[rank::2].tolist() if rank < 2 else []
    report(team.exact_sum(own, 50) == [math.fsum(column) for column in table.T])
"""
    assert script(tmp_path, body, ranks=3).returncode == 0
    assert reports(tmp_path) == [(True,)] * 3


def test_objects_travel_in_pieces(tmp_path):
    """With MPI's limit of 2 GiB lowered, a large array must still cross whole, by the path for large messages."""
    body = """
import numpy as np
from mpi4py.util import pkl5
from nudsmc.parallel import team_for
pkl5._bigmpi.blocksize, used = 1024, []
original = type(pkl5._bigmpi).__call__
type(pkl5._bigmpi).__call__ = lambda self, buffer: used.append(memoryview(buffer).nbytes) or original(self, buffer)
with team_for() as team:
    data = np.arange(1e4) + rank
    sums = [sum(team.gather(data), np.zeros(1)).sum(), sum(team.share(data)).sum(), team.on_first(lambda: data).sum()]
report(*map(float, sums), sum(size >= 80000 for size in used) >= 3)
"""
    assert script(tmp_path, body).returncode == 0
    assert reports(tmp_path)[0] == (1e8, 1e8, 49995000, True)


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("4:cpu,cpuacct:/\n7:memory:/slurm/job_1/step_0", "memory/slurm/job_1/memory.limit_in_bytes"),
        ("0::/a/b", "a/memory.max"),
    ],
)
def test_memory_limits_of_both_cgroup_versions(tmp_path, line, file):
    for path, text in ((tmp_path / "proc/self/cgroup", line), (tmp_path / "sys/fs/cgroup" / file, "1000000\n")):
        path.parent.mkdir(parents=True)
        path.write_text(text)
    assert available_memory(tmp_path) == 1e6
