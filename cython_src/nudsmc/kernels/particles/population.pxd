# Keeps the number of Monte Carlo particles near its budget. Running out of memory sets the pools' `failed`.

from nudsmc.kernels.particles.cell cimport State


cdef void choose_bulk_weight(State* c, double budget, double collisions) noexcept nogil
cdef bint choose_light_weight(State* c, double budget, double inverse_decays) noexcept nogil
