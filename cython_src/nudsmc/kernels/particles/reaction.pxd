# A family of reactions, as the clock sees it. Energies are in the cell's stored units, and times in 1/MeV.
#
# The clock needs the majorant after every event. So a family states it as coefficients, which the clock combines with
# the pools' running sums, and only the attempt costs a call.

from nudsmc.kernels.particles.cell cimport Cell, State
from nudsmc.kernels.particles.ledger cimport Audit, Control
from nudsmc.kernels.particles.pool cimport Pool


cdef enum Partners:                   # what a candidate starts from
    OWN_PICKS                         # particles that the family picks itself, or none
    ONE_NEUTRINO                      # a neutrino, picked by its energy
    TWO_NEUTRINOS
    OWN_CLOCK                         # the family says when its next event is due


cdef struct Majorant:                 # candidates per time
    double fixed, per_relic           # OWN_PICKS: a constant, and for each moving relic
    double one[3]                     # ONE_NEUTRINO: for each unit of energy, by flavour
    double any                        # TWO_NEUTRINOS: for each E1 E2 of two physical neutrinos
    double alike[3]                   # ... and more where both have this flavour


cdef class Reaction:
    cdef Cell cell
    cdef State* c
    cdef Partners partners
    cdef Majorant majorant
    cdef bint follows_pools           # the majorant rests on the shelves' bounds
    cdef double load                  # physical events per time that the light weight has to pay for
    cdef Control* controls            # for events at the bulk's weight and at the light one

    # Whether it can happen in the step that is about to start.
    cdef bint is_open(self) noexcept nogil
    # Set the majorant. Called twice as a step starts, and whenever the cell's temperature has strayed. `anew` says that
    # weights or, with `follows_pools`, the shelves' bounds have changed too.
    cdef void bound(self, bint anew) noexcept nogil
    # Try one candidate: pick, set up the outcome, `decide`, and perform it at the weight of `light`.
    cdef void attempt(self, Pool* heavy, Pool* light) noexcept nogil
    # Only if `attempt` reports to the ledger: add the mean of what it reports.
    cdef void expect(self, Audit* audit) noexcept nogil
    # Only with OWN_CLOCK: start it, give the time of its next event, and carry that out.
    cdef void start(self) noexcept nogil
    cdef double due(self, double now) noexcept nogil
    cdef void strike(self, double now) noexcept nogil
