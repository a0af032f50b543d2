import numpy as np
import pytest
from helpers import state
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from nudsmc.kernels.particles.clock import waiting_times
from nudsmc.kernels.particles.occupation import OccupationGrid
from nudsmc.kernels.particles.pool import ParticlePool
from nudsmc.transport.shards import cell_volume, thermal_neutrinos

momenta = st.lists(st.floats(1e-3, 1e7), min_size=1, max_size=200)


def pool_of(values, labels=None):
    pool = ParticlePool()
    pool.extend(np.array(values, float), np.array([0] * len(values) if labels is None else labels, np.uint8))
    return pool


@given(momenta)
def test_taking_every_particle_returns_each_once(values):
    pool = pool_of(values)
    assert pool.energy == pytest.approx(sum(values))
    assert sorted(pool.sample(0, len(values), state(1), take=True)) == sorted(values)
    assert len(pool) == 0


@given(momenta, st.floats(0.1, 10))
def test_resampling_keeps_the_number_to_one_particle(values, weight):
    pool = pool_of(values)
    pool.reweight(weight, state(2))
    assert abs(len(pool) * weight - len(values)) <= weight
    assert set(pool.particles()[0]) <= set(values)


@given(momenta, st.floats(0.8, 1.25))
def test_rescaling_keeps_every_particle_on_its_right_shelf(values, factor):
    pool = pool_of(values)
    pool.rescale(factor)
    scaled = pool.particles()[0]
    assert sorted(scaled) == sorted(factor * np.array(values))
    assert pool_of(scaled).particles()[0].tolist() == scaled.tolist()
    assert pool.energy == pytest.approx(factor * sum(values))


def test_picks_are_weighted_by_energy_within_their_flavour():
    values = np.array([0.3, 1.0, 1.05, 1.2, 4.0, 17.0, 2.0])
    picks = pool_of(values, [0] * 6 + [1]).sample(0, 200_000, state(3))
    counts = [(picks == value).sum() for value in values[:6]]
    assert stats.chisquare(counts, 200_000 * values[:6] / values[:6].sum()).pvalue > 1e-4


def test_the_occupation_has_the_fermi_dirac_slope_inside_a_bucket():
    values, labels = thermal_neutrinos(np.random.default_rng(4), 600_000, True)
    grid = OccupationGrid()
    grid.fill(pool_of(values, labels), cell_volume(600_000, 1.0), 1.0)
    for y in (0.05, 0.7, 2.01, 2.49, 3.2):  # a flat bucket would be off by 20% at 2.01 and 2.49
        assert grid.occupation(y, 1) == pytest.approx(1 / (np.exp(y) + 1), rel=0.02)


def test_waiting_times_are_exponential():
    times = waiting_times(1_000_000 // 64, state(5))
    assert stats.kstest(times, "expon").pvalue > 1e-4
    assert (times > 8).sum() == pytest.approx(1e6 * np.exp(-8), abs=4.5 * np.sqrt(335))
