# Batches of scattering angles and of thermal partners, and the mean outcomes that they give.
#
# For massless particles, an angle's cosine c is flat (nu nu) or goes as (1 + c)^2 (nu nubar), and
#     E3 = (E1 + E2 + (E1 - E2) c + sqrt(E1 E2) side) / 2,   side = sqrt(2 (2 - x)) sin(theta) cos(phi),
# with x as in kinematics.pxd.

from libc.math cimport sqrt
from libc.stdint cimport uint64_t

from nudsmc.kernels.numerics.wide cimport logarithm
from nudsmc.kernels.particles.batch cimport BATCH, Lanes, fill_words, fraction
from nudsmc.kernels.particles.ledger cimport Audit, expect_gain


cdef struct Angles:
    double x[BATCH]
    double cosine[BATCH]
    double across[BATCH]              # sin(theta) cos(phi)
    double side[BATCH]
    double kind[BATCH]                # uniform; the cosine is that of nu nubar where it is below the batch's share
    double chance[BATCH]              # uniform, for `decide`
    uint64_t labels[BATCH]            # the high 32 bits are free


cdef inline double cosine_of(double turn) noexcept nogil:
    """cos(phi) for uniform phi, from a uniform number: the series of sin(u), which on |u| < pi/2 is good to 1e-7."""
    cdef double u = 3.141592653589793 * (turn - 0.5)
    cdef double v = u * u
    return u * (1 + v * (-1.0 / 6 + v * (1.0 / 120)) + v * v * v * (-1.0 / 5040 + v * (1.0 / 362880) - v * v * 2.47e-8))


cdef inline void fill_thermal(double* energies, double* vacancies, Lanes* lanes) noexcept nogil:
    """E/T with the density x^3 exp(-x), and the vacancy of a fermion's state there."""
    cdef uint64_t words[2][BATCH]
    cdef Py_ssize_t i
    cdef double product
    fill_words(lanes, words[0])
    fill_words(lanes, words[1])
    for i in range(BATCH):
        product = ((fraction(words[0][i], 0, 32) * fraction(words[0][i], 32, 32))
                   * (fraction(words[1][i], 0, 32) * fraction(words[1][i], 32, 32)))
        energies[i], vacancies[i] = -logarithm(product), 1 / (1 + product)


cdef inline void fill_angles(Angles* out, Lanes* lanes, double opposite) noexcept nogil:
    """The share `opposite` of them is for nu nubar. The largest of three uniforms has the density x^2."""
    cdef uint64_t words[4][BATCH]
    cdef Py_ssize_t i
    cdef double x, kind, cosine, across
    for i in range(4):
        fill_words(lanes, words[i])
    for i in range(BATCH):
        x = 2 * max(max(fraction(words[0][i], 0, 21), fraction(words[0][i], 21, 21)), fraction(words[0][i], 42, 21))
        kind, cosine = fraction(words[2][i], 0, 32), max(fraction(words[1][i], 0, 21), fraction(words[1][i], 21, 21))
        cosine = 2 * max(cosine if kind < opposite else 0.0, fraction(words[1][i], 42, 21)) - 1
        across = sqrt(1 - cosine * cosine) * cosine_of(fraction(words[2][i], 32, 32))
        out.x[i], out.cosine[i], out.across[i], out.side[i] = x, cosine, across, sqrt(2 * (2 - x)) * across
        out.kind[i], out.chance[i], out.labels[i] = kind, fraction(words[3][i], 0, 32), words[3][i]


cdef inline double massless_outcome(Angles* angles, Py_ssize_t i, double e1, double e2) noexcept nogil:
    return 0.5 * (e1 + e2 + (e1 - e2) * angles.cosine[i] + sqrt(e1 * e2) * angles.side[i])


cdef inline void expect_outcome(Audit* audit, int flavour, double rate, const double* own, const double* other,
                                double opposite) noexcept nogil:
    """Particle 3 has this flavour, and follows particle 1. `own` and `other` are the sums of E, E^2 and E^3 that
    particles 1 and 2 come from, and the share `opposite` of the angles is for nu nubar."""
    cdef double c1 = opposite / 2, c2 = 1.0 / 3 + opposite / 15  # the means of the cosine and its square
    expect_gain(audit, flavour, rate * own[0] * other[0],
                rate * ((1 + c1) * own[1] * other[0] + (1 - c1) * own[0] * other[1]) / 2,
                rate * ((1 + 2 * c1 + c2) * own[2] * other[0] + (1 - 2 * c1 + c2) * own[0] * other[2]
                        + 2.5 * (1 - c2) * own[1] * other[1]) / 4)
