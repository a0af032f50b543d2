"""The scalar that mixes with the Higgs boson."""

import cmath
import math
from typing import Any

from nudsmc.models import tools
from nudsmc.models.tools import (
    CONSTANTS,
    KAON_MASS,
    LEPTON_MASSES,
    PION_MASS,
    QUARK_MASSES,
    Array,
    InputError,
    Model,
    speed,
)

VEV = (math.sqrt(2) * CONSTANTS.fermi_constant) ** -0.5
MESONS, QUARKS = 1000.0, 2000.0  # the masses up to which it decays to two mesons, and from which to quarks and gluons
BUILT_IN = ("e_e", "mu_mu", "pi_pi", "pi0_pi0")


class Scalar(Model):
    """A scalar S that mixes with the Higgs boson: L = -sin(theta) S m_f fbar f / v, with no quartic coupling.

    To 1 GeV the hadronic width is that of chiral perturbation theory with the pions' rescattering; from 2 GeV, that of
    the spectator model (Winkler, arXiv:1809.01876); and it is interpolated between. Published widths differ by a factor
    of 2, and near 1 GeV by 10 or more. Heavy quarks make it (Fradette et al., arXiv:1812.07585), to within 40%. From
    the e+ e- threshold to 5 GeV.
    """

    mixing_squared: float  # sin^2(theta)
    coupling_name, coupling_power, mass_range, spin = "mixing_squared", 1, (1.03, 5000), 0
    example = {"mass": 250, "mixing_squared": 1e-14}

    def widths(self) -> dict[Any, float]:
        if self.mixing_squared > 1:
            raise InputError(f"mixing_squared would be {self.mixing_squared:.3g}, and cannot be above 1")
        widths = {name: _to_fermions(self.mass, m, m) for name, m in zip(("e_e", "mu_mu", "tau_tau"), LEPTON_MASSES)}
        return {
            name if name in BUILT_IN else tools.pair_events(name, self.mass): self.mixing_squared * width
            for name, width in (widths | _to_hadrons(self.mass)).items()
            if width > 0
        }

    def production_rate(self, p: Array, T: float) -> float:
        """Scatterings such as t g -> t S, below the electroweak crossover. The factor gives the published yield."""
        yukawas = sum((mass / VEV) ** 2 * tools.presence(mass, T) for mass in QUARK_MASSES.values())
        broken = 1 / (1 + (T / 1.5e5) ** 8)
        return 0.37 * self.mixing_squared * tools.strong_coupling(3 * T) * yukawas * tools.deconfinement(T) * broken * T

    def caveats(self) -> dict[str, float]:
        if not 800 < self.mass < QUARKS:
            return {}
        return {"from 0.8 to 2 GeV the scalar's width is uncertain by a factor of ten; f0(980) is left out": 0}


def _to_fermions(mass: float, fermion: float, lightest: float) -> float:
    return mass * (fermion / VEV) ** 2 * speed(mass, lightest) ** 3 / (8 * math.pi)


def _to_hadrons(mass: float) -> dict[str, float]:
    if mass <= MESONS:
        form_factor = (2 * mass**2 + 11 * PION_MASS**2) / 9
        width = 3 * form_factor**2 * speed(mass, PION_MASS) / (32 * math.pi * VEV**2 * mass)
        width *= tools.pion_enhancement(mass) if width else 0
        return {"pi_pi": 2 * width / 3, "pi0_pi0": width / 3}
    if mass < QUARKS:
        part = math.log(mass / MESONS) / math.log(QUARKS / MESONS)
        low, high = (sum(_to_hadrons(end).values()) for end in (MESONS, QUARKS))
        pairs, strange = (1 - part) ** 3, 0.3 * min(max(mass / 250 - 5, 0), 1)
        shares = {"pi_pi": 2 * pairs / 3, "pi0_pi0": pairs / 3, "light": (1 - pairs) * (1 - strange)}
        return {name: low * (high / low) ** part * x for name, x in (shares | {"ss": (1 - pairs) * strange}).items()}
    loop = sum(_quark_loop((mass / (2 * quark)) ** 2) for quark in QUARK_MASSES.values())
    strong = tools.strong_coupling(mass)
    correction = 1 + (95 / 4 - 7 * 4 / 6) * strong / math.pi  # the next order, with four flavours (hep-ph/9504378)
    return {
        "ss": 3 * _to_fermions(mass, QUARK_MASSES["s"], KAON_MASS),
        "cc": 3 * _to_fermions(mass, QUARK_MASSES["c"], 1880),
        "gg": correction * strong**2 * mass**3 * abs(loop) ** 2 / (32 * math.pi**3 * VEV**2),
    }


def _quark_loop(x: float) -> complex:
    return (x + (x - 1) * cmath.asin(math.sqrt(x)) ** 2) / x**2
