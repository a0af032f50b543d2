# What the weak 2 <-> 2 families share.

from nudsmc.kernels.particles.cell cimport State
from nudsmc.kernels.particles.reaction cimport Reaction

cdef double ELECTRON_VACANCY[1282]    # 1 - f against E/T, in steps of 1/64; linear interpolation is good to 3e-6


cdef class WeakReaction(Reaction):
    cdef double fermi_constant
    cdef double a[3]                  # g_L^2 + g_R^2, by flavour
    cdef double mass_terms[3]         # g_L g_R over that

    cdef double strength(self) noexcept nogil
    cdef double pair_rate(self) noexcept nogil


cdef inline double electron_vacancy(State* c, double energy) noexcept nogil:
    cdef double position = min(64 * energy * c.coldness, 1280.0)
    cdef int node = <int> position
    return ELECTRON_VACANCY[node] + (position - node) * (ELECTRON_VACANCY[node + 1] - ELECTRON_VACANCY[node])


cdef inline int choose_flavour(double e, double mu, double tau, double uniform) noexcept nogil:
    """In proportion to three weights."""
    cdef double target = uniform * (e + mu + tau)
    return (target >= e) + (target >= e + mu)
