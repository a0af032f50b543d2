"""A relic's exchange with the plasma: df/dt = rate (f_equilibrium - f)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from nudsmc.errors import InputError
from nudsmc.physics.constants import RADIATION_AGE, Constants
from nudsmc.physics.plasma import Array
from nudsmc.relics.settings import ProductionSettings

Rate = Callable[[Array, float], Array]  # in MeV, at these momenta and this temperature
MOMENTA = np.geomspace(0.01, 1e3, 24)  # over T, in a table
ROW_SPACING, COLDEST = 0.075, 1e-3  # in ln T; MeV
MOST_EXCHANGE = 1e4  # over the Hubble rate, in implicit steps: more would not bring the relic closer to equilibrium
NEGLIGIBLE = 1e-15  # of the Hubble rate


def checked_rate(function: Callable[[Any, float], Any], name: str) -> Rate:
    """A user's function, which may take an array of momenta or only one."""

    def rate(momenta: Array, temperature: float) -> Array:
        try:
            try:
                rates = np.asarray(function(momenta, temperature), float) + np.zeros(len(momenta))
            except (TypeError, ValueError):
                rates = np.array([function(momentum, temperature) for momentum in momenta.tolist()], float)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{name}.production_rate(p, T) failed: {type(error).__name__}: {error}") from error
        if rates.shape != momenta.shape or not 0 <= rates.min() <= rates.max() < math.inf:
            raise InputError(
                f"{name}.production_rate must give a finite rate in MeV that is not negative; at T = "
                f"{temperature:.3g} MeV it does not"
            )
        return rates

    return rate


def tabulate(rate: Rate, hottest: float) -> ProductionSettings:
    """From a little above this temperature, down to where the rate has died away."""
    temperatures = hottest * np.exp(ROW_SPACING * np.arange(math.floor(math.log(COLDEST / hottest) / ROW_SPACING), 3))
    rates = np.array([rate(MOMENTA * each, each) for each in temperatures.tolist()])
    hubble = Constants().hbar * temperatures**2 / (2 * RADIATION_AGE)
    first = min([*np.flatnonzero(rates.max(axis=1) > NEGLIGIBLE * hubble), len(rates) - 2])
    return ProductionSettings(
        temperatures=temperatures[first:].tolist(), momenta=MOMENTA.tolist(), rates=rates[first:].tolist()
    )


def equilibrium(energies: Array, temperature: float, fermion: bool) -> Array:
    boltzmann = np.exp(-energies / temperature)
    return boltzmann / (1 + boltzmann if fermion else 1 - boltzmann)


class Production:
    """Reads a table. Beyond its edges the rate is held, but for temperatures below it, where there is none."""

    def __init__(self, table: ProductionSettings) -> None:
        self.coldest = table.temperatures[0]
        self._rows, self._columns = np.log(table.temperatures), np.log(table.momenta)
        self._logs = np.log(np.array(table.rates) + 1e-100)

    def __call__(self, momenta: Array, temperature: float) -> Array:
        if temperature < self.coldest:
            return np.zeros(len(momenta))
        position = float(np.interp(math.log(temperature), self._rows, np.arange(len(self._rows))))
        row = min(int(position), len(self._rows) - 2)
        logs = self._logs[row] + (position - row) * (self._logs[row + 1] - self._logs[row])
        return np.exp(np.interp(np.log(momenta / temperature + 1e-100), self._columns, logs))
