"""The decays of a heavy neutrino through the weak currents, after Bondarenko et al. (arXiv:1805.08567).

A current makes its lightest hadrons with their decay constants, and free quarks of any invariant mass above those.
So no width jumps with the parent's mass.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from nudsmc.models.decays.fragments import Daughter, sampled
from nudsmc.physics.constants import KAON_MASS, NEUTRAL_PION_MASS, PION_MASS, Constants
from nudsmc.physics.hot_plasma import LEPTON_MASSES, QUARK_MASSES
from nudsmc.physics.inelastic import V_UD, pion_form_factor
from nudsmc.physics.plasma import Array
from nudsmc.relics.channels import DecayEvents

SIN2, FERMI = Constants().sin2_theta_w, Constants().fermi_constant
V_US, V_CD, V_CS = 0.2243, 0.221, 0.975
NAMES, NEUTRINOS = ("e", "mu", "tau"), (12, 14, 16)
LEPTONS: tuple[tuple[int | str, int | str], ...] = ((11, -11), (13, -13), ("-tau", "tau"))  # negative, positive
QUARKS = 1.12 / (4 * math.pi**2)  # f^2 per squared mass of a vector or an axial current, with its QCD correction
ISOVECTOR, ISOSCALAR, STRANGE = (1 - 2 * SIN2) ** 2 / 2, 2 * (SIN2 / 3) ** 2, (0.5 - 2 * SIN2 / 3) ** 2  # of the Z
CELLS = (np.arange(96) + 0.5) / 96
EVENTS = 1500  # for all channels together


class Hadrons(NamedTuple):
    """f^2 in MeV^2, times the squared coupling, at each mass."""

    state: int | str
    spin: int
    masses: Array
    strengths: Array


class Mode(NamedTuple):
    width: float
    sample: Callable[[int], list[list[Daughter]]]  # that many decays


def _narrow(state: int | str, spin: int, mass: float, constant: float, coupling: float) -> Hadrons:
    return Hadrons(state, spin, np.array([mass]), np.array([coupling * constant**2]))


def _broad(state: str, low: float, high: float, density: Callable[[Array], Array | float], spin: int = 1) -> Hadrons:
    """`density` is per squared mass."""
    masses = low + max(high - low, 0) * CELLS
    return Hadrons(state, spin, masses, density(masses) * 2 * masses * max(high - low, 0) / len(CELLS))


def _rho(coupling: float, masses: Array) -> Array:
    return coupling * (1 - (2 * PION_MASS / masses) ** 2) ** 1.5 * pion_form_factor(masses**2) / (24 * math.pi**2)


def _a1(coupling: float, masses: Array) -> Array:
    """A peak at 1230 MeV that is 420 MeV wide, between 800 and 1600 MeV. Its f is from tau -> 3 pi nu."""

    def shape(at: Array) -> Array:
        return np.minimum((at - 800) / 400, 1) / ((at**2 - 1230**2) ** 2 + (1230 * 420) ** 2)

    known = 800 + 800 * CELLS
    return coupling * 250**2 * shape(masses) / np.mean(shape(known) * 2 * known * 800)


def _hadrons(charged: bool, most: float) -> Iterator[Hadrons]:
    """Those of one current, up to this mass."""
    vector, axial = (V_UD**2, V_UD**2) if charged else (ISOVECTOR, 0.5)
    yield _broad("pions" if charged else "pions_0", 2 * PION_MASS, min(1250, most), partial(_rho, vector))
    yield _broad("a1" if charged else "a1_0", 800, min(1600, most), partial(_a1, axial))
    vector += 0 if charged else ISOSCALAR
    yield _broad("ud" if charged else "light", 1250, most, lambda at: QUARKS * (vector + axial * (at > 1600)))
    if not charged:
        yield from (_narrow(111, 0, NEUTRAL_PION_MASS, 130.2, 0.5), _narrow("eta", 0, 547.86, 81.7, 0.5))
        yield from (_narrow("eta'", 0, 957.78, 94.7, 0.5), _narrow("omega", 1, 782.66, 195, ISOSCALAR))
        yield from (
            _narrow("phi", 1, 1019.46, 229, STRANGE),
            _broad("ss", 1500, most, lambda _: QUARKS * (STRANGE + 0.25)),
        )
        return
    yield from (_narrow(211, 0, PION_MASS, 130.2, V_UD**2), _narrow(321, 0, KAON_MASS, 155.6, V_US**2))
    yield from (_narrow("K*", 1, 891.67, 204, V_US**2), _broad("us", 1250, most, lambda _: 2 * QUARKS * V_US**2))
    yield from (_narrow("D", 0, 1869.66, 212, V_CD**2), _narrow("Ds", 0, 1968.35, 249, V_CS**2))
    yield _narrow("Ds*", 1, 2112.2, 272, V_CS**2)

    def charm(spin: int, masses: Array) -> Array:
        x = (QUARK_MASSES["c"] / masses) ** 2
        return 2 * QUARKS * V_CS**2 * (1 - x) ** 2 * (1 + x / 2 if spin else 1.5 * x)

    yield from (_broad("cs", 2450, most, partial(charm, spin), spin) for spin in (0, 1))


def _quantiles(weights: Array, count: int) -> Array:
    """Positions, in cells, at even steps in probability."""
    sums = np.append(0, np.cumsum(weights))
    return np.interp((np.arange(count) + 0.5) / count * sums[-1], sums, np.arange(len(sums)))


def two_body(mass: float, lepton: int | str, lepton_mass: float, hadrons: Hadrons) -> Mode:
    own, other = (lepton_mass / mass) ** 2, (hadrons.masses / mass) ** 2
    shape = (1 - own) ** 2 + other * ((1 + own) - 2 * other if hadrons.spin else -(1 + own))
    momenta = np.sqrt(np.maximum((1 - own - other) ** 2 - 4 * own * other, 0)) * (hadrons.masses + lepton_mass < mass)
    widths = FERMI**2 * mass**3 / (16 * math.pi) * hadrons.strengths * shape * momenta

    def decay(cell: float) -> list[Daughter]:
        state, heavy = hadrons.state, float(hadrons.masses[int(cell)])
        energy = (mass**2 + heavy**2 - lepton_mass**2) / (2 * mass)
        rest = [Daughter(state, heavy, energy)]
        if state in ("pions", "pions_0"):  # they stop, so how they share their energy does not matter
            rest = [Daughter(code, PION_MASS, energy / 2) for code in (211, 111 if state == "pions" else -211)]
        return [Daughter(lepton, lepton_mass, mass - energy), *rest]

    return Mode(float(widths.sum()), lambda count: [decay(cell) for cell in _quantiles(widths, count)])


def three_body(mass: float, kinds: Sequence[int | str], masses: Sequence[float], left: float, right: float) -> Mode:
    """To a lepton, a fermion and an antifermion, whose current has these couplings."""
    one, two, three = masses
    if sum(masses) >= mass:
        return Mode(0.0, lambda count: [])
    least, span = (two + three) ** 2, (mass - one) ** 2 - (two + three) ** 2

    def dalitz(x: Array, y: Array) -> tuple[Array, Array, Array, Array]:
        """The three energies and the density, at a pair's squared mass and an angle, both from 0 to 1."""
        s = least + span * x
        first = (mass**2 + one**2 - s) / (2 * mass)
        reach = np.sqrt(np.maximum((first**2 - one**2) * (s - least) * (s - (two - three) ** 2), 0)) / (2 * s)
        second = (mass - first) * (s + two**2 - three**2) / (2 * s) + reach * (2 * y - 1)
        third = mass - first - second
        products = [
            e * (mass**2 + m**2 - 2 * mass * e - one**2 - n**2) / 2
            for e, m, n in ((third, three, two), (second, two, three))
        ]
        squared = left**2 * products[0] + right**2 * products[1] + left * right * two * three * first
        return first, second, third, np.maximum(squared, 0) * reach * span * FERMI**2 / (math.pi**3 * mass)

    density = dalitz(CELLS[:, None], CELLS)[3]

    def sample(count: int) -> list[list[Daughter]]:
        x = _quantiles(density.sum(axis=1), count) / len(CELLS)
        sums = np.cumsum(dalitz(x[:, None], CELLS)[3], axis=1)
        targets = (np.arange(count) * 0.6180339887498949 + 0.5) % 1 * sums[:, -1]
        energies = np.transpose(dalitz(x, CELLS[(sums < targets[:, None]).sum(axis=1)])[:3]).tolist()
        return [[Daughter(*each) for each in zip(kinds, masses, row)] for row in energies]

    return Mode(float(density.mean()), sample)


def modes(mass: float, flavour: int) -> Iterator[tuple[str, Mode]]:
    """Of a Dirac neutrino that is all of this flavour."""
    name, neutrino, lepton, own = NAMES[flavour], NEUTRINOS[flavour], LEPTONS[flavour][0], LEPTON_MASSES[flavour]
    for index, (other, code, pair, heavy) in enumerate(zip(NAMES, NEUTRINOS, LEPTONS, LEPTON_MASSES)):
        same = index == flavour
        yield (
            f"nu{name}_nu{other}_nu{other}",
            three_body(mass, (neutrino, code, -code), (0, 0, 0), 0.5 * 2 ** (same / 2), 0),
        )
        yield (
            f"nu{name}_{other}_{other}",
            three_body(mass, (neutrino, *pair), (0, heavy, heavy), SIN2 - 0.5 + same, SIN2),
        )
        if not same:
            yield f"{name}_nu{other}_{other}", three_body(mass, (lepton, code, pair[1]), (own, 0, heavy), 1, 0)
    labels = {111: "pi0", 211: "pi", 321: "K", "pions": "rho", "pions_0": "rho0", "a1_0": "a1"}
    for prefix, kind, light, charged in ((f"nu{name}", neutrino, 0.0, False), (name, lepton, own, True)):
        for hadrons in _hadrons(charged, mass - light):
            label = (
                f"{labels.get(hadrons.state, hadrons.state)}{'_s_wave' * (hadrons.state == 'cs' and not hadrons.spin)}"
            )
            yield f"{prefix}_{label}", two_body(mass, kind, light, hadrons)


def weak_decays(mass: float, mixings: Sequence[float]) -> dict[DecayEvents, float]:
    """The channels and widths of a Dirac neutrino with these U^2 by flavour. Half the events are conjugate."""
    found = [
        (name, mixing * mode.width, mode)
        for flavour, mixing in enumerate(mixings)
        for name, mode in (modes(mass, flavour) if mixing else ())
        if mode.width > 0
    ]
    total = sum(width for _, width, _ in found)
    return {
        DecayEvents(name, sampled(mode.sample(2 * min(max(round(EVENTS * width / total / 2), 8), 256)))): width  # type: ignore[arg-type]
        for name, width, mode in found
        if width > 1e-7 * total
    }
