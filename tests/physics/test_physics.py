"""Known values, computed by quadrature from the paper's formulas unless a source is named."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import k1

from nudsmc.kernels.particles.occupation import OccupationGrid
from nudsmc.physics.captures import captures_for
from nudsmc.physics.constants import HBAR_C, NEUTRINO_ENERGY, Constants
from nudsmc.physics.mixing import mixing_for
from nudsmc.physics.plasma import Plasma, effective_neutrinos, plasma_for
from nudsmc.physics.recoil import recoil_factor

CONSTANTS = Constants()


@pytest.mark.parametrize(
    "row",
    [
        (5, 1.804229, 0.6008467, 0.8322214),
        (1, 1.782843, 0.5819092, 0.2829822),
        (0.3, 1.560237, 0.4545275, 0.2627761),
        (0.1, 0.8284774, 0.2440045, 0.2612745),
    ],
)
def test_plasma(row):
    t, bath = row[0], plasma_for(CONSTANTS).at(row[0])
    assert (bath.density / t**4, bath.pressure / t**4, bath.electron_mass2) == pytest.approx(row[1:], rel=5e-7)


@pytest.mark.parametrize(("order", "expected"), [(0, 3.0000), (2, 3.0106), (3, 3.00965)])
def test_instantaneous_decoupling(order, expected):
    """At order e^3 the massless pressure gives 3 (1 - 0.0024043)^(-4/3), often quoted as 3.0097."""
    plasma = Plasma(CONSTANTS.electron_mass, CONSTANTS.fine_structure, order)
    end = plasma.with_entropy(plasma.at(1000).entropy / 1e18)
    assert effective_neutrinos(NEUTRINO_ENERGY * 1e-12, end.temperature) == pytest.approx(expected, abs=5e-5)


@given(st.floats(-8, 6))
def test_the_equation_of_state_inverts(log_t):
    plasma = plasma_for(CONSTANTS)
    bath = plasma.at(np.exp(log_t))
    assert plasma.with_density(bath.density).temperature == pytest.approx(bath.temperature, rel=1e-9)
    assert plasma.with_entropy(bath.entropy).temperature == pytest.approx(bath.temperature, rel=1e-9)


@given(st.floats(-50, -15), st.sampled_from(["normal", "inverted"]))
def test_projectors_match_exact_diagonalization(log_potential, ordering):
    (s12, c12), (s13, c13), (s23, c23) = ((np.sqrt(s), np.sqrt(1 - s)) for s in (0.3088, 0.02248, 0.470))
    pmns = np.array([
        [c12 * c13, s12 * c13, s13],
        [-s12 * c23 - c12 * s23 * s13, c12 * c23 - s12 * s23 * s13, s23 * c13],
        [s12 * s23 - c12 * c23 * s13, -c12 * s23 - s12 * c23 * s13, c23 * c13],
    ])  # fmt: skip
    masses = np.array([0, 7.537e-17, 2.511e-15 if ordering == "normal" else -2.511e-15])
    exact = np.linalg.eigh(pmns * masses @ pmns.T - np.diag([np.exp(log_potential), 0, 0]))[1] ** 2
    mixing = mixing_for(Constants(mass_ordering=ordering))
    found = OccupationGrid(mixing.log_potentials, mixing.projectors).projector(np.exp(log_potential))
    assert found[:, np.argsort(masses)] == pytest.approx(exact, abs=1e-3)


def test_without_mixing_labels_stay_flavours_through_a_level_crossing():
    mixing = mixing_for(Constants(mass_ordering="inverted", sin2_theta12=0, sin2_theta13=0, sin2_theta23=0))
    assert np.allclose(mixing.projectors, np.eye(3))


def test_matter_potential():
    bath = plasma_for(CONSTANTS).at(50)
    expected = 28 * np.sqrt(2) * np.pi**2 / 45 * CONSTANTS.fermi_constant * 50**4 / CONSTANTS.w_mass**2
    assert mixing_for(CONSTANTS).potential(bath.electron_enthalpy) == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize(("energy", "temperature", "rate"), [(1000, 2, 0.1100), (1000, 3, 0.3547), (5000, 1, 0.00798)])
def test_pion_production(energy, temperature, rate):
    found = captures_for(CONSTANTS).kernels.fold(np.array([float(energy)]), np.ones(1), temperature)[4]
    assert found == pytest.approx(rate, rel=1e-3)


@pytest.mark.parametrize(
    ("antineutrino", "ratios", "at_100"),
    [(True, [1.16, 1.56, 2.22, 10.6, 24.4], 4.44e-40), (False, [1.06, 1.05, 1.09, 2.95, 9.40], 9.51e-40)],
)
def test_recoil_matches_strumia_and_vissani(antineutrino, ratios, at_100):
    """`ratios` are of the Born cross section, normalized to the neutron lifetime, to theirs (astro-ph/0302055)."""
    m, q = CONSTANTS.electron_mass, CONSTANTS.neutron_proton_splitting
    factors = recoil_factor(np.array([10.0, 50, 100, 500, 1000]), antineutrino, m, q)
    theirs = (CONSTANTS.fermi_constant * 0.9746) ** 2 * (1 + 3 * 1.27**2) / np.pi
    phase_space = quad(lambda e: e * np.sqrt(e * e - m * m) * (q - e) ** 2, m, q)[0]
    born = 2 * np.pi**2 * CONSTANTS.hbar / (878.4 * phase_space)
    assert born / (theirs * factors) == pytest.approx(ratios, rel=0.01)
    lepton = 100 - q if antineutrino else 100 + q
    assert theirs * factors[2] * lepton**2 * HBAR_C**2 == pytest.approx(at_100, rel=0.01, abs=0)


def test_thermal_pion_production_balances_the_decay_of_both_charges():
    """Pions in equilibrium decay to e nu at n Gamma <m/E>, which fixes the source's factor of two."""
    mass, width, t = 139.57039, 1.230e-4 / 2.6033e-8, 8.0
    decays = 2 * width * mass**2 * t * k1(mass / t) / (2 * np.pi**2)
    assert captures_for(CONSTANTS).fold_thermal(t, t)[4] == pytest.approx(decays, rel=0.01)


@given(st.floats(0.1, 20))
def test_both_recipes_keep_detailed_balance(temperature):
    rates = captures_for(CONSTANTS).thermal(np.array([temperature]), np.array([temperature]))[0]
    assert rates[[1, 3]] / rates[[0, 2]] == pytest.approx(np.exp(-1.29333 / temperature), rel=2e-4)
