"""Extra radiation, the dark channel and the baryon density."""

import numpy as np
import pytest
from helpers import relic, solve, transport

import nudsmc

DARK = relic(100, 0.05, 0.02, {"dark": 1}, momentum=150)


@pytest.mark.parametrize("method", ["boltzmann", "thermal"])
def test_one_extra_neutrino_against_primat(method, tmp_path):
    result = nudsmc.run({"method": method, "cosmology": {"extra_N_eff": 1, "omega_b": 0.0223}})
    assert result.N_eff.value == pytest.approx(4.044, abs=0.003)
    assert (result.Y_P.value, result.D_H.value) == (
        pytest.approx(0.25944, abs=3e-4),
        pytest.approx(2.7871e-5, abs=2e-7),
    )
    exported = nudsmc.export.to_class(result, tmp_path)
    assert (exported["N_ur"], exported["omega_b"]) == (pytest.approx(1, abs=5e-4), pytest.approx(0.0223))


def test_extra_radiation_is_what_is_left_after_a_relic_has_diluted_it():
    config = {"relic": relic(100, 0.3, 0.03, {"e_e": 1}), "cosmology": {"extra_N_eff": 0.5}}
    result = nudsmc.run(config, changes={"numerics": {"particles": 25000, "replicas": 1}})
    assert result.history.dark_neutrinos == pytest.approx(0.5, abs=0.003)
    assert result.history.dark_density[0] / result.history.neutrino_density[0] > 1


@pytest.mark.parametrize("method", ["dsmc", "boltzmann"])
def test_dark_decays_keep_their_energy_and_leave_the_plasma_alone(method):
    config = {"relic": DARK, "method": method, "numerics": {"particles": 25000}}
    h = transport(config) if method == "dsmc" else nudsmc.run(config).history
    power = 100 / 0.05 * h.relic_number * h.scale_factor**4
    assert h.dark_density[-1] * h.scale_factor[-1] ** 4 == pytest.approx(np.trapezoid(power, h.time), rel=0.005)
    assert h.dark_neutrinos > 3
    assert h.effective_neutrinos - h.dark_neutrinos == pytest.approx(3.04, abs=0.02)


def test_a_users_own_dark_channel_heats_the_plasma():
    own = DARK | {"channels": {"dark": {"events": [[["plasma", 100]]]}}}
    assert solve("thermal", {"relic": own})[0] < 3


def test_the_baryon_density_is_given_once():
    config = nudsmc.load_config({"cosmology": {"eta": 5e-10}}, {"cosmology.omega_b": 0.0223161})
    assert nudsmc.load_config(config).cosmology.eta == pytest.approx(6.109e-10, abs=1e-15)
    with pytest.raises(nudsmc.InputError, match="either eta or omega_b"):
        nudsmc.load_config({"cosmology": {"eta": 5e-10, "omega_b": 0.02}})
