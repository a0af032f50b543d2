"""The built-in models. Known values are from run_scripts/reference_cases.yaml, which names their sources."""

import json

import numpy as np
import pytest
from helpers import REFERENCE, ROOT, cli, solve
from hypothesis import given
from hypothesis import strategies as st

import nudsmc
from nudsmc.config.describe import model_template
from nudsmc.models import HNL, MODELS
from nudsmc.models.decays.weak import modes, three_body
from nudsmc.running.particle import describe_relic

KNOWN = REFERENCE["models"]
CHARGES = {11: -1, 13: -1, 211: 1, 321: 1, 2212: 1}
LEPTON = {"model": "hnl", "mass": 200, "mixing_squared": 1e-7, "flavours": [0, 1, 0]}


def described(**relic):
    return describe_relic(nudsmc.load_config({"relic": relic}))


@pytest.mark.parametrize("mass", KNOWN["hnl_lifetimes"])
def test_the_leptons_lifetimes(mass):
    found = [1e-3 * HNL(mass=mass, mixing_squared=1e-3, flavours=row).settings()["lifetime"] for row in np.eye(3)]
    assert found == pytest.approx(KNOWN["hnl_lifetimes"][mass], rel=0.05 if mass < 1000 else 0.2, abs=0)
    dirac = HNL(mass=mass, mixing_squared=1e-3, flavours=[1, 0, 0], kind="Dirac").settings()
    assert (1e-3 * dirac["lifetime"] / found[0], dirac["states"]) == (pytest.approx(2), 4)


@pytest.mark.parametrize("mass", KNOWN["hnl_yields"])
def test_the_leptons_yields(mass):
    found = described(**LEPTON | {"mass": mass})["yields"]
    assert [found[name] for name in ("mu", "pi", "K")] == pytest.approx(KNOWN["hnl_yields"][mass], rel=0.2)


@pytest.mark.parametrize("mass", [200, 520])
def test_the_leptons_abundances(mass):
    found = [described(model="hnl", mass=mass, lifetime=t, flavours=[0, 1, 0], kind="pair") for t in (0.02, 0.1, 1.05)]
    assert [each["abundance"] for each in found] == pytest.approx(KNOWN["hnl_abundances"][mass], rel=0.4)


def test_the_leptons_production_follows_the_neutrinos_opacity():
    """That of nu_mu at p = 3.2 T, over G^2 T^5, from Venumadhav et al. (arXiv:1507.06655)."""
    lepton = HNL(mass=1, mixing_squared=1e-3, flavours=[0, 1, 0])
    for temperature, known in ((50, 5.17), (150, 9.14), (500, 22.8)):
        lepton.mass = temperature / 3
        rate = lepton.production_rate(np.array([3.2 * temperature]), temperature)[0]
        assert rate / (1e-3 * 1.16638e-11**2 * temperature**5) == pytest.approx(known, rel=0.1)


@pytest.mark.parametrize(("name", "tolerance"), [("dark_photon", 0.1), ("scalar", 0.4)])
def test_other_lifetimes(name, tolerance):
    kind = MODELS[name]
    for mass, known in KNOWN[f"{name}_lifetimes"].items():
        lifetime = kind(mass=mass, **{kind.coupling_name: 1e-3}).settings()["lifetime"]
        assert lifetime * 1e-3**kind.coupling_power / known == pytest.approx(1, abs=tolerance)


def test_the_same_currents_give_the_muon_and_the_tau_their_decays():
    muon = three_body(105.658, (14, 11, -12), (0, 0.511, 0), 1, 0)
    assert 6.58212e-22 / muon.width == pytest.approx(2.187e-6, rel=1e-3)  # without its radiative correction
    energies = np.array([[daughter.energy for daughter in decay] for decay in muon.sample(512)])
    assert energies.mean(axis=0) / 105.658 == pytest.approx([0.35, 0.35, 0.3], abs=2e-3)
    charged = {name: mode.width for name, mode in modes(1776.9, 0) if name.startswith("e_")}
    leptonic = charged.pop("e_numu_mu") / 0.9726
    assert sum(charged.values()) / leptonic == pytest.approx(3.64, rel=0.1)  # R_tau


@pytest.mark.parametrize(
    ("name", "masses"), [("hnl", (1000, 1250, 1600)), ("scalar", (1000, 2000)), ("dark_photon", (1000, 1300))]
)
def test_widths_are_continuous(name, masses):
    for mass in masses:
        below, above = (MODELS[name](mass=mass + step, lifetime=1) for step in (-0.01, 0.01))
        assert getattr(below, below.coupling_name) / getattr(above, above.coupling_name) == pytest.approx(1, abs=2e-3)


@given(st.sampled_from(["hnl", "dark_photon", "scalar", "mu_minus_tau"]), st.floats(100, 5000))
def test_every_decay_conserves_energy_and_charge(name, mass):
    model = MODELS[name](mass=mass, lifetime=1)
    for channel in model.widths():
        for event in [] if isinstance(channel, str) or channel.name == "K0_K0" else channel.settings["events"]:
            assert sum(energy for _, energy in event) == pytest.approx(mass, rel=1e-9)
            assert sum(CHARGES.get(abs(code), 0) * (1 if code > 0 else -1) for code, _ in event) == 0
    assert sum(model.settings()["decays"].values()) == pytest.approx(1)


@pytest.mark.parametrize("name", MODELS)
def test_each_models_input_is_in_the_examples(name):
    assert (ROOT / "yaml" / f"{name}.yaml").read_text() == model_template(name)
    config = nudsmc.load_config(ROOT / "yaml" / f"{name}.yaml")
    again = nudsmc.load_config(ROOT / "yaml" / f"{name}.yaml", {"relic.lifetime": config.relic.lifetime})
    assert again.relic.abundance == pytest.approx(config.relic.abundance, rel=1e-6)


@pytest.mark.parametrize(
    ("relic", "message"),
    [
        (LEPTON | {"model": "hln"}, "hnl"), (LEPTON | {"lifetime": 1}, "either mixing_squared or lifetime"),
        (LEPTON | {"mass": "9 GeV"}, "1 to 5000 MeV"), (LEPTON | {"flavours": [0, 0, 0]}, "flavours"),
        (LEPTON | {"kind": "weyl"}, "kind"), (LEPTON | {"mixing_squared": -1}, "mixing_squared"),
        (LEPTON | {"mixing_squared": 1e-25}, "raise the coupling"), (LEPTON | {"mixing_squared": 2}, "above 1"),
        ({"model": "alp", "mass": 10, "coupling": 1e-8}, "ambiguous"),
    ],
)  # fmt: skip
def test_refusals(relic, message):
    with pytest.raises(nudsmc.InputError, match=message):
        nudsmc.load_config({"relic": relic})


@pytest.mark.parametrize("coupling", ["1e-8 /GeV", "1e-8/gev", "1e-11 MeV^-1", "1e-5 1/TeV", "1e-8 GeV-1"])
def test_the_alps_coupling_has_a_unit(coupling):
    assert nudsmc.models.ALP(mass=10, coupling=coupling).settings()["lifetime"] == pytest.approx(1.323, rel=1e-3)


def test_a_result_keeps_the_model_and_needs_it_no_more(tmp_path, monkeypatch):
    first = nudsmc.run({"method": "thermal", "relic": LEPTON}, tmp_path / "run.h5")
    heavier = nudsmc.load_config(first.config, {"relic.mass": 300})
    assert heavier.relic == nudsmc.load_config({"relic": LEPTON | {"mass": 300}}).relic
    monkeypatch.setitem(MODELS, "hnl", None)
    stored = nudsmc.load(tmp_path / "run.h5")
    assert stored.config.relic.origin == LEPTON
    assert nudsmc.run(stored.config).N_eff == first.N_eff
    assert nudsmc.rerun_bbn(stored, {"cosmology.eta": 6e-10}).D_H.value > first.D_H.value


def test_the_command_and_a_scan_over_a_coupling(tmp_path):
    printed = json.loads(cli("model", ROOT / "yaml" / "alp.yaml", "--json", cwd=tmp_path).stdout)
    assert (printed["branching"], printed["yields"]) == ({"gamma_gamma": 1}, {"mu": 0, "pi": 0, "K": 0})
    axis = {"from": "1e-9 /GeV", "to": "1e-7 /GeV", "points": 2, "scale": "log"}
    config = {"method": "thermal", "relic": {"model": "alp", "mass": 100}, "scan": {"relic.coupling": axis}}
    scan = nudsmc.scan(config, tmp_path / "scan")
    assert list(scan["relic.coupling"]) == [1e-9, 1e-7]
    assert scan["N_eff"][0] < 3 < scan["N_eff"][1]


def test_missing_reactions_keep_a_point_from_being_allowed():
    result = nudsmc.run({"method": "boltzmann", "relic": {"model": "mu_minus_tau", "mass": 15, "coupling": 1e-3}})
    assert (result.verdict["status"], "2 <-> 2" in " ".join(result.warnings)) == ("undecided", True)


def test_no_relics_linger_on_a_coarse_grid():
    """A billionth of them, a second later, would make enough pions to ruin the helium."""
    lepton = {"model": "hnl", "mass": 300, "lifetime": 0.008, "flavours": [0, 1, 0], "kind": "pair"}
    assert solve("boltzmann", {"relic": lepton}, {"numerics.step": 0.048})[1] == pytest.approx(0.2471, abs=3e-4)
