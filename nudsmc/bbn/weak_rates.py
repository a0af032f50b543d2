"""Carries the radiative, finite-mass and plasma corrections of the thermal n <-> p rates over to any spectrum."""

from functools import lru_cache

import numpy as np

from nudsmc.bbn.primat_data import thermal_rates
from nudsmc.physics.captures import captures_for
from nudsmc.physics.constants import NEUTRINO_ENERGY, Constants
from nudsmc.physics.history import History
from nudsmc.physics.plasma import Array
from nudsmc.physics.recoil import RADIATIVE_CORRECTION

FREEZE_BELOW = 0.1  # MeV; further down, the ratio for p -> n is that of two vanishing rates


@lru_cache(maxsize=1)
def _table() -> tuple[Array, Array]:
    """With the default constants, which are those that primat's rates were computed with."""
    theirs = thermal_rates()
    ours = captures_for(Constants()).thermal(theirs.temperatures, theirs.neutrino_temperatures)[:, :4]
    ratios = np.tile(theirs.rates, 2) / np.maximum(ours, 1e-300)
    cold = theirs.temperatures < FREEZE_BELOW
    ratios[cold, 1::2] = ratios[cold.sum(), 1::2]
    return np.log(theirs.temperatures), ratios


def correction_ratios(temperatures: Array) -> Array:
    """[point, (n -> p, p -> n, and both with recoil)]: the corrected thermal rate over each recipe's own."""
    log_temperatures, ratios = _table()
    return np.column_stack([np.interp(np.log(temperatures), log_temperatures, column) for column in ratios.T])


def corrected_rates(history: History, constants: Constants) -> Array:
    """[point, (n -> p, p -> n, and both with recoil)], in 1/neutron lifetime.

    The Born recipe gives the whole spectrum the thermal ratio, as the paper does. That ratio holds the nucleons'
    motion and the plasma's effects, so with recoil only the thermal part gets it, and the rest gets the cross section
    in vacuum.

    The thermal part is a Fermi-Dirac spectrum of the neutrinos' energy. But energy beyond the standard cosmology's
    counts only as far as it is soft, which the Born rates tell: per unit of energy, they rise with it.
    """
    temperature, theirs, captures = history.temperature, thermal_rates(), captures_for(constants)
    standard = temperature * np.interp(
        temperature, theirs.temperatures, theirs.neutrino_temperatures / theirs.temperatures
    )
    warmth = (history.neutrino_density / NEUTRINO_ENERGY) ** 0.25
    thermal, (born, recoil) = (
        captures.thermal(temperature, np.minimum(warmth, standard)),
        np.hsplit(history.weak_rates, 2),
    )
    warm = np.flatnonzero(warmth > standard)
    if len(warm):
        extra = captures.thermal(temperature[warm], warmth[warm]) - thermal[warm]
        if_soft, found = extra[:, :2].sum(axis=1), (born - thermal[:, :2])[warm].sum(axis=1)
        thermal[warm] += extra * np.clip(if_soft / np.maximum(found, np.abs(if_soft) + 1e-300), 0, 1)[:, None]
    ratios, in_vacuum = correction_ratios(temperature), RADIATIVE_CORRECTION * captures_for(Constants()).tree_level
    return np.hstack([born * ratios[:, :2], in_vacuum * recoil + (ratios[:, 2:] - in_vacuum) * thermal[:, 2:4]])
