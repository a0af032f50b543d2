# The majorant-collision-frequency clock. It knows a reaction by its interface alone. No function here can fail.

from cpython.ref cimport PyObject

from nudsmc.kernels.particles.cell cimport State
from nudsmc.kernels.particles.pool cimport Pool
from nudsmc.kernels.particles.reaction cimport Majorant, Partners


cdef enum:
    MOST_FAMILIES = 32


cdef struct Channel:                  # a family, for neutrinos from given pools
    PyObject* reaction
    Partners partners
    Majorant* majorant
    Pool* heavy
    Pool* light
    double pairing                    # the weight of `heavy`, halved if both partners come from it


cdef struct Clock:
    PyObject* families[MOST_FAMILIES]  # those that are open in this step
    PyObject* timed[MOST_FAMILIES]    # those of them with a clock of their own
    int open_count, timed_count
    bint follows_pools                # one of them does
    Channel channels[3 * MOST_FAMILIES]
    int bulk_channels, channel_count  # those that need no light-weight neutrino come first
    double temperature                # of the plasma as the step starts, in stored units like its energy
    double plasma_energy, stiffness   # d ln(energy) / d ln(temperature)


cdef void bound_all(Clock* clock, bint anew) noexcept nogil
cdef void run_clock(Clock* clock, State* c) noexcept nogil
