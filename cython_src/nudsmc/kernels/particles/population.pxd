# Keeps the number of Monte Carlo particles near its budget. Running out of memory sets the pools' `failed`.

from nudsmc.kernels.particles.cell cimport State
from nudsmc.kernels.reactions.decays cimport Decays


cdef void choose_bulk_weight(State* c, double budget, double collisions) noexcept nogil
cdef bint choose_light_weight(State* c, Decays* d, double budget, double inverse_decays) noexcept nogil
