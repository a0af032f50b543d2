# What an electron neutrino does to nucleons and to the pion source. Every solver folds its spectrum with these.

cdef enum:
    # n -> p and p -> n in the Born recipe, the same with recoil (all in 1/neutron lifetime), pions per second
    CAPTURES = 5


cdef class CaptureKernels:
    cdef double electron_mass, splitting, normalization, pion_mass, pion_width
    cdef double log_first, log_step
    cdef const double[:, ::1] recoil

    cdef void strengths(self, double energy, double temperature, double* absorb, double* emit) noexcept nogil
    cdef void accumulate(self, double energy, double density, double temperature, double* out) noexcept nogil
