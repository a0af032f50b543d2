"""A Cobaya theory that interpolates a finished scan. It needs the `cobaya` extra."""

from typing import Any

import numpy as np
from cobaya.log import LoggedError
from cobaya.theory import Theory
from scipy.interpolate import RegularGridInterpolator

from nudsmc.results.export import helium_mass_fraction
from nudsmc.results.scan_table import load_scan

DRIVEN = {"CAMB": ("nnu", "YHe"), "classy": ("Neff", "YHe")}  # by the name of Cobaya's class for each code


class RelicScan(Theory):
    """Takes the scan's axes as parameters, with _ for the dots (relic_mass), and provides N_eff, Y_P, YHe and D_H.

    N_eff is also provided as nnu and Neff, the names that CAMB and CLASS take. Those codes use it only if their own
    block says `requires: [nnu, YHe]` or `requires: [Neff, YHe]`, so an input without that is refused.
    A point outside the scan, or next to a point that failed, is rejected.
    """

    directory: str = ""
    recoil: bool = False  # use the recoil-corrected elements
    drives: bool = True  # require that CAMB or CLASS, if the input has one, take N_eff and helium from here

    def initialize(self) -> None:
        scan = load_scan(self.directory)
        self._names = [axis.replace(".", "_") for axis in scan.axes]
        columns = ["N_eff", *(f"{'recoil_' * self.recoil}{name}" for name in ("Y_P", "D_H"))]
        nodes, values = scan.grid(columns)
        self._logarithmic = [scan.is_logarithmic(axis) for axis in scan.axes]
        self._ranges = [(axis[0], axis[-1]) for axis in nodes]
        self._table = RegularGridInterpolator(self._coordinates(nodes), values, bounds_error=False, fill_value=None)

    def _coordinates(self, values: Any) -> list[Any]:
        return [np.log(value) if log else value for value, log in zip(values, self._logarithmic)]

    def get_requirements(self) -> list[str]:
        return self._names

    def get_can_provide_params(self) -> list[str]:
        return ["N_eff", "nnu", "Neff", "Y_P", "YHe", "D_H"]

    def initialize_with_provider(self, provider: Any) -> None:
        super().initialize_with_provider(provider)
        theories = list(provider.model.theory.values())
        connected = {name for theory in theories for name in theory.input_params_extra}
        for theory in theories if self.drives else ():
            code = next((base.__name__ for base in type(theory).__mro__ if base.__name__ in DRIVEN), None)
            if code and not connected.issuperset(DRIVEN[code]):
                raise LoggedError(
                    self.log,
                    f"{code} would keep its own N_eff or helium. Add `requires: [{', '.join(DRIVEN[code])}]` to its "
                    "block, and take those out of its extra_args and of the fixed or sampled params. To leave it "
                    "unconnected on purpose, give this theory `drives: false`.",
                )

    def calculate(self, state: dict[str, Any], want_derived: bool = True, **parameters: float) -> bool:
        point = [parameters[name] for name in self._names]
        if not all(low <= value <= high for value, (low, high) in zip(point, self._ranges)):
            return False
        neutrinos, helium, deuterium = self._table([self._coordinates(point)])[0].tolist()
        elements = {"Y_P": helium, "YHe": helium_mass_fraction(helium), "D_H": deuterium}
        state["derived"] = dict.fromkeys(("N_eff", "nnu", "Neff"), neutrinos) | elements
        return bool(np.isfinite(neutrinos))
