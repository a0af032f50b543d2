"""Control variates for the weak reactions.

For each candidate, the noise tallies take

    (accepted - p) * (amount moved)  +  gain * h,

where p is the acceptance probability and h approximates the amount. The first part has zero mean. The mean of h is
a polynomial in the pools' running sums, which each audit takes away again. What the tallies hold at the end of a
step goes back from the neutrinos to the plasma.

That leaves the noise in how number and energy are shared among flavours, which leaks into the totals because nu_e
couples more strongly. It is tallied in the same way, and followed with the linearized thermal (Maxwell-Boltzmann)
equations; the leak that they predict joins the tallies. A poor prediction would cost variance, but bring no bias.
"""

from nudsmc.kernels.particles.cell cimport ANNIHILATION, CONTROLS, PAIRS, PRODUCTION, SCATTERING
from nudsmc.kernels.reactions.kinematics cimport mean_transfer
from nudsmc.kernels.particles.pool cimport Pool, Shelf, bucket_of, total_energy


cdef void flavour_sums(Pool* pool, double* sum1, double* sum2) noexcept nogil:
    """The weighted sums of y and y^2 that each flavour holds."""
    cdef int index, flavour
    cdef double[3] squares = [0, 0, 0]
    cdef Shelf* shelf
    for index in range(3 * pool.top if pool.count else 0):
        shelf = &pool.shelves[index]
        for flavour in range(3):
            squares[flavour] += shelf.share[flavour] * shelf.sum2
    for flavour in range(3):
        sum1[flavour] = pool.weight * pool.energy[flavour]
        sum2[flavour] = pool.weight * squares[flavour]


cdef void audit_noise(State* c, Weak* weak, double duration) noexcept nogil:
    """Take from the tallies the mean of gain * h over this time, at the present state."""
    cdef double b1[3]
    cdef double b2[3]
    cdef double t1[3]
    cdef double t2[3]
    cdef int i
    cdef double scatter, bulk, light, produced, energy, number
    cdef double pairs = duration * weak.pair * c.controls[PAIRS].gain
    flavour_sums(c.bulk, b1, b2)
    flavour_sums(c.tail, t1, t2)
    for i in range(3):
        produced = c.controls[PRODUCTION].gain * weak.production * weak.a[i] / weak.total
        scatter = weak.scattering * weak.a[i]
        bulk = weak.pair * weak.a[i] / 3 * c.controls[ANNIHILATION].gain
        light = weak.pair * weak.a[i] / 3 * c.controls[ANNIHILATION + 1].gain
        energy = (8 * c.temperature * produced
                  + scatter * c.controls[SCATTERING].gain * mean_transfer(b2[i], 4 * c.temperature * b1[i])
                  + scatter * c.controls[SCATTERING + 1].gain * mean_transfer(t2[i], 4 * c.temperature * t1[i])
                  - bulk * b1[i] * b2[i] - light * (b1[i] * t2[i] + t1[i] * b2[i] + t1[i] * t2[i]))
        number = 2 * produced - bulk * b1[i] * b1[i] - light * (2 * b1[i] + t1[i]) * t1[i]
        book_noise(c, -duration * number, -duration * energy, i == 0)
    for i in range(1, 3):  # nu_e gains from pairs that change flavour, and energy from scattering on other flavours
        c.flavour_number -= pairs * (b1[i] * b1[i] - b1[0] * b1[0]) / 12
        c.flavour_energy -= pairs * ((b1[i] * b2[i] - b1[0] * b2[0]) / 12
                                     + mean_transfer(b2[0] * b1[i], b2[i] * b1[0]) / 3)
    if c.bulk.count:
        follow_flavour_noise(c, weak, duration)


cdef void follow_flavour_noise(State* c, Weak* weak, double duration) noexcept nogil:
    """Relax the electron flavour's excess, and book what it sends to the plasma meanwhile."""
    cdef double number = c.bulk.weight * c.bulk.count / 3, sum1 = c.bulk.weight * total_energy(c.bulk) / 3
    cdef double sum2 = 1.3 * sum1 * sum1 / number
    cdef double* content = c.grid.mixtures[bucket_of(sum2 / sum1)].projector[0]
    # Mixing hides an excess: 1 without it, and 0 if every state holds a third of nu_e.
    cdef double purity = 1.5 * (content[0] * content[0] + content[1] * content[1] + content[2] * content[2]) - 0.5
    cdef double pair = weak.pair * sum1
    cdef double mixing = 0.5 * pair * sum1 / number * (1 - purity)
    cdef double step = duration / (1 + 2 * duration * pair * sum1 / number)  # stable however rare the audits
    cdef double d1 = c.flavour_energy, d2 = sum2 * (2 * d1 / sum1 - c.flavour_number / number)
    # Per unit of the coupling a
    cdef double annihilation = pair / 3 * c.controls[ANNIHILATION].gain
    cdef double leak_number = -2 * annihilation * d1
    cdef double leak_energy = (weak.scattering * c.controls[SCATTERING].gain * mean_transfer(d2, 4 * c.temperature * d1)
                               - annihilation * (d2 + sum2 / sum1 * d1))
    cdef double contrast = weak.a[0] - weak.a[1], own = weak.a[0] - contrast / 3
    pair *= c.controls[PAIRS].gain
    c.noise_number += step * purity * contrast * leak_number
    c.noise_energy += step * purity * contrast * leak_energy
    c.flavour_number += step * (own * leak_number - 0.5 * pair * d1 - mixing * c.flavour_number)
    c.flavour_energy += step * (own * leak_energy - 0.25 * pair * (d2 + sum2 / sum1 * d1)
                                + pair * mean_transfer(d2, sum2 / sum1 * d1) - mixing * d1)


cdef void update_gains(State* c) noexcept nogil:
    """Fit each gain to the steps so far. It depends on the past alone, so the tallies keep their zero mean."""
    cdef int channel
    cdef Control* control
    for channel in range(CONTROLS):
        control = &c.controls[channel]
        if control.square > 1e-200:
            control.gain = min(max(control.cross / control.square, 0.0), 1.0)
        control.cross *= 0.7
        control.square *= 0.7
