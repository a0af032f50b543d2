# What a cell's neutrinos have gained by chance alone. noise.pyx explains it. No function here can fail.
#
# Of soft neutrinos, six sums are followed: [all, nu_e][number, energy, energy squared]. Of hard ones, two.

cdef struct Ledger:
    double number, energy             # zero-mean excess of the neutrinos, returned at the end of the step
    double rounded_energy             # the part of that energy which did not come from the plasma
    double fresh[2][3]                # excess of the soft ones, not yet sorted into the above and the next
    double hidden[2][3]               # what returning cannot take back; it lasts from step to step


cdef struct Control:                  # of one reaction's control variate
    double gain                       # multiplies it; fixed during a step
    double cross, square              # its regression on what is moved, fading from step to step


cdef struct Sums:                     # of a pool, weighted: [all, nu_e][E, E^2, E^3][the flavour that a pick asks for]
    double of[2][3][4]


cdef struct Audit:
    Sums bulk, tail
    double typical[3]                 # the mean share of nu_e that `typical_share` gives each flavour
    # Each reaction adds the mean of gain * h per time, at the present state:
    double soft[2][3]                 # for events at the bulk's weight,
    double number, energy             # and at the light one.
    double fading                     # physical neutrinos per time that react unreported


cdef inline void book_soft(Ledger* ledger, double weight, double y, double electron_share) noexcept nogil:
    cdef int k
    for k in range(3):
        ledger.fresh[0][k] += weight
        ledger.fresh[1][k] += weight * electron_share
        weight *= y


cdef inline void book_hard(Ledger* ledger, double number, double energy) noexcept nogil:
    ledger.number += number
    ledger.energy += energy


cdef inline double fitted_gain(Control* control, double expected, double h) noexcept nogil:
    """The candidate, which is expected to move that much, enters the gain's next fit."""
    control.cross += expected * h
    control.square += h * h
    return control.gain


cdef inline double moment(Sums* sums, int flavour, int power) noexcept nogil:
    return sums.of[0][power - 1][flavour]


cdef inline void expect_loss(Audit* audit, int flavour, double rate) noexcept nogil:
    """Bulk neutrinos are picked for this flavour, at this rate for each unit of their energy."""
    cdef int part, k
    for part in range(2):
        for k in range(3):
            audit.soft[part][k] -= rate * audit.bulk.of[part][k][flavour]


cdef inline void expect_gain(Audit* audit, int flavour, double number, double energy, double square) noexcept nogil:
    """Bulk neutrinos of this flavour are made."""
    cdef double[3] rates = [number, energy, square]
    cdef int k
    for k in range(3):
        audit.soft[0][k] += rates[k]
        audit.soft[1][k] += rates[k] * audit.typical[flavour]
