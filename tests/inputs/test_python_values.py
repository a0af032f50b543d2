"""Values as Python programs hold them."""

from enum import StrEnum
from pathlib import Path

import numpy as np
import pytest
from helpers import relic

import nudsmc
from nudsmc.config.axes import scan_points


class Word(StrEnum):
    METHOD = "thermal"
    CHANNEL = "nu_nu"


def test_numpy_values_enums_and_paths(tmp_path):
    (tmp_path / "spectrum").write_text("1 1\n2 0\n")
    plain = {
        "method": "thermal", "relic": relic(20, 0.1, 1e-3, momentum=[[1, 1], [2, 0]]),
        "physics": {"pions": False}, "numerics": {"seed": 3}, "output": {"spectra_at": 1},
    }  # fmt: skip
    odd = {
        "method": Word.METHOD,
        "relic": relic(np.array(20.0), np.float32(0.1), np.array(1e-3, np.float32), {Word.CHANNEL: np.array(1)})
        | {"momentum": tmp_path / "spectrum"},
        "physics": {"pions": np.False_}, "numerics": {"seed": np.array(3)}, "output": {"spectra_at": np.float32(1)},
    }  # fmt: skip
    expected = nudsmc.load_config(plain).model_dump()
    assert nudsmc.load_config(odd).model_dump() == expected
    assert nudsmc.load_config(plain, {"method": Word.METHOD, "relic.mass": np.array(20)}).model_dump() == expected
    as_class = nudsmc.load_config(odd | {"relic": nudsmc.Relic(**odd["relic"])}).model_dump()
    assert as_class["relic"] == expected["relic"] | {"name": "Relic"}
    points = scan_points(plain | {"scan": {"relic.lifetime": np.float32([0.1, 0.3]), "method": [Word.METHOD]}}, {})
    assert [point.config.relic.lifetime for point in points] == [0.1, 0.3]
    assert nudsmc.load_config({"relic": relic(momentum=np.array(5.0))}).relic.momentum.value == 5


def test_a_tilde_is_the_home_directory(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "in.yaml").write_text("numerics: {particles: 1000, replicas: 2}")
    (tmp_path / "points.csv").write_text("numerics.seed\n1\n")
    result = nudsmc.run("~/in.yaml", Path("~/out.h5"))
    nudsmc.load("~/out.h5").save("~/copy.h5")
    nudsmc.scan("~/in.yaml", "~/scan", changes={"scan.table": "~/points.csv"})
    assert nudsmc.load_scan("~/scan")[0].N_eff == result.N_eff
    nudsmc.export.to_csv(result, "~/csv")
    nudsmc.plots.save(nudsmc.plots.panels()[0].figure, "~/empty.svg")
    assert {"copy.h5", "csv", "empty.svg"} < {path.name for path in tmp_path.iterdir()}


def test_an_estimate_is_a_number_and_a_pair():
    estimate = nudsmc.Estimate(2.5e-5, 3e-7)
    for scaled in (estimate * 10**5, 10**5 * estimate, np.float64(1e5) * estimate, estimate / 1e-5):
        assert isinstance(scaled, nudsmc.Estimate)
        assert tuple(scaled) == pytest.approx((2.5, 0.03))
    assert tuple(estimate + nudsmc.Estimate(1e-5, 4e-7)) == pytest.approx((3.5e-5, 5e-7))
    assert tuple(1 - estimate) == pytest.approx((1 - 2.5e-5, 3e-7))
    assert sum([nudsmc.Estimate(1, None)] * 2) == (2, None)
    value, error = estimate
    assert (float(estimate), error) == (value, 3e-7)
    assert f"{1e5 * estimate:.2f}" == "2.50 +- 0.03"
