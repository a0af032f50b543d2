"""The gauge boson of L_mu - L_tau."""

import math
from typing import Any

from nudsmc.models import tools
from nudsmc.models.tools import CONSTANTS, LEPTON_MASSES, Array, Model


class MuMinusTau(Model):
    """The gauge boson of L_mu - L_tau: L = coupling Z' (the currents of mu and nu_mu, less those of tau and nu_tau).

    Loops mix it with the photon, by coupling/70, so it decays to electrons too (Escudero et al., arXiv:1901.02010).
    Inverse decays make it, and so do the plasma's muons, at a rate that is good to a factor of 2. 1 MeV to 5 GeV.
    """

    coupling: float  # the gauge coupling
    mass_range, spin = (1, 5000), 1
    example = {"mass": 15, "coupling": 1e-8}

    def widths(self) -> dict[Any, float]:
        unit = self.coupling**2 * self.mass / (12 * math.pi)
        electrons, muons, taus = (unit * tools.vector_threshold(self.mass, lepton) for lepton in LEPTON_MASSES)
        widths: dict[Any, float] = {"numu_numu": unit / 2, "nutau_nutau": unit / 2, "mu_mu": muons}
        widths["e_e"] = electrons * 4 * math.pi * CONSTANTS.fine_structure / 70**2
        if taus:
            widths[tools.pair_events("tau_tau", self.mass)] = taus
        return widths

    def production_rate(self, p: Array, T: float) -> float:
        """mu gamma <-> mu Z' and its crossing: the density of leptons, times Thomson's cross section, which falls as
        1/s when they are hot."""
        leptons = sum(tools.presence(mass, T) / (mass**2 + 6 * T**2 + self.mass**2) for mass in LEPTON_MASSES[1:])
        return 2 / 3 * CONSTANTS.fine_structure * self.coupling**2 * 0.365 * T**3 * leptons

    def caveats(self) -> dict[str, float]:
        if self.coupling < 1e-5 or self.mass > 40:
            return {}
        missing = "above a coupling of 1e-5, 2 <-> 2 reactions erase the neutrinos' chemical potential, and are missing"
        return {missing: 0.6 * math.exp(-max(self.mass - 8, 0) / 4)}
