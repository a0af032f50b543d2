"""A neutrino scatters on an electron or a positron, which is drawn from the thermal plasma."""

cimport cython
from libc.math cimport M_PI
from libc.stdint cimport uint64_t

from nudsmc.kernels.particles.cell cimport State, decide, emit, extract
from nudsmc.kernels.particles.ledger cimport Audit, mean_transfer, report_exchange
from nudsmc.kernels.particles.occupation cimport label_of, vacancy
from nudsmc.kernels.particles.pool cimport Pick, Pool, bucket_of, pick
from nudsmc.kernels.particles.reaction cimport ONE_NEUTRINO
from nudsmc.kernels.particles.stream cimport bits, gamma4, uniform
from nudsmc.kernels.reactions.kinematics cimport Outcome, scattering
from nudsmc.kernels.reactions.weak cimport WeakReaction, choose_flavour, electron_vacancy


@cython.final
cdef class ElectronScattering(WeakReaction):
    def __cinit__(self):
        self.partners = ONE_NEUTRINO

    cdef void bound(self, bint anew) noexcept nogil:
        cdef double t2 = self.c.temperature * self.c.temperature
        cdef double rate = 64 / (3 * M_PI * M_PI * M_PI) * self.strength() * t2 * t2
        cdef int flavour
        for flavour in range(3):
            self.majorant.one[flavour] = rate * self.a[flavour]

    cdef void attempt(self, Pool* heavy, Pool* light) noexcept nogil:
        cdef State* c = self.c
        cdef Pick particle
        cdef Outcome out
        cdef uint64_t word = bits(&c.stream)
        cdef double* sums = light.energy
        cdef int flavour = choose_flavour(self.a[0] * sums[0], self.a[1] * sums[1], self.a[2] * sums[2], word)
        cdef int bucket, label
        cdef double e2, gained, p
        cdef bint accepted
        e2 = c.temperature * gamma4(&c.stream)
        pick(light, flavour, &c.stream, &particle)
        out = scattering(&c.stream, particle.y, e2, c.electron_mass2, self.a[flavour], self.b[flavour])
        gained = out.energy - particle.y
        bucket = bucket_of(out.energy)
        label = label_of(c.grid, bucket, flavour, word >> 48)
        p = (out.rate * electron_vacancy(c, e2) * electron_vacancy(c, e2 - gained)
             * vacancy(c.grid, bucket, label, out.energy))
        accepted = decide(c, p, uniform(&c.stream))
        if c.weighted:  # the second term of h has zero mean, and follows the noise of the scattering angle
            report_exchange(&c.ledger, &self.controls[light != c.bulk], flavour, light.weight, accepted, p, 0, gained,
                            mean_transfer(particle.y, e2) + out.rate * (out.energy - out.mean))
        if accepted:
            extract(c, light, &particle)
            emit(c, bucket, label, out.energy, light.weight)
            c.heat -= light.weight * gained

    cdef void expect(self, Audit* audit) noexcept nogil:
        cdef double partner = 4 * self.c.temperature  # its mean energy
        cdef int i
        for i in range(3):
            audit.scattering[i] = self.majorant.one[i] * self.controls[0].gain
            audit.energy[i] += self.majorant.one[i] * (
                self.controls[0].gain * mean_transfer(audit.bulk.square[i], partner * audit.bulk.energy[i])
                + self.controls[1].gain * mean_transfer(audit.tail.square[i], partner * audit.tail.energy[i]))
