"""Files of every released format version. What is read must be exact; what is computed again has a tolerance."""

import json
import shutil

import h5py
import pytest
from helpers import ROOT, relic

import nudsmc
from nudsmc.running.checkpoint import Checkpoint

DATA = ROOT / "tests" / "data"
HALF = {"relic": relic(200, 1, 1e-4), "numerics": {"particles": 300, "replicas": 2, "step": 0.04}}


@pytest.mark.parametrize("version", sorted(path.name for path in DATA.glob("v*")))
def test_results_and_scans_open_whole(version, tmp_path):
    expected = json.loads((DATA / version / "expected.json").read_text())
    scan = nudsmc.load_scan(DATA / version / "scan")
    assert scan["N_eff"].tolist() == [scan[0].N_eff.value] == [expected["N_eff"]["value"]]
    assert {key: scan[0].summary()[key] for key in expected} == expected
    assert scan["verdict"].tolist() == [scan[0].verdict["status"]]
    assert nudsmc.rerun_bbn(scan[0]).Y_P.value == pytest.approx(expected["Y_P"]["value"], abs=1e-4)
    history = scan[0].history
    assert history.relic_number[0] * scan[0].config.relic.mass == pytest.approx(history.relic_density[0])
    scan[0].save(tmp_path / "again.h5")
    assert nudsmc.load(tmp_path / "again.h5").summary() == scan[0].summary()


@pytest.mark.parametrize("version", sorted(path.name for path in DATA.glob("v*")))
def test_a_half_run_replica_resumes(version, tmp_path):
    stored = nudsmc.load_scan(DATA / version / "scan")[0]
    shutil.copytree(DATA / version / "run.h5.checkpoint", tmp_path / "run.h5.checkpoint")
    resumed = nudsmc.run(stored.config, tmp_path / "run.h5", resume=True)
    (old, new), split = (result.history for result in (stored, resumed)), stored.config.cosmology.split_temperature
    assert new.time[new.scale_factor == 1] == pytest.approx(old.time[old.scale_factor == 1], rel=1e-6)
    assert new.temperature[new.scale_factor == 1] == pytest.approx(split)
    assert new.temperature[-1] < 1.2e-3


def test_an_old_checkpoint_keeps_its_defaults_and_its_finished_replicas(tmp_path, monkeypatch):
    folder = shutil.copytree(DATA / "v1" / "half.h5.checkpoint", tmp_path / "half.h5.checkpoint")
    with h5py.File(folder / "replica-0.h5") as file:
        before = file["finished/observables"][()]
    with pytest.raises(nudsmc.InputError, match=r"line_width: 0\.2, not 0\.0"):
        nudsmc.run(HALF, tmp_path / "half.h5", resume=True, changes={"numerics.line_width": 0})
    with monkeypatch.context() as patch:  # leave it half done once more, now with files of both versions
        patch.setattr(Checkpoint, "remove", lambda self: None)
        nudsmc.run(HALF, tmp_path / "half.h5", resume=True, changes={"output.checkpoint_interval": 0})
    (tmp_path / "half.h5").unlink()
    resumed = nudsmc.run(HALF, tmp_path / "half.h5", resume=True)
    assert (resumed.config.numerics.line_width, resumed.config.cosmology.split_temperature) == (0.2, 5)
    assert resumed.outdated
    assert resumed.solutions[0].values[:5].tolist() == before[:5].tolist()
    assert resumed.samples("recoil/Y_P") == pytest.approx(nudsmc.rerun_bbn(resumed).samples("recoil/Y_P"), rel=1e-9)
    assert nudsmc.run(HALF, tmp_path / "half.h5", resume=True).N_eff == resumed.N_eff


def test_an_old_scan_is_run_again_beside_its_files(tmp_path):
    folder = shutil.copytree(DATA / "v1" / "scan", tmp_path / "scan")
    (old,) = folder.glob("point-*.h5")
    whole = old.read_bytes()
    assert nudsmc.scan([nudsmc.load(old).config], folder)["file"][0] != old.name
    assert old.read_bytes() == whole
