# Spontaneous inverse decays, which make moving relics. No function here can fail.

from nudsmc.kernels.particles.cell cimport State
from nudsmc.kernels.reactions.decays cimport Decays
from nudsmc.kernels.particles.pool cimport BUCKETS, SHELVES


cdef struct Inverse:
    # From neutrinos. The kernel goes as 1/(E1 E2)^2, so it is bounded bucket by bucket.
    int buckets
    double room[3][BUCKETS]           # [flavour]: bound on the physical number in a bucket
    double above[3][BUCKETS + 1]      # sum of room / edge^2 from a bucket upwards
    int partner[BUCKETS]              # the first bucket that can reach the threshold with this one
    double photons[BUCKETS]           # bound on the integral of f over the photons that can
    double cumulative[SHELVES]        # majorant over (flavour, bucket)
    double valid_below                # the temperature up to which `photons` holds
    double from_neutrinos             # physical events per time
    # From the plasma
    double from_plasma[2]             # e+ e-, photons: physical events per time


cdef void bound_neutrino_inverse(State* c, Decays* d, Inverse* inverse) noexcept nogil
cdef void bound_plasma_inverse(State* c, Decays* d, Inverse* inverse) noexcept nogil
cdef void try_neutrino_inverse(State* c, Decays* d, Inverse* inverse) noexcept nogil
cdef void try_plasma_inverse(State* c, Decays* d, Inverse* inverse) noexcept nogil
