"""Decays to neutrinos and their inverses, summed on a momentum grid. The Monte Carlo uses none of this."""

import numpy as np


def decay_sums(const Py_ssize_t[:, ::1] node, const double[:, ::1] upper_share, const double[:, ::1] upper_read,
               const double[:, ::1] rates, const double[::1] widths, const double[::1] numbers,
               const double[::1] open_states, const double[:, ::1] f, const double[:, ::1] photons):
    """The first four arrays are [relic node, decay angle]; `widths` and the occupations f are by flavour.

    The neutrino's partner is a photon of the given occupation or, without `photons`, the antineutrino, which has
    the energy of the opposite angle. Returns the relics' net loss, their rate of relaxation, and the neutrinos'
    flux and damping, as if each decay made one neutrino.
    """
    cdef double[::1] net = np.zeros(node.shape[0]), relaxation = np.zeros(node.shape[0])
    cdef double[:, ::1] flux = np.zeros_like(f), damping = np.zeros_like(f)
    cdef Py_ssize_t relic, angle, opposite, at, flavour
    cdef double own, other, rate, emitted, absorbed, moved, share
    cdef bint radiative = photons is not None
    with nogil:
        for relic in range(node.shape[0]):
            for angle in range(node.shape[1]):
                at, share, opposite = node[relic, angle], upper_share[relic, angle], node.shape[1] - 1 - angle
                for flavour in range(3):
                    rate = rates[relic, angle] * widths[flavour]
                    own = between(f, at, flavour, upper_read[relic, angle])
                    if radiative:
                        other = photons[relic, angle]
                    else:
                        other = between(f, node[relic, opposite], flavour, upper_read[relic, opposite])
                    if open_states[relic] == 0 and not radiative:  # two overfull states must not make a vacancy
                        other = min(other, 1.0)
                        rate *= own < 1
                    absorbed = rate * open_states[relic] * other
                    rate *= 1 + other if radiative else 1 - other
                    emitted = rate * numbers[relic]
                    moved = emitted * (1 - own) - absorbed * own
                    net[relic] += moved
                    relaxation[relic] += rate
                    flux[at, flavour] += (1 - share) * moved
                    flux[at + 1, flavour] += share * moved
                    damping[at, flavour] += (1 - share) * (emitted + absorbed)
                    damping[at + 1, flavour] += share * (emitted + absorbed)
    return np.asarray(net), np.asarray(relaxation), np.asarray(flux), np.asarray(damping)


cdef inline double between(const double[:, ::1] f, Py_ssize_t node, Py_ssize_t flavour, double upper) noexcept nogil:
    return f[node, flavour] + upper * (f[node + 1, flavour] - f[node, flavour])
