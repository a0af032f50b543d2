"""A user's table of a nuclear rate."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationInfo, model_validator

from nudsmc.errors import InputError
from nudsmc.inputs.fields import Number, TableSection, beside_input
from nudsmc.inputs.headers import Layout
from nudsmc.inputs.numbers import ENERGY_UNITS
from nudsmc.inputs.tables import read_table
from nudsmc.physics.constants import KELVIN_PER_MEV
from nudsmc.relics.settings import check_curve

# In 1e9 K, the unit of every published table
TEMPERATURE_UNITS = {"gk": 1.0, "mk": 1e-3, "k": 1e-9} | {
    unit: factor * KELVIN_PER_MEV / 1e9 for unit, factor in ENERGY_UNITS.items()
}
LAYOUT = Layout(
    ["temperature", "T9", "rate", "error"],
    {"t": "temperature", "uncertainty": "error", "factor": "error"},
    {"temperature": TEMPERATURE_UNITS}.get,
)
NEEDED = (0.3, 1.0)  # T9 at which the nuclei form


class RateTable(TableSection):
    """N_A <sigma v> in cm^3/mol/s against the temperature in 1e9 K."""

    T9: list[Number]
    """Rising temperatures."""
    rate: list[Number]
    """The rate at each."""

    @model_validator(mode="before")
    @classmethod
    def _read(cls, data: Any, info: ValidationInfo) -> Any:
        if isinstance(data, Mapping) or (path := beside_input(data, info)) is None:
            return data
        table = read_table(path, LAYOUT)
        columns = table.columns
        if "rate" not in columns or ("T9" in columns) == ("temperature" in columns):
            raise InputError(f"{path} needs the columns T9 and rate")
        if (unit := table.units[columns["rate"]]) and not ("cm" in unit and "mol" in unit):
            raise InputError(f"{path}: give the rate in cm^3/mol/s, not '{unit}'")
        if "temperature" in columns and not table.units[columns["temperature"]]:
            raise InputError(f"{path}: the temperature's unit is not clear; name the column T9, T [K] or T [MeV]")
        temperatures = table.numbers(columns.get("T9", columns.get("temperature", 0)), TEMPERATURE_UNITS)
        return {"T9": temperatures, "rate": table.numbers(columns["rate"])}

    @model_validator(mode="after")
    def _check(self) -> "RateTable":
        check_curve(self.T9, [self.rate], "temperature")
        usable = [t for t, rate in zip(self.T9, self.rate) if t > 0 and rate > 0]
        if not usable or usable[0] > NEEDED[0] or usable[-1] < NEEDED[1]:
            raise InputError(f"the rate must be positive from T9 = {NEEDED[0]:g} to {NEEDED[1]:g}, where nuclei form")
        return self
