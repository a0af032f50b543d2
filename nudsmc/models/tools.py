"""The Standard Model, for those who write models. All of this is public. Masses, widths and rates are in MeV."""

from nudsmc.errors import InputError
from nudsmc.inputs.numbers import parse_number, per_gev
from nudsmc.inputs.text import match_name
from nudsmc.models.decays.fragments import pair_events
from nudsmc.models.decays.hadronic import pion_enhancement, r_ratio
from nudsmc.models.decays.weak import weak_decays
from nudsmc.physics.constants import KAON_MASS, PION_MASS, Constants
from nudsmc.physics.hot_plasma import (
    LEPTON_MASSES,
    QUARK_CHARGES,
    QUARK_MASSES,
    charge_content,
    deconfinement,
    presence,
    primakoff_rate,
    strong_coupling,
)
from nudsmc.physics.plasma import Array
from nudsmc.relics.channels import DecayEvents
from nudsmc.relics.particle_model import Model

CONSTANTS = Constants()

__all__ = [
    "CONSTANTS", "KAON_MASS", "LEPTON_MASSES", "PION_MASS", "QUARK_CHARGES", "QUARK_MASSES", "Array", "DecayEvents",
    "InputError", "Model", "charge_content", "deconfinement", "match_name", "pair_events", "parse_number", "per_gev",
    "pion_enhancement", "presence", "primakoff_rate", "r_ratio", "speed", "strong_coupling", "vector_threshold",
    "weak_decays",
]  # fmt: skip


def speed(mass: float, daughter: float) -> float:
    """Of each of two equal daughters; 0 if the decay is closed."""
    return max(1 - (2 * daughter / mass) ** 2, 0.0) ** 0.5


def vector_threshold(mass: float, fermion: float) -> float:
    """A vector's width to a pair of fermions, over that to massless ones."""
    return speed(mass, fermion) * (1 + 2 * (fermion / mass) ** 2)
