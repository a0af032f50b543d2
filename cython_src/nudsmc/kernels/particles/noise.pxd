# Tallies with a mean of exactly zero that follow the shot noise of a cell. No function here can fail.

from nudsmc.kernels.particles.cell cimport Control, State, book_noise
from nudsmc.kernels.reactions.weak cimport Weak


cdef void audit_noise(State* c, Weak* weak, double duration) noexcept nogil
cdef void update_gains(State* c) noexcept nogil


cdef inline double fitted_gain(State* c, int channel, double expected, double h) noexcept nogil:
    """The channel's gain. The candidate, which is expected to move that much energy, enters its next fit."""
    cdef Control* control = &c.controls[channel]
    control.cross += expected * h
    control.square += h * h
    return control.gain


cdef inline void book_exchange(State* c, int channel, int flavour, double weight, bint accepted, double p,
                               double number, double energy, double h) noexcept nogil:
    """A candidate that would bring the neutrinos this number and energy from the plasma."""
    cdef double gain = fitted_gain(c, channel, p * energy, h)
    book_noise(c, weight * (accepted - p + gain) * number, weight * ((accepted - p) * energy + gain * h), flavour == 0)
