"""The dark photon."""

import math
from typing import Any

import numpy as np

from nudsmc.models import tools
from nudsmc.models.tools import CONSTANTS, LEPTON_MASSES, Array, InputError, Model

SPREAD = 0.15  # in ln T, over which the resonance is drawn out so that a step can resolve it


class DarkPhoton(Model):
    """A vector that mixes with the photon: L = -(epsilon/2) F F'.

    Hadronic widths follow the measured ratio R, to about 10%. It is made by inverse decays, and by a resonance where
    the photon's thermal mass equals its own (Fradette et al., arXiv:1407.0993). Scatterings, which are of higher order
    in alpha, are left out. From the e+ e- threshold to 5 GeV.
    """

    epsilon: float  # the kinetic mixing
    resonance: bool = True  # false leaves inverse decays alone to make it
    coupling_name, mass_range, spin = "epsilon", (1.03, 5000), 1
    example = {"mass": 8, "epsilon": 1e-9}

    def widths(self) -> dict[Any, float]:
        leptons = (tools.vector_threshold(self.mass, lepton) for lepton in LEPTON_MASSES)
        ratios = dict(zip(("e_e", "mu_mu", "tau_tau"), leptons)) | tools.r_ratio(self.mass)
        unit = CONSTANTS.fine_structure * self.epsilon**2 * self.mass / 3
        return {
            name if name in ("e_e", "mu_mu", "pi_pi") else tools.pair_events(name, self.mass): unit * ratio
            for name, ratio in ratios.items()
            if ratio > 0
        }

    def production_rate(self, p: Array, T: float) -> Array:
        """Of the two transverse states, averaged over all three."""
        if not isinstance(self.resonance, bool):
            raise InputError("resonance must be true or false")
        thermal_mass2 = 2 * math.pi / 3 * CONSTANTS.fine_structure * tools.charge_content(T) * T**2
        distance = math.log(thermal_mass2 / self.mass**2 + 1e-300) / (2 * SPREAD)
        peak = self.resonance * math.exp(-(distance**2) / 2) / (SPREAD * math.sqrt(2 * math.pi))
        return peak * math.pi / 3 * (self.epsilon * self.mass) ** 2 / np.hypot(p, self.mass)

    def caveats(self) -> dict[str, float]:
        narrow = min(abs(self.mass - peak) for peak in (3096.9, 3686.1, 3773.7)) < 30
        return {"the charmonium resonance near this mass is missing from the width": 0} if narrow else {}
