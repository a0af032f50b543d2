"""nu nubar <-> e+ e-. Both directions use one acceptance, which makes detailed balance exact."""

cimport cython
from libc.math cimport M_PI
from libc.stdint cimport uint64_t

from nudsmc.kernels.particles.cell cimport State, consume_pair, decide, insert, physical_volume, same_particle
from nudsmc.kernels.particles.ledger cimport Audit, report_exchange
from nudsmc.kernels.particles.occupation cimport label_of, vacancy
from nudsmc.kernels.particles.pool cimport Pick, Pool, bucket_of, pick
from nudsmc.kernels.particles.reaction cimport TWO_NEUTRINOS
from nudsmc.kernels.particles.stream cimport bits, gamma4, uniform
from nudsmc.kernels.reactions.kinematics cimport Outcome, annihilation
from nudsmc.kernels.reactions.weak cimport WeakReaction, choose_flavour, electron_vacancy


cdef inline double acceptance(State* c, double a, double b, double e1, double e2) noexcept nogil:
    cdef Outcome out = annihilation(&c.stream, e1, e2, c.electron_mass2, a, b)
    return out.rate * electron_vacancy(c, out.energy) * electron_vacancy(c, e1 + e2 - out.energy)


@cython.final
cdef class Annihilation(WeakReaction):
    def __cinit__(self):
        self.partners = TWO_NEUTRINOS

    cdef void bound(self, bint anew) noexcept nogil:
        cdef double rate = self.pair_rate() / 3
        cdef int flavour
        for flavour in range(3):
            self.majorant.alike[flavour] = rate * self.a[flavour]

    cdef void attempt(self, Pool* heavy, Pool* light) noexcept nogil:
        cdef State* c = self.c
        cdef Pick first, second
        cdef double* h = heavy.energy
        cdef double* g = light.energy
        cdef int flavour = choose_flavour(self.a[0] * h[0] * g[0], self.a[1] * h[1] * g[1], self.a[2] * h[2] * g[2],
                                          bits(&c.stream))
        cdef double p = 0, energy
        cdef bint accepted
        pick(heavy, flavour, &c.stream, &first)
        pick(light, flavour, &c.stream, &second)
        energy = first.y + second.y
        if not same_particle(heavy, &first, light, &second):
            p = acceptance(c, self.a[flavour], self.b[flavour], first.y, second.y)
        accepted = decide(c, p, uniform(&c.stream))
        if c.weighted:
            report_exchange(&c.ledger, &self.controls[light != c.bulk], flavour, light.weight, accepted, p,
                            -2, -energy, -energy)
        if accepted:
            consume_pair(c, heavy, &first, light, &second, light.weight)
            c.heat += light.weight * energy

    cdef void expect(self, Audit* audit) noexcept nogil:
        cdef double b1, b2, t1, t2, bulk, light
        cdef int i
        for i in range(3):
            b1, b2, t1, t2 = audit.bulk.energy[i], audit.bulk.square[i], audit.tail.energy[i], audit.tail.square[i]
            bulk, light = self.majorant.alike[i] * self.controls[0].gain, self.majorant.alike[i] * self.controls[1].gain
            audit.annihilation[i] = bulk
            audit.number[i] -= bulk * b1 * b1 + light * (2 * b1 + t1) * t1
            audit.energy[i] -= bulk * b1 * b2 + light * (b1 * t2 + t1 * b2 + t1 * t2)


@cython.final
cdef class Production(WeakReaction):
    """As the annihilation of a ghost pair of thermal neutrinos."""

    cdef double rate  # physical pairs per time, and unit of the coupling a

    cdef void bound(self, bint anew) noexcept nogil:
        cdef double t2 = self.c.temperature * self.c.temperature
        self.rate = 16 / (M_PI * M_PI * M_PI * M_PI * M_PI) * self.strength() * t2 * t2 * t2 * t2
        self.rate *= physical_volume(self.c)
        self.majorant.fixed = self.rate * (self.a[0] + self.a[1] + self.a[2]) / self.c.bulk.weight

    cdef void attempt(self, Pool* heavy, Pool* light) noexcept nogil:
        cdef State* c = self.c
        cdef uint64_t word = bits(&c.stream)
        cdef int flavour = choose_flavour(self.a[0], self.a[1], self.a[2], word)
        cdef double e1 = c.temperature * gamma4(&c.stream)
        cdef double e2 = c.temperature * gamma4(&c.stream)
        cdef int bucket1 = bucket_of(e1), bucket2 = bucket_of(e2)
        cdef int label1 = label_of(c.grid, bucket1, flavour, word >> 32)
        cdef int label2 = label_of(c.grid, bucket2, flavour, word >> 48)
        cdef double p = (acceptance(c, self.a[flavour], self.b[flavour], e1, e2) * vacancy(c.grid, bucket1, label1, e1)
                         * vacancy(c.grid, bucket2, label2, e2))
        cdef bint accepted = decide(c, p, uniform(&c.stream))
        if c.weighted:
            report_exchange(&c.ledger, self.controls, flavour, c.bulk.weight, accepted, p, 2, e1 + e2, e1 + e2)
        if accepted:
            insert(c, c.bulk, bucket1, label1, e1)
            insert(c, c.bulk, bucket2, label2, e2)
            c.heat -= c.bulk.weight * (e1 + e2)

    cdef void expect(self, Audit* audit) noexcept nogil:
        cdef double pairs
        cdef int i
        for i in range(3):
            pairs = self.controls.gain * self.rate * self.a[i]
            audit.number[i] += 2 * pairs
            audit.energy[i] += 8 * self.c.temperature * pairs
