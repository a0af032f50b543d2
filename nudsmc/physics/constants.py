"""Physical constants. Those in `Constants` are settings; the others are fixed."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from nudsmc.errors import InputError
from nudsmc.inputs.fields import Energy, Number, Section
from nudsmc.inputs.text import match_name

FLAVOURS = ("e", "mu", "tau")
ZETA3 = 1.2020569031595942
NEUTRINO_ENERGY = 7 * math.pi**2 / 40  # rho / T^4 of three flavours
NEUTRINO_NUMBER = 9 * ZETA3 / (2 * math.pi**2)  # n / T^3 of three flavours
RADIATION_AGE = 0.738  # t T^2 in s MeV^2 before e+- annihilate, for estimates

OMEGA_B_PER_ETA = 0.0223161 / 6.109e-10  # Omega_b h^2 over baryons per photon, as in primat
PROTON_MASS = 938.272088
NEUTRON_LIFETIME = 878.4
MUON_MASS = 105.6583755  # masses are from the Particle Data Group (2024)
PION_MASS = 139.57039
NEUTRAL_PION_MASS = 134.9768
KAON_MASS = 493.677
NEUTRAL_KAON_MASS = 497.611
ATOMIC_MASS_GRAMS = 1.66053907e-24
HBAR_C = 1.973269804e-11  # MeV cm
KELVIN_PER_MEV = 1.160451812e10
PION_LIFETIME = 2.6033e-8
PION_TO_ELECTRON = 1.230e-4  # branching fraction


ORDERINGS = {
    "normal": "normal",
    "NO": "normal",
    "NH": "normal",
    "inverted": "inverted",
    "IO": "inverted",
    "IH": "inverted",
}


def _ordering(value: Any) -> str:
    return ORDERINGS[match_name("NO" if value is False else value, ORDERINGS, "value")]  # YAML reads NO as false


class Constants(Section):
    """Constants of nature."""

    fermi_constant: Number = Field(1.1663788e-11, ge=0, le=1e-10)
    """G_F in MeV^-2, for neutrino transport. The n <-> p rates are set by the neutron lifetime."""
    w_mass: Energy = Field(80369.0, gt=1e3)
    """Mass of the W boson, for the matter potential."""
    planck_mass: Energy = Field(1.22089e22, ge=1e21, le=1e23)
    """G^(-1/2)."""
    hbar: Number = Field(6.582119569e-22, ge=6e-22, le=7e-22)
    """In MeV s."""
    electron_mass: Energy = Field(0.51099895, ge=0.25, le=1.0)
    """In vacuum."""
    fine_structure: Number = Field(1 / 137.035999, ge=0, le=0.02)
    """alpha, for the plasma's QED corrections and thermal masses."""
    sin2_theta_w: Number = Field(0.231, gt=0, lt=1)
    """The weak mixing angle."""
    neutron_proton_splitting: Energy = Field(1.29333, gt=1.0, le=2.0)
    """m_n - m_p."""
    sin2_theta12: Number = Field(0.3088, ge=0, le=1)
    """Neutrino mixing angle. The CP phase is zero."""
    sin2_theta13: Number = Field(0.02248, ge=0, le=1)
    """Neutrino mixing angle."""
    sin2_theta23: Number = Field(0.470, ge=0, le=1)
    """Neutrino mixing angle."""
    dm2_21: Number = Field(7.537e-5, ge=1e-12, le=1)
    """In eV^2."""
    dm2_31: Number = Field(2.511e-3, ge=-1, le=1)
    """In eV^2. The mass ordering gives it its sign."""
    mass_ordering: Annotated[Literal["normal", "inverted"], BeforeValidator(_ordering)] = "normal"
    """normal (or NO, NH) or inverted (IO, IH)."""
    muon_annihilation: Number = Field(1.0, ge=0, le=100)
    """<sigma v> of mu+ mu- at rest, over 2 pi alpha^2 / m^2. Akita, Baur, Ovchynnikov, Schwetz and Syvolap have 2."""
    charged_current: bool = True
    """false gives nu_e the same coupling to electrons as nu_mu, as in the paper's modified-coupling check."""

    @model_validator(mode="after")
    def _check_ordering(self) -> "Constants":
        if self.dm2_31 == 0 or (self.dm2_31 < 0 and self.mass_ordering == "normal"):
            raise InputError("dm2_31 must be positive; for the inverted ordering set mass_ordering: inverted")
        return self

    @property
    def left_couplings(self) -> tuple[float, float, float]:
        """g_L of each flavour to electrons. g_R is sin2_theta_w."""
        neutral = self.sin2_theta_w - 0.5
        return neutral + self.charged_current, neutral, neutral

    def hubble(self, density: Any) -> Any:
        """The expansion rate in MeV, from the Friedmann equation."""
        return (8 * math.pi / 3 * density) ** 0.5 / self.planck_mass
