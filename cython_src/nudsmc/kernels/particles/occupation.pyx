"""OccupationGrid: the occupation of a population, current after each event.

Within a bin f is linear. Where the bin has many states its slope is measured, from the mean momentum of its particles;
where it has few, that would be noise, and the slope is Fermi-Dirac's.
"""

import numpy as np

from libc.math cimport M_PI, exp, log

from nudsmc.kernels.particles.pool cimport ParticlePool, bucket_of, lower_edge

cdef double MERGE_BELOW = 0.4  # in units of T: softer buckets hold too few states to estimate f
cdef double TRUSTED = 60       # states of a label at which the measured slope counts for half


cdef void refill(Grid* grid, Pool* bulk, Pool* tail, double volume, double temperature) noexcept nogil:
    """Count the pools afresh. `volume` and `temperature` are in the units of the stored momenta."""
    cdef int bucket, index
    cdef double low, high, low3, high3, states, centre, variance, gradient, trust
    cdef Bin b
    grid.floor = max(bucket_of(MERGE_BELOW * temperature), 1)
    grid.typical = bucket_of(4 * temperature)
    b.number = b.energy = 0
    for bucket in range(grid.floor - 1, BUCKETS):
        low = lower_edge(bucket) if bucket >= grid.floor else 0
        high = lower_edge(bucket + 1)
        low3, high3 = low * low * low, high * high * high
        states = volume * (high3 - low3) / (3 * M_PI * M_PI)
        b.base, b.level, b.slope, b.tilt = 1 / states, 0, 0, 0
        if low < 12 * temperature:  # further up, f is either negligible or not thermal
            centre = 0.75 * (high3 * high - low3 * low) / (high3 - low3)
            variance = 0.6 * (high3 * high * high - low3 * low * low) / (high3 - low3) - centre * centre
            trust = states / (states + TRUSTED * bulk.weight)
            gradient = max(-1 / (temperature * (1 + exp(-centre / temperature))), -1 / (high - centre))
            b.slope = ((1 - trust) * gradient - trust * centre / variance) / states
            b.tilt = trust / (states * variance)
            b.base, b.level = b.base - b.slope * centre, -b.tilt * centre
        for index in range(3 * bucket, 3 * bucket + 3):
            grid.bins[index], grid.of_shelf[index] = b, &grid.bins[index]
    for index in range(3 * (grid.floor - 1)):
        grid.of_shelf[index] = &grid.bins[3 * (grid.floor - 1) + index % 3]
    for index in range(3 * max(bulk.top, tail.top)):
        grid.of_shelf[index].number += bulk.weight * bulk.shelves[index].count + tail.weight * tail.shelves[index].count
        grid.of_shelf[index].energy += (bulk.weight * bulk.shelves[index].sums[0]
                                        + tail.weight * tail.shelves[index].sums[0])


cdef void project(Grid* grid, double potential, double* projector) noexcept nogil:
    """The nine probabilities [flavour][label] at the matter potential |A_m|, in MeV^2."""
    cdef int i, row
    cdef double position
    if not grid.mixing:
        for i in range(9):
            projector[i] = i % 4 == 0
        return
    position = (log(potential + 1e-300) - grid.log_first) / grid.log_step
    position = min(max(position, 0.0), grid.rows - 1.000001)
    row = <int> position
    position -= row
    for i in range(9):
        projector[i] = (1 - position) * grid.table[9 * row + i] + position * grid.table[9 * row + 9 + i]


cdef void mix(Grid* grid, double potential, Pool* bulk, Pool* tail) noexcept nogil:
    """Set the projectors at the buckets' centres, for |A_m| = potential * y^2. The pools then need a rebuild."""
    cdef int bucket, flavour, label
    cdef double centre
    cdef Mixture* m
    for bucket in range(BUCKETS):
        m = &grid.mixtures[bucket]
        centre = 0.5 * (lower_edge(bucket) + lower_edge(bucket + 1))
        project(grid, potential * centre * centre, &m.projector[0][0])
        for flavour in range(3):
            m.label_cuts[flavour][0] = <uint32_t> (65536 * m.projector[flavour][0] + 0.5)
            m.label_cuts[flavour][1] = <uint32_t> (65536 * (1 - m.projector[flavour][2]) + 0.5)
            for label in range(3):
                bulk.shelves[3 * bucket + label].share[flavour] = m.projector[flavour][label]
                tail.shelves[3 * bucket + label].share[flavour] = m.projector[flavour][label]


cdef class OccupationGrid:
    """Occupations by label. With a table of projectors against ln |A_m|, labels are propagation states."""

    def __init__(self, log_potentials=None, projectors=None):
        self.data.mixing = projectors is not None
        if self.data.mixing:
            self.table = projectors
            self.data.table = &self.table[0, 0, 0]
            self.data.rows = self.table.shape[0]
            self.data.log_first = log_potentials[0]
            self.data.log_step = log_potentials[1] - log_potentials[0]
        cdef ParticlePool empty = ParticlePool()
        mix(&self.data, 0, &empty.data, &empty.data)
        self.fill(empty, 1, 1)

    def fill(self, ParticlePool pool, double volume, double temperature):
        cdef ParticlePool empty = ParticlePool()
        refill(&self.data, &pool.data, &empty.data, volume, temperature)

    def occupation(self, double momentum, int label):
        return occupation(&self.data, bucket_of(momentum), label % 3, momentum)

    def projector(self, double potential):
        cdef double[:, ::1] out = np.empty((3, 3))
        project(&self.data, potential, &out[0, 0])
        return np.asarray(out)
