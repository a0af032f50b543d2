"""The heavy neutral lepton."""

import math
from collections.abc import Sequence

import numpy as np

from nudsmc.models import tools
from nudsmc.models.tools import (
    CONSTANTS,
    LEPTON_MASSES,
    QUARK_CHARGES,
    QUARK_MASSES,
    Array,
    DecayEvents,
    InputError,
    Model,
)

KINDS = {"majorana": (2, 2), "dirac": (4, 1), "pair": (4, 2)}  # states, and rates over those of a Dirac neutrino
SIN2 = CONSTANTS.sin2_theta_w


class HNL(Model):
    """A heavy neutral lepton N that mixes with the neutrinos: nu_alpha contains U_alpha N.

    Widths follow Bondarenko et al. (arXiv:1805.08567), and are good to 5% below 1 GeV and 20% above. Neutrinos scatter
    into N at a rate that their thermal potential suppresses; the abundance is good to about 30%. 1 MeV to 5 GeV.
    """

    mixing_squared: float  # U^2, summed over flavours
    flavours: Sequence[float] = (1, 1, 1)  # the shares of e, mu and tau
    kind: str = "majorana"  # majorana, dirac, or pair: two degenerate Majorana states, each with this U^2
    coupling_name, coupling_power, mass_range, spin = "mixing_squared", 1, (1, 5000), 0.5
    example = {"mass": 200, "mixing_squared": 1e-7, "flavours": [0, 1, 0]}

    def states(self) -> int:
        return KINDS[tools.match_name(self.kind, KINDS, "kind")][0]

    def mixings(self) -> list[float]:
        """U^2 by flavour, times 2 if N is its own antiparticle."""
        listed = isinstance(self.flavours, list | tuple | np.ndarray)
        shares = [tools.parse_number(share) for share in self.flavours] if listed else []
        if len(shares) != 3 or min(shares) < 0 or not sum(shares):
            raise InputError("flavours: give the three shares of e, mu and tau, such as [0, 1, 0]")
        if self.mixing_squared > 1:
            raise InputError(f"mixing_squared would be {self.mixing_squared:.3g}, and cannot be above 1")
        factor = KINDS[tools.match_name(self.kind, KINDS, "kind")][1]
        return [factor * self.mixing_squared * share / sum(shares) for share in shares]

    def widths(self) -> dict[DecayEvents, float]:
        return tools.weak_decays(self.mass, self.mixings())

    def production_rate(self, p: Array, T: float) -> Array:
        """The mixing in matter, times the rate at which a neutrino of this energy and mass collides."""
        leptons, energy, rate = [tools.presence(mass, T) for mass in LEPTON_MASSES], np.hypot(p, self.mass), 0 * p
        quarks = {name: 3 * tools.deconfinement(T) * tools.presence(mass, T) for name, mass in QUARK_MASSES.items()}
        neutral = 1 + sum(leptons) * _z_coupling(-1) + sum(n * _z_coupling(QUARK_CHARGES[q]) for q, n in quarks.items())
        for own, mixing in zip(leptons, self.mixings()):
            if mixing:
                targets = neutral + own * (2 * SIN2 + sum(leptons) - own + quarks["u"] + quarks["c"])
                # 0.81 G^2 E T^4 for each unit of coupling gives the known 0.92 of nu_mu and 1.27 of nu_e at a few MeV.
                collisions = 0.81 * targets * CONSTANTS.fermi_constant**2 * T**4 * (energy + self.mass**2 / (6.3 * T))
                potential = 4.34 * (own + (1 - SIN2) / 2) * CONSTANTS.fermi_constant * p * T**4 / CONSTANTS.w_mass**2
                matter = (1 + 2 * p * potential / self.mass**2) ** 2 + (p * collisions / self.mass**2) ** 2
                rate = rate + mixing / 2 * collisions / matter
        return rate

    def caveats(self) -> dict[str, float]:
        if self.mixing_squared < 0.01:
            return {}
        return {"so large a mixing changes the light neutrinos' own reactions, which is left out": self.mixing_squared}


def _z_coupling(charge: float) -> float:
    """g_L^2 + g_R^2."""
    return (math.copysign(0.5, charge) - charge * SIN2) ** 2 + (charge * SIN2) ** 2
