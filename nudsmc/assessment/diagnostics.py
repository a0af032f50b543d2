"""Measures how well the approximations hold along a history."""

import itertools

import numpy as np

from nudsmc.config.schema import Config
from nudsmc.physics.constants import NEUTRINO_ENERGY, NEUTRINO_NUMBER
from nudsmc.physics.mixing import mixing_for
from nudsmc.physics.plasma import Array, plasma_for
from nudsmc.relics.model import PAIRS, RADIATIVE, RelicModel
from nudsmc.transport.history import History

COLLISION_RATE = 1.293  # of nu_e, in G_F^2 E T^4


def diagnose(config: Config, relic: RelicModel | None, history: History) -> dict[str, float]:
    found = oscillation_conditions(config, relic, history) if config.physics.oscillations else {}
    if relic is None:
        return found
    decays = _decays(history)
    busy = decays > 1e-2 * decays.max()  # elsewhere, a yield per decay is noise
    return found | {
        "pion_yield": float(np.max(history.pion_yield[busy], initial=0)),
        "line_occupation": line_occupation(config, relic, history),
        "split_error": split_error(config, history),
    }


def _decays(history: History) -> Array:
    """Comoving, in each step."""
    return np.maximum(history.decay_rate, 0) * history.scale_factor**3 * np.gradient(history.time)


def _hubble(config: Config, history: History) -> Array:
    return config.constants.hubble(history.plasma_density + history.neutrino_density + history.relic_density)


def oscillation_conditions(config: Config, relic: RelicModel | None, history: History) -> dict[str, float]:
    """The least ratio of oscillation to collision rate, and the greatest non-adiabaticity.

    They are taken for thermal neutrinos and, while it decays, the relic's daughters, over the pairs of states whose
    phase matters: those that share nu_e, and all of them if nu_mu and nu_tau are injected unequally.
    """
    constants, mixing, plasma = config.constants, mixing_for(config.constants), plasma_for(config.constants)
    potential = np.array([mixing.potential(plasma.at(t).electron_enthalpy) for t in history.temperature])
    hubble, bath = (
        _hubble(config, history),
        np.maximum(history.temperature**4, history.neutrino_density / NEUTRINO_ENERGY),
    )
    change = np.abs(np.gradient(potential, np.log(history.scale_factor)) - 2 * potential) * hubble  # of A_m / E^2
    transported = (history.scale_factor > 1) & (history.temperature > 0.1)
    groups = [(NEUTRINO_ENERGY / NEUTRINO_NUMBER * history.temperature, transported, False)]
    if relic and relic.neutrino_share:
        decaying = transported & (_decays(history) > 1e-2 * _decays(history).max())
        groups.append((np.full(len(hubble), relic.mass / 2), decaying, not relic.treats_mu_and_tau_alike()))
    averaging, adiabaticity = 1e30, 0.0
    for energy, when, every_pair in groups:
        masses, vectors = mixing.eigenstates(potential * energy**2)
        for i, j in itertools.combinations(range(3), 2):
            frequency = np.abs(masses[:, i] - masses[:, j]) / (2 * energy) + 1e-100
            shared = np.abs(vectors[:, 0, i] * vectors[:, 0, j])
            collisions = COLLISION_RATE * constants.fermi_constant**2 * energy * bath + 1e-100
            averaging = np.min((frequency / collisions)[when & (every_pair | (shared > 0.05))], initial=averaging)
            adiabaticity = np.max((change * energy / 2 * shared / frequency**2)[when], initial=adiabaticity)
    return {"phase_averaging": float(averaging), "non_adiabaticity": float(adiabaticity)}


def line_occupation(config: Config, relic: RelicModel, history: History) -> float:
    """What a relic at rest would add to the occupation of an infinitely narrow line, averaged over its decays."""
    assert config.relic
    momentum, decays = config.relic.momentum, _decays(history)
    if not (momentum.distribution == "rest" or momentum.value == 0) or not decays.any():
        return 0.0
    # The relics that started at rest are at most those that were there at first.
    first = history.relic_density[0] * history.scale_factor[0] ** 3 / relic.mass
    decays = np.minimum(decays, np.maximum(first - np.cumsum(decays) + decays, 0))
    rate = decays / (history.scale_factor**3 * np.gradient(history.time)) * config.constants.hbar
    share = np.max(relic.branching[PAIRS] + relic.branching[RADIATIVE] / 2)
    filling = 2 * np.pi**2 * share * rate / (_hubble(config, history) * (relic.mass / 2) ** 3)
    return float(np.minimum(filling, 1) @ (decays * (history.scale_factor > 1)) / (decays.sum() or 1))


def split_error(config: Config, history: History) -> float:
    """A rough size for the error in N_eff from taking neutrinos as thermal down to the split temperature.

    Heating at a rate r per e-fold leaves them behind by r over their collision rate, which later collisions damp.
    The prefactor is fitted to grid runs with splits at 5 and 8 MeV.
    """
    log_a, first = np.log(history.scale_factor), int(np.searchsorted(history.scale_factor, 1.0 + 1e-9))
    if first < 2:
        return 0.0
    # The slowest mode, the number of nu_mu and nu_tau, relaxes at about a tenth of G_F^2 T^5.
    coupling = 0.12 * config.constants.fermi_constant**2 * history.temperature**5 / _hubble(config, history)
    heating = 4 * np.gradient(np.log(history.scale_factor * history.temperature)[:first], log_a[:first])
    lag = np.max((np.abs(heating) / np.maximum(coupling[:first], 1e-30))[log_a[:first] > -0.3])
    depth = np.trapezoid(coupling[first - 1 :], log_a[first - 1 :])
    dilution = (history.neutrino_density * history.scale_factor**4)[[first - 1, -1]]
    return float(0.2 * min(lag, 1) * np.exp(-depth) * dilution[0] / dilution[1])
