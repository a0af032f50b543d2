import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from nudsmc.physics.constants import KAON_MASS, MUON_MASS, NEUTRAL_KAON_MASS, PION_MASS, Constants
from nudsmc.physics.daughters import LIFETIMES, MILLIBARN, SPECIES, Rules, _coulomb, compete, nucleon_conversions
from nudsmc.physics.emissions import EMISSIONS, energies

RULES = Rules(Constants())
MASSES = {"mu": MUON_MASS, "pi": PION_MASS, "K": KAON_MASS, "K_L": NEUTRAL_KAON_MASS, "K_S": NEUTRAL_KAON_MASS}


def test_quasi_static_pions_match_their_rate_equations():
    source, baryons, hbar = 3.0, 3e-9, Constants().hbar
    capture = np.array([1.43 * _coulomb(PION_MASS, 1.0, Constants()), 1.58]) * MILLIBARN / hbar
    loss = 1 / LIFETIMES["pi"] + capture * baryons / 2

    def slope(_, n):
        return source / 2 - loss * n - 3e-6 / hbar * n.prod()

    settled = solve_ivp(slope, (0, 2e-6), np.zeros(2), "Radau", rtol=1e-8, atol=1e-20).y[:, -1]
    lives = compete({"pi": source}, 1.0, baryons, RULES)
    assert [lives.to_neutron, lives.to_proton] == pytest.approx(capture * settled, rel=1e-5)
    assert lives.chances["pi"][0] == pytest.approx(settled.sum() / LIFETIMES["pi"] / source, rel=1e-5)
    assert lives.chances["pi"][1] > 0.2  # annihilation matters here


@given(st.sampled_from(SPECIES), st.floats(-20, 5), st.floats(0.01, 30))
def test_chances_add_up_and_neutrinos_take_less_than_the_mass(species, power, temperature):
    lives = compete({species: 10**power}, temperature, 4e-10 * temperature**3, RULES)
    for chances in lives.chances.values():
        assert min(chances) >= 0
        assert sum(chances) == pytest.approx(1)
    assert 0 <= sum(energies(lives.decays({species: 1.0}))) < MASSES.get(species, 938)


def test_decays_at_rest():
    free = compete({"K": 1.0}, 1.0, 0.0, Rules(Constants(), False, False))
    assert energies(free.decays({"mu": 1.0})) == pytest.approx(MUON_MASS * np.array([0.3, 0.35, 0]))
    assert [kind.highest for kind in EMISSIONS if not kind.shape and kind.flavour] == pytest.approx(
        [29.79, 235.53], 1e-3
    )
    assert free.decays({"K": 1.0}) == pytest.approx({"K": 1, "pi": 0.392, "mu": 0.669 + 0.392}, abs=1e-3)
    for kind in EMISSIONS:  # what the Monte Carlo samples is what the grid integrates
        assert np.trapezoid(kind.quantiles) / 1024 == pytest.approx(kind.mean, rel=3e-4)


def test_every_rare_antinucleon_finds_a_nucleon():
    """Among neutrons, each injected proton replaces one; among protons, each injected neutron does."""
    source, baryons = 1e-12, 1e-9
    assert nucleon_conversions({"p": source}, 1.0, baryons, 1.0, RULES) == pytest.approx((source / 2 / baryons, 0))
    assert nucleon_conversions({"n": source}, 1.0, baryons, 0.0, RULES) == pytest.approx((0, source / 2 / baryons))
