"""The majoron."""

import math

from nudsmc.models.tools import Model


class Majoron(Model):
    """A majoron J with one coupling to the three Majorana neutrinos: L = (i/2) coupling J nubar gamma_5 nu, for each.

    That is the convention of Escudero and Witte (arXiv:1909.04044). Inverse decays make them all; the heavy neutrinos
    of a seesaw, which could make more, are left out. 10 keV to 5 GeV.
    """

    coupling: float  # to each neutrino
    mass_range, spin = (0.01, 5000), 0
    example = {"mass": 5, "coupling": 1e-10}

    def widths(self) -> dict[str, float]:
        return {"nu_nu": 3 * self.coupling**2 * self.mass / (16 * math.pi)}

    def caveats(self) -> dict[str, float]:
        if self.coupling < 1e-5 or self.mass > 40:
            return {}
        return {
            "above a coupling of 1e-5, nu nu <-> J J erases the chemical potential, and is missing": _reach(self.mass)
        }


def _reach(mass: float) -> float:
    """Roughly the part of the shift in N_eff that is owed to the chemical potential."""
    return 0.5 * math.exp(-max(mass - 6, 0) / 5)
