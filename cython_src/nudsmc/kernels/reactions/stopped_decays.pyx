"""Muons and mesons decay at rest, as soon as they are made. Their neutrinos take their energy from the plasma.

The driver gives the neutrinos of each kind per relic decay, per muon and per pion, after the competition of
physics/daughters.py. A neutrino is emitted whenever a whole one is owed, from a random start, so the sample is even.
"""

cimport cython
from libc.math cimport INFINITY

from nudsmc.kernels.particles.cell cimport EMISSIONS, SOURCES, State, emit
from nudsmc.kernels.particles.occupation cimport label_of
from nudsmc.kernels.particles.pool cimport bucket_of
from nudsmc.kernels.particles.reaction cimport Reaction
from nudsmc.kernels.particles.stream cimport bits, uniform


@cython.final
cdef class StoppedDecays(Reaction):
    cdef const double[:, ::1] quantiles  # [kind, even steps in probability], in MeV
    cdef int flavours[EMISSIONS]
    cdef int kinds
    cdef double seen[SOURCES]
    cdef double owed[EMISSIONS]       # neutrinos of the light weight
    cdef double phases[EMISSIONS]     # of the golden-ratio sequences that pick their energies

    def __init__(self, cell, constants):
        super().__init__(cell, constants)
        self.retimed = &self.c.sourced
        if constants.get("emissions"):
            flavours, self.quantiles = constants["emissions"]
            self.flavours, self.kinds = flavours, len(flavours)

    cdef bint is_open(self) noexcept nogil:
        return self.kinds > 0 and self.c.feeding

    cdef void start(self) noexcept nogil:
        cdef int i
        for i in range(SOURCES):
            self.seen[i] = 0
        for i in range(self.kinds):
            self.owed[i] = uniform(&self.c.stream)
            self.phases[i] = uniform(&self.c.stream)

    cdef double due(self, double now) noexcept nogil:
        cdef State* c = self.c
        cdef int source, kind
        cdef double new, most = 0
        c.sourced = False
        for source in range(SOURCES):
            new = (c.sources[source] - self.seen[source]) / c.tail.weight
            self.seen[source] = c.sources[source]
            for kind in range(self.kinds if new else 0):
                self.owed[kind] += new * c.feeds[source][kind]
        for kind in range(self.kinds):
            most = max(most, self.owed[kind])
        return now if most >= 1 else INFINITY

    cdef void strike(self, double now) noexcept nogil:
        cdef State* c = self.c
        cdef int kind, node
        cdef double position, y
        for kind in range(self.kinds):
            while self.owed[kind] >= 1:
                self.owed[kind] -= 1
                self.phases[kind] += 0.6180339887498949
                self.phases[kind] -= self.phases[kind] >= 1
                position = self.phases[kind] * (self.quantiles.shape[1] - 1)
                node = <int> position
                y = self.quantiles[kind, node]
                y += (position - node) * (self.quantiles[kind, node + 1] - y)
                y *= (1 + c.drift * (now / c.duration - 0.5)) / c.unit  # so that the lines of successive steps join up
                emit(c, bucket_of(y), label_of(c.grid, bucket_of(y), self.flavours[kind], bits(&c.stream)), y,
                     c.tail.weight)
                c.heat -= c.tail.weight * y
                c.candidates += 1
                c.accepted += 1
