import numpy as np
import pytest
from helpers import REFERENCE, relic, solve, tolerance
from hypothesis import given
from hypothesis import strategies as st

import nudsmc
from nudsmc.kernels.grid.collision_sums import diagonal_sums
from nudsmc.kernels.grid.matrix_sums import matrix_sums
from nudsmc.physics.collisions import collision_rates, relaxation_factor
from nudsmc.physics.constants import NEUTRINO_ENERGY, Constants
from nudsmc.physics.plasma import plasma_for
from nudsmc.running.solutions import SOLVERS
from nudsmc.transport.grid.chebyshev import chebyshev_step
from nudsmc.transport.grid.momenta import MomentumGrid
from nudsmc.transport.grid.terms import ElectronTerm
from nudsmc.transport.grid.terms.base import Term
from nudsmc.transport.problem import Problem


@pytest.fixture(scope="module")
def grid():
    grid = MomentumGrid(1.0, 0.15)
    grid.react_below(grid.reach(40))
    return grid


def reactions(grid):
    legs, kernels, share = grid.reactions
    return legs, kernels, share, grid.reading(legs[:, 3].astype(np.intp), share, 1.0)


@given(st.integers(0, 10**6))
def test_collisions_conserve_number_and_energy_and_do_not_depend_on_the_basis(grid, seed):
    random = np.random.default_rng(seed)
    f, rotation = random.random((len(grid), 3)), np.linalg.qr(random.normal(size=(3, 3)))[0]
    flux = diagonal_sums(*reactions(grid), f)[0]
    assert abs(flux.sum()) < 1e-12 * np.abs(flux).sum()
    assert abs(grid.y @ flux.sum(axis=1)) < 1e-10 * grid.y @ np.abs(flux).sum(axis=1)
    rho = np.einsum("al,nl,bl->nab", rotation, f, rotation).reshape(-1, 9).copy()
    rotated = np.einsum("al,nab,bl->nl", rotation, matrix_sums(*reactions(grid), rho).reshape(-1, 3, 3), rotation)
    assert rotated == pytest.approx(flux, abs=1e-10 * np.abs(flux).max())


def test_a_thermal_spectrum_is_at_rest_and_has_the_known_collision_rate(grid):
    f = np.tile(1 / (1 + np.exp(grid.y))[:, None], 3)
    flux, damping = diagonal_sums(*reactions(grid), f)
    assert np.abs(flux).sum() < 1e-4 * (damping * f).sum()
    # A hard neutrino is hardly blocked: 0.8145 G_F^2 E T^4, which the edge of the grid overstates a little.
    node = np.searchsorted(grid.y, 25)
    assert 32 / (256 * np.pi**5) * damping[node, 0] / (grid.states * grid.y)[node] == pytest.approx(0.8145, rel=0.08)


def test_a_term_without_a_matrix_of_its_own_damps_coherences(grid):
    """For the electrons' term that is nearly exact: it differs in that a scattered neutrino keeps some coherence."""
    term, bath = ElectronTerm(grid, Constants()), plasma_for(Constants()).at(1.2)
    term.prepare(bath, 1.0, len(grid), 1.0)
    rho = (1 / (1 + np.exp(grid.y)))[:, None, None] * np.eye(3)
    assert Term.matrix(term, rho, 1.2) == pytest.approx(term.matrix(rho, 1.2), rel=1e-9, abs=0)
    node = len(grid) - 3
    rho[node, 0, 1] = rho[node, 1, 0] = 0.01
    own = term.matrix(rho, 1.2)[node]
    assert Term.matrix(term, rho, 1.2)[node, 0, 1] == pytest.approx((own[0, 1] + own[1, 0]) / 2, rel=0.1, abs=0)


def test_the_fitted_relaxation_rate_is_that_of_the_collision_term():
    solver = SOLVERS["boltzmann"](Problem(nudsmc.load_config({"physics": {"oscillations": False}})))
    y, bath = solver.grid.y, solver.bath
    solver.collisions.prepare(bath, 1.0, len(y), 5.0)
    damping = solver.collisions.by_flavour(solver.occupations(solver.y[solver.neutrinos]), 5.0)[1]
    fit = collision_rates(y, bath.electron_enthalpy, NEUTRINO_ENERGY * 5**4, solver.problem.constants)
    fit *= np.array([relaxation_factor(x) for x in y / 5])[:, None]
    assert (damping / solver.grid.states[:, None] / fit)[y < 50] == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("stiffness", [1, 1e4])
def test_the_stepper_is_stable_and_second_order(stiffness):
    def error(steps):
        y = np.ones(1)
        for i in range(steps):
            y = chebyshev_step(
                lambda x, y: -stiffness * (y - np.cos(x)) - np.sin(x), i / steps, y, 1 / steps, stiffness
            )
        return abs(y[0] - np.cos(1))

    assert error(40) < min(error(20) / (3.5 if stiffness == 1 else 2), 1e-4)


@pytest.mark.parametrize(
    ("method", "oscillations", "expected", "tolerance"),
    [("qke", True, 3.0440, 3e-4), ("boltzmann", False, 3.0434, 3e-4), ("thermal", True, 3.044, 2e-3)],
)
def test_standard_cosmology(method, oscillations, expected, tolerance):
    assert solve(method, {"physics": {"oscillations": oscillations}})[0] == pytest.approx(expected, abs=tolerance)


def test_without_mixing_angles_qke_equals_boltzmann():
    config = {"relic": relic(decays={"nue_nue": 1}), "constants": {f"sin2_theta{i}": 0 for i in (12, 13, 23)}}
    plain = solve("boltzmann", config, {"physics.oscillations": False})
    assert solve("qke", config) / plain == pytest.approx(1, rel=1e-8)


@pytest.mark.parametrize("name", ["reheating", "hard", "soft", "active"])
def test_reference_cases(name):
    case = REFERENCE["cases"][name]
    values = solve("boltzmann", case["config"], {"numerics.grid_spacing": 0.12})
    for key, value in zip(("N_eff", "Y_P", "D_H"), values):
        assert value == pytest.approx(case["expect"][key], abs=tolerance(name)[key])


def test_a_moving_fermion_agrees_with_the_monte_carlo():
    momentum = {"distribution": "fermi_dirac", "decoupling_temperature": 100}
    config = {"relic": relic(40, 0.2, None, {"nu_gamma": 1}, spin=0.5, momentum=momentum)}
    result = nudsmc.run(config, changes={"numerics": {"particles": 25000, "replicas": 8}}, threads=1)
    assert abs(result.shift("N_eff").value) > 0.1
    assert result.N_eff.value == pytest.approx(solve("boltzmann", config)[0], abs=0.002 + 4 * 0.01 / np.sqrt(8))


def test_thermal_is_good_in_reheating_and_has_the_wrong_sign_for_hard_neutrinos():
    assert solve("thermal", REFERENCE["cases"]["reheating"]["config"])[0] == pytest.approx(2.404, abs=0.04)
    result = nudsmc.run(REFERENCE["cases"]["negative_shift"]["config"], changes={"method": "thermal"})
    assert result.shift("N_eff").value > 0.01
    assert any("too hard" in message for message in result.warnings)
    assert result.N_eff.error is None
    assert 0 < result.discretization_error("N_eff") < 0.01


def test_a_relic_that_is_gone_before_the_split_leaves_the_standard_cosmology():
    assert solve("thermal", {"relic": relic(5000, 1e-9)})[0] == pytest.approx(solve("thermal")[0], abs=1e-5)


def test_a_failure_to_converge_is_a_failure(monkeypatch):
    monkeypatch.setattr(SOLVERS["boltzmann"], "fastest", lambda self, damping: 0.0)  # too few stages to be stable
    with pytest.raises(nudsmc.NudsmcError, match="did not converge"), np.errstate(all="ignore"):
        solve("boltzmann")
