"""Each cross section against its matrix element, which is built from explicit Dirac matrices."""

import numpy as np
import pytest

from nudsmc.physics.constants import MUON_MASS, PION_MASS, Constants
from nudsmc.physics.inelastic import ELECTRONS, V_UD, InelasticReactions, pion_form_factor
from nudsmc.transport.grid.terms.inelastic import CELLS, S, _outgoing_shares

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
GAMMA = np.array([np.kron(PAULI[0], np.eye(2)), *(np.kron(1j * PAULI[1], each) for each in PAULI)])
GAMMA_5 = 1j * GAMMA[0] @ GAMMA[1] @ GAMMA[2] @ GAMMA[3]
METRIC = np.array([1, -1, -1, -1])
SIN2 = Constants().sin2_theta_w
REACTIONS = InelasticReactions(Constants(), True).reactions


def line(out, into, left=1.0, right=0.0):
    """The spin sum of a current and its conjugate. Each end is a momentum and a mass, negative for an antiparticle."""
    first, second = (np.einsum("a,aij->ij", p * METRIC, GAMMA) + m * np.eye(4) for p, m in (out, into))
    vertex = GAMMA @ (left * (np.eye(4) - GAMMA_5) + right * (np.eye(4) + GAMMA_5))
    return np.einsum("ij,ajk,kl,bli->ab", first, vertex, second, vertex)


def squared(row, k, q, p, r):
    """|M|^2 over G^2, for the neutrino k on the partner q; p is the muon or the first pion."""
    k, q, muon = (k, 0), (q, 0), (p, MUON_MASS)
    if row.pions:
        coupling = 2 * V_UD**2 if row.partner == ELECTRONS else (1 - 2 * SIN2) ** 2
        one, other = line(k, q), coupling * pion_form_factor((p + r)[0] ** 2) * np.outer(p - r, p - r)
    elif row.muons == 2:  # the Z, and for nu_mu the W after a Fierz transformation
        one, other = line(q, k), line(muon, (r, -MUON_MASS), SIN2 - 0.5 + (row.flavour == 1), SIN2)
    elif row.partner != ELECTRONS:  # nu_mu nubar_e -> mu- e+
        one, other = line(muon, k), line(q, (r, 0))
    elif row.flavour == 1:  # nu_mu e- -> mu- nu_e
        one, other = line(muon, k), line((r, 0), q)
    else:  # nubar_e e- -> mu- nubar_mu
        one, other = line(k, q), line(muon, (r, 0))
    return np.einsum("ab,ab,a,b", one, other, METRIC, METRIC).real / (4 if row.partner == ELECTRONS else 2)


def by_angle(row, s):
    """The cosines of r to the neutrino, and their parts of sigma over G^2 s / pi."""
    first = PION_MASS if row.pions else MUON_MASS
    second = first if row.pions or row.muons == 2 else 0
    half, size = s**0.5 / 2, np.sqrt((s - (first + second) ** 2) * (s - (first - second) ** 2) / (4 * s))
    cosines, weights = np.polynomial.legendre.leggauss(6)
    k, q, parts = half * np.array([1, 0, 0, 1]), half * np.array([1, 0, 0, -1]), []
    for cosine in cosines:
        r = np.array([np.hypot(size, second), size * np.sqrt(1 - cosine**2), 0, size * cosine])
        parts.append(squared(row, k, q, k + q - r, r))
    return cosines, np.array(parts) * weights * size / (16 * s**2.5)


@pytest.mark.parametrize("row", REACTIONS)
def test_cross_sections(row):
    s = np.array([300.0, 770, 3000]) ** 2
    assert row.strength(s) == pytest.approx([by_angle(row, each)[1].sum() for each in s], rel=1e-9)
    assert row.strength(np.array([100.0**2])) == 0


@pytest.mark.parametrize("row", REACTIONS[:2])
@pytest.mark.parametrize("node", [50, 80])
def test_the_energy_that_the_outgoing_neutrino_keeps(row, node):
    cosines, parts = by_angle(row, S[node])
    expected = np.average((1 - MUON_MASS**2 / S[node]) * (1 + cosines) / 2, weights=parts)
    assert _outgoing_shares(row.forward)[node] @ (CELLS[1:] + CELLS[:-1]) / 2 == pytest.approx(expected, abs=1e-3)


def test_the_form_factor_is_one_at_rest_and_peaks_on_the_rho():
    """e+ e- -> pi+ pi- peaks at 1.1 to 1.3 microbarn, which is |F|^2 of about 40."""
    root = np.linspace(1, 1000, 1000)
    values = pion_form_factor(root**2)
    assert values[0] == pytest.approx(1, abs=1e-4)
    assert (root[values.argmax()], values.max()) == (pytest.approx(760, abs=15), pytest.approx(41, rel=0.1))
