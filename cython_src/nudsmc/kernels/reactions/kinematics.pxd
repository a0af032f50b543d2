# Outgoing energies of the weak reactions in an isotropic gas, where no direction needs to be stored.
#
# x is 1 - v cos(angle between the incoming pair), drawn from x^2 on (0, 2). A particle that leaves at the angle
# theta in the centre-of-mass frame has, along the boost P,
#     P chi = along cos(theta) + sqrt(P^2 - along^2) sin(theta) cos(phi),
# where `along` is the same projection for incoming particle 1.

from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t, uint64_t

from nudsmc.kernels.particles.stream cimport Stream, bits, squared_or_flat, unit32


cdef struct Outcome:
    double rate                       # over the majorant, before blocking; 0 if the reaction is closed
    double energy                     # of outgoing particle 3
    double mean                       # of `energy` over the scattering angle


cdef inline double azimuth_cosine(uint64_t word) noexcept nogil:
    """cos(phi) for uniform phi, from 32 bits: the series of sin(u), which on |u| < pi/2 is good to 4e-6."""
    cdef double u = 3.141592653589793 * (unit32(word) - 0.5)
    cdef double v = u * u
    return u * (1 + v * (-1.0 / 6 + v * (1.0 / 120)) + v * v * v * (-1.0 / 5040 + v * (1.0 / 362880) - v * v * 2.47e-8))


cdef inline double along_boost(double along, double across2, double cosine, uint64_t word) noexcept nogil:
    return along * cosine + sqrt(fabs(across2 * (1 - cosine * cosine))) * azimuth_cosine(word)


cdef inline double legendre_cosine(Stream* s, double a0, double a1, double a2) noexcept nogil:
    """A cosine with density a0 + a1 P1 + a2 P2, for a2 >= 0."""
    cdef double ceiling = a0 + fabs(a1) + a2, cosine
    cdef uint64_t word
    while True:
        word = bits(s)
        cosine = 2 * unit32(word) - 1
        if unit32(word >> 32) * ceiling <= a0 + a1 * cosine + a2 * (1.5 * cosine * cosine - 0.5):
            return cosine


cdef inline double pair_energy(Stream* s, double e1, double e2, int64_t opposite, uint64_t word) noexcept nogil:
    """Neutrino on neutrino (isotropic) or, if `opposite`, on antineutrino (density (1 + cos)^2)."""
    cdef double x = squared_or_flat(bits(s), 1)
    cdef double cosine = squared_or_flat(bits(s), opposite) - 1
    return 0.5 * (e1 + e2 + along_boost(e1 - e2, 2 * e1 * e2 * (2 - x), cosine, word))


cdef inline Outcome annihilation(Stream* s, double e1, double e2, double mass2, double a, double b) noexcept nogil:
    """nu nubar -> e+ e-."""
    cdef Outcome out
    cdef double x = squared_or_flat(bits(s), 1)
    cdef double speed2 = 1 - 2 * mass2 / (e1 * e2 * x), speed, a0, cosine
    out.rate = 0
    out.energy = out.mean = 0.5 * (e1 + e2)
    if speed2 > 0:
        speed = sqrt(speed2)
        a0 = a * (1 + speed2 * (1.0 / 3)) + 2 * b * (1 - speed2)
        cosine = legendre_cosine(s, a0, 0, (2.0 / 3) * a * speed2)
        out.rate = 0.75 * speed * a0 / a
        out.energy += 0.5 * speed * along_boost(e1 - e2, 2 * e1 * e2 * (2 - x), cosine, bits(s))
    return out


cdef inline Outcome scattering(Stream* s, double e1, double e2, double mass2, double a, double b) noexcept nogil:
    """A neutrino (1 -> 3) on an electron or positron of energy e2, both charges together."""
    cdef Outcome out
    cdef double x = squared_or_flat(bits(s), 1)
    cdef double total = e1 + e2, w = e1 * e2 * x, invariant = mass2 + 2 * w, z, a0, a1, along, cosine
    out.rate = 0
    out.energy = out.mean = e1
    if e2 * e2 * x * (2 - x) > mass2:
        z = w / invariant
        a0 = a * (1 + (1 - z) * (1 - z) + z * z * (1.0 / 3)) - 2 * b * (1 - 2 * z)
        a1 = 2 * a * z * (1 - z) + 2 * b * (1 - 2 * z)
        cosine = legendre_cosine(s, a0, a1, (2.0 / 3) * a * z * z)
        along = e1 - z * total  # this and the next projection carry a factor z
        out.rate = 1.5 * z * a0 / a
        out.energy = z * total + along_boost(along, z * z * (total * total - invariant) - along * along,
                                             cosine, bits(s))
        out.mean = z * total + along * a1 / (3 * a0)
    return out


cdef inline double partner_threshold(double energy, double resonance_mass2, double partner_mass2) noexcept nogil:
    """The least energy of a partner that fuses with a neutrino of this energy into a narrow resonance."""
    cdef double gap = resonance_mass2 - partner_mass2
    return gap / (4 * energy) + partner_mass2 * energy / gap
