"""Noise cancelling, by control variates that the reactions report.

For each candidate that a reaction reports, the cell's ledger takes

    (accepted - p) * (amount moved)  +  gain * h,

where p is the acceptance probability and h approximates the amount. The first part has zero mean. The mean of h is
a polynomial in the pools' running sums, which each audit takes away again. What the ledger holds at the end of a
step goes back from the neutrinos to the plasma.

That leaves the noise in how number and energy are shared among flavours, which leaks into the totals because nu_e
couples more strongly. It is tallied in the same way, and followed with the linearized thermal (Maxwell-Boltzmann)
equations; the leak that they predict joins the ledger. A poor prediction would cost variance, but bring no bias.
"""

from libc.string cimport memset

from nudsmc.kernels.particles.ledger cimport Ledger, Sums, book_noise, mean_transfer
from nudsmc.kernels.particles.pool cimport Pool, Shelf, bucket_of, total_energy


cdef void flavour_sums(Pool* pool, Sums* sums) noexcept nogil:
    cdef int index, flavour
    cdef double[3] squares = [0, 0, 0]
    cdef Shelf* shelf
    for index in range(3 * pool.top if pool.count else 0):
        shelf = &pool.shelves[index]
        for flavour in range(3):
            squares[flavour] += shelf.share[flavour] * shelf.sum2
    for flavour in range(3):
        sums.energy[flavour] = pool.weight * pool.energy[flavour]
        sums.square[flavour] = pool.weight * squares[flavour]


cdef void open_audit(State* c, Audit* audit) noexcept nogil:
    """The pools' present sums, for the reactions to add their expectations to."""
    memset(audit, 0, sizeof(Audit))
    flavour_sums(c.bulk, &audit.bulk)
    flavour_sums(c.tail, &audit.tail)


cdef void close_audit(State* c, Audit* audit, double duration) noexcept nogil:
    """Take the mean of gain * h over this time from the ledger."""
    cdef int flavour
    for flavour in range(3):
        book_noise(&c.ledger, -duration * audit.number[flavour], -duration * audit.energy[flavour], flavour == 0)
    c.ledger.flavour_number -= duration * audit.flavour_number
    c.ledger.flavour_energy -= duration * audit.flavour_energy
    if c.bulk.count:
        follow_flavour_noise(c, audit, duration)


cdef void follow_flavour_noise(State* c, Audit* audit, double duration) noexcept nogil:
    """Relax the electron flavour's excess, and book what it sends to the plasma meanwhile."""
    cdef Ledger* ledger = &c.ledger
    cdef double number = c.bulk.weight * c.bulk.count / 3, sum1 = c.bulk.weight * total_energy(c.bulk) / 3
    cdef double sum2 = 1.3 * sum1 * sum1 / number
    cdef double* content = c.grid.mixtures[bucket_of(sum2 / sum1)].projector[0]
    # Mixing hides an excess: 1 without it, and 0 if every state holds a third of nu_e.
    cdef double purity = 1.5 * (content[0] * content[0] + content[1] * content[1] + content[2] * content[2]) - 0.5
    cdef double pair = audit.pairs * sum1
    cdef double mixing = 0.5 * pair * sum1 / number * (1 - purity)
    cdef double step = duration / (1 + 2 * duration * pair * sum1 / number)  # stable however rare the audits
    cdef double d1 = ledger.flavour_energy, d2 = sum2 * (2 * d1 / sum1 - ledger.flavour_number / number)
    # What such an excess would gain from the plasma, in nu_e and in another flavour
    cdef double numbers[2]
    cdef double energies[2]
    cdef int i
    for i in range(2):
        numbers[i] = -2 * audit.annihilation[i] * sum1 * d1
        energies[i] = (audit.scattering[i] * mean_transfer(d2, 4 * c.temperature * d1)
                       - audit.annihilation[i] * (sum1 * d2 + sum2 * d1))
    pair *= audit.pairs_gain
    ledger.number += step * purity * (numbers[0] - numbers[1])
    ledger.energy += step * purity * (energies[0] - energies[1])
    ledger.flavour_number += step * ((2 * numbers[0] + numbers[1]) / 3 - 0.5 * pair * d1
                                     - mixing * ledger.flavour_number)
    ledger.flavour_energy += step * ((2 * energies[0] + energies[1]) / 3 - 0.25 * pair * (d2 + sum2 / sum1 * d1)
                                     + pair * mean_transfer(d2, sum2 / sum1 * d1) - mixing * d1)


cdef void update_gain(Control* control) noexcept nogil:
    """Fit the gain to the steps so far. It depends on the past alone, so the ledger keeps its zero mean."""
    if control.square > 1e-200:
        control.gain = min(max(control.cross / control.square, 0.0), 1.0)
    control.cross *= 0.7
    control.square *= 0.7
