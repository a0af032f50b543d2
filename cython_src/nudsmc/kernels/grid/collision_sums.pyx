"""Collision integrals on a momentum grid, from the matrix elements. The Monte Carlo uses none of this.

In an isotropic gas, 1 + 2 -> 3 + 4 moves, per volume and time,

    dE1 dE2 dE3 / (256 pi^5) * integral dQ |M|^2 * (statistical factors)

particles, where Q is the length of the three-momentum in the channel that a term of |M|^2 depends on.
Each term is a polynomial of degree 4 in Q, so three Gauss points give the integral exactly.
"""

import numpy as np

from libc.math cimport exp, fabs, sqrt

cdef double NODES[3]
cdef double WEIGHTS[3]
NODES[:] = [0.1127016653792583, 0.5, 0.8872983346207417]
WEIGHTS[:] = [5.0 / 18, 8.0 / 18, 5.0 / 18]


cdef struct Moments:
    double first, second  # of v = (E^2 - Q^2) / 2 over Q, half the Mandelstam variable
    double length


cdef inline Moments channel(double energy, double pa, double pb, double pc, double pd) noexcept nogil:
    """For the channel that joins legs a and b, and legs c and d."""
    cdef Moments m
    cdef double low = max(fabs(pa - pb), fabs(pc - pd)), q, v
    cdef int i
    m.length = max(min(pa + pb, pc + pd) - low, 0.0)
    m.first = m.second = 0
    for i in range(3):
        q = low + m.length * NODES[i]
        v = 0.5 * (energy - q) * (energy + q)
        m.first += m.length * WEIGHTS[i] * v
        m.second += m.length * WEIGHTS[i] * v * v
    return m


cdef inline double squared(Moments m, double shift) noexcept nogil:
    """The integral of (v - shift)^2."""
    return m.second - 2 * shift * m.first + shift * shift * m.length


def neutrino_kernels(const double[::1] e1, const double[::1] e2, const double[::1] e3):
    """The integrals over Q of (p1.p2)(p3.p4), (p1.p4)(p2.p3) and (p1.p3)(p2.p4), for massless legs."""
    cdef double[:, ::1] out = np.empty((e1.shape[0], 3))
    cdef Py_ssize_t n
    cdef double e4
    for n in range(e1.shape[0]):
        e4 = e1[n] + e2[n] - e3[n]
        out[n, 0] = channel(e1[n] + e2[n], e1[n], e2[n], e3[n], e4).second
        out[n, 1] = channel(e1[n] - e4, e1[n], e4, e2[n], e3[n]).second
        out[n, 2] = channel(e1[n] - e3[n], e1[n], e3[n], e2[n], e4).second
    return np.asarray(out)


def electron_kernels(const double[::1] y, double mass, double temperature, const double[::1] nodes,
                     const double[::1] weights):
    """|M|^2 / 128 G^2, integrated over Q and over the electrons with their statistical factors.

    Returns [reaction, coupling, i, k] for k <= i: the reactions are scattering down from y[i] to y[k] and the
    annihilation of that pair; the couplings multiply g_L^2 + g_R^2 and g_L g_R. The Gauss rule is on (0, 1).
    """
    cdef Py_ssize_t size = y.shape[0], i, k, n, piece
    cdef double[:, :, :, ::1] out = np.zeros((2, 2, size, size))
    cdef double m2 = mass * mass, e1, e2, e3, e4, p2, p3, p4, w, span, low, high, boltzmann, transfer
    cdef Moments t
    with nogil:
        for i in range(size):
            e1 = y[i]
            for k in range(i + 1):
                # nu(1) e(2) -> nu(3) e(4), for both charges; the kinetic energy 20 T u^2 smooths the threshold
                e3 = y[k]
                transfer = exp((e3 - e1) / temperature)
                for n in range(nodes.shape[0]):
                    e2 = mass + 20 * temperature * nodes[n] * nodes[n]
                    e4 = e1 + e2 - e3
                    p2, p4 = sqrt(e2 * e2 - m2), sqrt(e4 * e4 - m2)
                    boltzmann = exp(-e2 / temperature)
                    w = (40 * temperature * nodes[n] * weights[n] * boltzmann
                         / ((1 + boltzmann) * (1 + boltzmann * transfer)))
                    out[0, 0, i, k] += w * (squared(channel(e1 + e2, e1, p2, e3, p4), 0.5 * m2)
                                            + squared(channel(e1 - e4, e1, p4, p2, e3), 0.5 * m2))
                    out[0, 1, i, k] += w * 2 * m2 * channel(e1 - e3, e1, e3, p2, p4).first
                # nu(1) nubar(2) -> e(3) e(4), with E3 < E4 and both assignments; split where the kernel has a kink
                e2 = y[k]
                if e1 * e2 <= m2:
                    continue
                transfer = exp(-(e1 + e2) / temperature)
                span = 0.5 * (e1 + e2)
                for piece in range(2):
                    low = min(e2 + 0.5 * mass, span) if piece else mass
                    high = span if piece else min(e2 + 0.5 * mass, span)
                    low, high = max(low, mass), max(high, mass)
                    for n in range(nodes.shape[0]):
                        e3 = low + (high - low) * nodes[n]
                        e4 = e1 + e2 - e3
                        p3, p4 = sqrt(e3 * e3 - m2), sqrt(e4 * e4 - m2)
                        boltzmann = exp(-min(e3 / temperature, 300.0))
                        w = (high - low) * weights[n] / ((1 + boltzmann) * (1 + transfer / boltzmann))
                        t = channel(e1 + e2, e1, e2, p3, p4)
                        out[1, 0, i, k] += w * (squared(channel(e1 - e4, e1, p4, e2, p3), 0.5 * m2)
                                                + squared(channel(e1 - e3, e1, p3, e2, p4), 0.5 * m2))
                        out[1, 1, i, k] += w * 2 * m2 * t.first
    return np.asarray(out)


cdef struct Flavours:
    double e, mu, tau


cdef inline double dot(Flavours a, Flavours b) noexcept nogil:
    return a.e * b.e + a.mu * b.mu + a.tau * b.tau


cdef inline Flavours vacancies(Flavours f) noexcept nogil:
    return Flavours(1 - f.e, 1 - f.mu, 1 - f.tau)


cdef inline Flavours coefficient(Flavours a, Flavours b, Flavours c, double with_b, double with_c, double with_a,
                                 double every) noexcept nogil:
    """The rate of a leg whose partner is a, into b and c: three terms that sum over a flavour, and one that can't."""
    return Flavours(b.e * with_b + c.e * with_c + a.e * (with_a + every * b.e * c.e),
                    b.mu * with_b + c.mu * with_c + a.mu * (with_a + every * b.mu * c.mu),
                    b.tau * with_b + c.tau * with_c + a.tau * (with_a + every * b.tau * c.tau))


cdef inline void add_scaled(Flavours* total, double factor, Flavours part) noexcept nogil:
    total.e += factor * part.e
    total.mu += factor * part.mu
    total.tau += factor * part.tau


cdef inline void one_direction(const int* legs, const double* k, double share, Flavours a, Flavours b, Flavours c,
                               Flavours d, Flavours* first_side, Flavours* second_side, Flavours* fourth,
                               double sign) noexcept nogil:
    """Add each leg's coefficient to the table of its side. Leg 4 has no node: `fourth` takes its damping and flux."""
    cdef double k13 = k[0] + k[1], k14 = k[0] + k[2], k12 = k[1] + k[2], every = k13 + k14 + k12
    cdef double ac = k13 * dot(a, c), bd = k13 * dot(b, d), ad = k14 * dot(a, d), bc = k14 * dot(b, c)
    cdef double ab = k12 * dot(a, b), cd = k12 * dot(c, d)
    cdef Flavours last = coefficient(c, b, a, ac, bc, ab, every)
    add_scaled(&first_side[legs[0]], 1, coefficient(b, c, d, bd, bc, cd, every))
    add_scaled(&first_side[legs[1]], 1, coefficient(a, d, c, ac, ad, cd, every))
    add_scaled(&second_side[legs[2]], 1, coefficient(d, a, b, bd, ad, ab, every))
    add_scaled(&fourth[2 * legs[3]], 1 - share, last)
    add_scaled(&fourth[2 * legs[3] + 2], share, last)
    last = Flavours(last.e * d.e, last.mu * d.mu, last.tau * d.tau)
    add_scaled(&fourth[2 * legs[3] + 1], sign * (1 - share), last)
    add_scaled(&fourth[2 * legs[3] + 3], sign * share, last)


def diagonal_sums(const int[:, ::1] legs, const double[:, ::1] kernels, const double[::1] upper_share,
                  const double[::1] upper_read, occupations):
    """Neutrino-neutrino collisions for flavour-diagonal occupations [node, flavour].

    Reaction n joins the nodes legs[n, 0:3] and a fourth leg between node legs[n, 3] and the next, which reads
    and receives the stated shares of the upper one. Returns the net flux into each node, and the sum of its
    gain and loss coefficients, which damps differences between propagation states.
    """
    cdef const double[:, ::1] table = np.ascontiguousarray(occupations)
    gain, loss, fourth = np.zeros_like(table), np.zeros_like(table), np.zeros((table.shape[0], 2, 3))
    cdef double[:, ::1] gain_view = gain, loss_view = loss
    cdef double[:, :, ::1] fourth_view = fourth
    cdef Flavours* f = <Flavours*> &table[0, 0]
    cdef Flavours* gains = <Flavours*> &gain_view[0, 0]
    cdef Flavours* losses = <Flavours*> &loss_view[0, 0]
    cdef Flavours* fourths = <Flavours*> &fourth_view[0, 0, 0]
    cdef Flavours f1, f2, f3, f4
    cdef Py_ssize_t n
    with nogil:
        for n in range(legs.shape[0]):
            f1, f2, f3, f4 = f[legs[n, 0]], f[legs[n, 1]], f[legs[n, 2]], f[legs[n, 3]]
            add_scaled(&f4, -upper_read[n], f4)
            add_scaled(&f4, upper_read[n], f[legs[n, 3] + 1])
            one_direction(&legs[n, 0], &kernels[n, 0], upper_share[n], f1, f2, vacancies(f3), vacancies(f4),
                          losses, gains, fourths, 1)
            one_direction(&legs[n, 0], &kernels[n, 0], upper_share[n], vacancies(f1), vacancies(f2), f3, f4,
                          gains, losses, fourths, -1)
    return gain - (gain + loss) * occupations + fourth[:, 1], gain + loss + fourth[:, 0]
