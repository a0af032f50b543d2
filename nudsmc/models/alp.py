"""The axion-like particle that couples to photons."""

import math
from typing import Any

from nudsmc.models import tools
from nudsmc.models.tools import CONSTANTS, Array, InputError, Model


class ALP(Model):
    """An axion-like particle that couples to photons alone: L = -(coupling/4) a F Fdual.

    The Primakoff process makes it, at the thermal mean rate of Cadamuro and Redondo (arXiv:1110.2895), which is good to
    about 30%. The abundance of one that never reaches equilibrium grows with the highest temperature. 1 MeV to 5 GeV.
    """

    coupling: float  # with its unit, as in 1e-8 /GeV
    mass_range, spin = (1, 5000), 0
    example = {"mass": 50, "coupling": "5e-9 /GeV"}

    def read_coupling(self, value: Any) -> float:
        """In 1/MeV."""
        if (number := tools.per_gev(value)) is None or number <= 0:
            raise InputError(
                f"coupling: {value!r:.40} is ambiguous; write a positive number with a unit, as in 1e-8 /GeV"
            )
        return number / 1000

    def widths(self) -> dict[str, float]:
        return {"gamma_gamma": self.coupling**2 * self.mass**3 / (64 * math.pi)}

    def production_rate(self, p: Array, T: float) -> float:
        return tools.primakoff_rate(self.coupling, T, CONSTANTS.fine_structure)
