# What a cell's neutrinos have gained by chance alone. noise.pyx explains it. No function here can fail.

cdef struct Ledger:
    double number, energy             # zero-mean excess of the neutrinos, returned at the end of the step
    double rounded_energy             # the part of that energy which did not come from the plasma
    double flavour_number, flavour_energy  # zero-mean excess of nu_e over a third; these last from step to step


cdef struct Control:                  # of one reaction's control variate
    double gain                       # multiplies it; fixed during a step
    double cross, square              # its regression on the energy moved, fading from step to step


cdef struct Sums:                     # of a pool, weighted, by flavour
    double energy[3]
    double square[3]


cdef struct Audit:
    Sums bulk, tail
    # Each reaction adds the mean of gain * h per time, at the present state,
    double number[3]                  # by flavour, for exchanges with the plasma
    double energy[3]
    double flavour_number, flavour_energy  # and for what nu_e gets from the other flavours.
    # These majorants, times their gains, tell how an excess of nu_e fades.
    double scattering[3]
    double annihilation[3]
    double pairs, pairs_gain


cdef inline void book_noise(Ledger* ledger, double number, double energy, double electron_share) noexcept nogil:
    ledger.number += number
    ledger.energy += energy
    ledger.flavour_number += (electron_share - 1.0 / 3) * number
    ledger.flavour_energy += (electron_share - 1.0 / 3) * energy


cdef inline void book_rounding(Ledger* ledger, double number, double energy, double electron_share) noexcept nogil:
    """The neutrinos got this much more than they should. It is taken back when the step is settled."""
    book_noise(ledger, number, energy, electron_share)
    ledger.rounded_energy += energy


cdef inline double fitted_gain(Control* control, double expected, double h) noexcept nogil:
    """The candidate, which is expected to move that much energy, enters the gain's next fit."""
    control.cross += expected * h
    control.square += h * h
    return control.gain


cdef inline void report_exchange(Ledger* ledger, Control* control, int flavour, double weight, bint accepted, double p,
                                 double number, double energy, double h) noexcept nogil:
    """A candidate that would bring the neutrinos this number and energy from the plasma. h approximates the energy."""
    cdef double gain = fitted_gain(control, p * energy, h)
    book_noise(ledger, weight * (accepted - p + gain) * number, weight * ((accepted - p) * energy + gain * h),
               flavour == 0)


cdef inline void report_conversion(Ledger* ledger, Control* control, double weight, bint accepted, double p,
                                   double number, double energy) noexcept nogil:
    """A candidate that would bring nu_e this number and energy from the other flavours."""
    cdef double surprise = weight * (accepted - p + fitted_gain(control, p * energy, energy))
    ledger.flavour_energy += surprise * energy
    ledger.flavour_number += surprise * number


cdef inline double mean_transfer(double e1, double e2) noexcept nogil:
    """What particle 1 gains on average from a massless partner of another kind, be it an electron or a neutrino."""
    return (7.0 / 16) * (e2 - e1)
