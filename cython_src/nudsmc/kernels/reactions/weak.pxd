# The weak 2 <-> 2 reactions. Each function tries one candidate that the clock has proposed, and cannot fail.

from nudsmc.kernels.particles.cell cimport State
from nudsmc.kernels.particles.pool cimport Pool, total_energy


cdef struct Weak:
    double fermi_constant
    double a[3]                       # g_L^2 + g_R^2, by flavour
    double b[3]                       # g_L g_R
    double total                      # of a
    # Factors of the majorants, which the inline functions below spell out
    double pair
    double scattering
    double production                 # physical pairs per time


cdef struct Rates:                    # candidates per time
    double pairs, annihilations


cdef Weak weak_couplings(double fermi_constant, left, double right) except *
cdef void set_majorants(Weak* weak, State* c) noexcept nogil
cdef void try_pair(State* c, Pool* heavy, Pool* light) noexcept nogil
cdef void try_scattering(State* c, Weak* weak, Pool* pool) noexcept nogil
cdef void try_annihilation(State* c, Weak* weak, Pool* heavy, Pool* light) noexcept nogil
cdef void try_production(State* c, Weak* weak) noexcept nogil


cdef inline double scattering_rate(Weak* weak, Pool* pool) noexcept nogil:
    return weak.scattering * (weak.a[0] * pool.energy[0] + weak.a[1] * pool.energy[1] + weak.a[2] * pool.energy[2])


cdef inline Rates rates_of(Weak* weak, Pool* heavy, Pool* light) noexcept nogil:
    """Between two pools. In units of `pair`, unlike flavours react at 1/3, like ones at 1, and annihilate at a/3."""
    cdef Rates rates
    cdef double factor = weak.pair * heavy.weight * (1.0 / 6 if heavy == light else 1.0 / 3)
    cdef double e = heavy.energy[0] * light.energy[0]
    cdef double mu = heavy.energy[1] * light.energy[1]
    cdef double tau = heavy.energy[2] * light.energy[2]
    rates.pairs = factor * (total_energy(heavy) * total_energy(light) + 2 * (e + mu + tau))
    rates.annihilations = factor * (weak.a[0] * e + weak.a[1] * mu + weak.a[2] * tau)
    return rates
