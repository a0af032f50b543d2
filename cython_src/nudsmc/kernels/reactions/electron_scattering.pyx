"""A neutrino scatters on an electron or a positron, which is drawn from the thermal plasma.

The angles are proposed as for a massless electron. The outcome that they would have then is the control variate.
"""

cimport cython
from libc.math cimport M_PI

from nudsmc.kernels.numerics.wide cimport rarely, wide
from nudsmc.kernels.particles.batch cimport BATCH, batch_sum
from nudsmc.kernels.particles.cell cimport State, decide, emit, extract, transform
from nudsmc.kernels.particles.ledger cimport Audit, book_hard, expect_loss, fitted_gain, moment
from nudsmc.kernels.particles.occupation cimport label_of, typical_share, vacancy
from nudsmc.kernels.particles.pool cimport Pick, bucket_of, pick
from nudsmc.kernels.particles.reaction cimport Candidate
from nudsmc.kernels.reactions.angles cimport Angles, expect_outcome, fill_angles, fill_thermal, massless_outcome
from nudsmc.kernels.reactions.kinematics cimport Outcome, scattering
from nudsmc.kernels.reactions.weak cimport WeakReaction, electron_vacancy

from nudsmc.kernels.reactions.weak import ceilings

cdef double OPPOSITE = 0.25  # the share of the massless kernel that goes as (1 + c)^2


cdef struct Reports:                  # candidates at the bulk's weight
    double energies[3][BATCH]         # before, after, and after if the electron had no mass
    double shares[2][BATCH]           # of nu_e
    double parts[BATCH]
    double p[BATCH]
    double accepted[BATCH]
    Py_ssize_t count


@cython.final
cdef class ElectronScattering(WeakReaction):
    cdef double parts[3]              # of the majorant, which a massless electron would need
    cdef Angles angles
    cdef double electrons[BATCH]      # E/T
    cdef double vacancies[BATCH]      # of their states
    cdef Py_ssize_t left
    cdef Reports reports

    def __init__(self, cell, constants):
        super().__init__(cell, constants)
        for flavour in range(3):
            self.parts[flavour] = 1 / ceilings(self.mass_terms[flavour])[0]

    cdef void bound(self, bint anew) noexcept nogil:
        cdef double t2 = self.c.temperature * self.c.temperature
        cdef double rate = 64 / (3 * M_PI * M_PI * M_PI) * self.strength() * t2 * t2
        cdef int flavour
        for flavour in range(3):
            self.majorant.one[flavour] = rate * self.a[flavour] / self.parts[flavour]

    cdef void attempt(self, Candidate* candidate) noexcept nogil:
        scatter(self, candidate)

    cdef void finish(self) noexcept nogil:
        self.left = 0
        if self.reports.count:
            report(self)

    cdef void expect(self, Audit* audit) noexcept nogil:
        cdef double t = self.c.temperature, rate
        cdef double[3] electrons = [1, 4 * t, 20 * t * t]
        cdef double own[3]
        cdef int f, k
        for f in range(3):
            rate = self.majorant.one[f] * self.parts[f]
            for k in range(3):
                own[k] = moment(&audit.bulk, f, k + 1)
            expect_loss(audit, f, rate * self.controls[0].gain)
            expect_outcome(audit, f, rate * self.controls[0].gain, own, electrons, OPPOSITE)
            audit.energy += (rate * self.controls[1].gain * (2 - OPPOSITE) / 4
                             * (4 * t * moment(&audit.tail, f, 1) - moment(&audit.tail, f, 2)))


cdef wide fill_batch(ElectronScattering self) noexcept nogil:
    fill_angles(&self.angles, &self.c.lanes, OPPOSITE)
    fill_thermal(self.electrons, self.vacancies, &self.c.lanes)
    self.left = BATCH


cdef wide scatter(ElectronScattering self, Candidate* candidate) noexcept nogil:
    cdef State* c = self.c
    cdef Angles* angles = &self.angles
    cdef Reports* reports = &self.reports
    cdef Pick particle
    cdef Outcome out
    cdef Py_ssize_t flavour = candidate.flavour, bucket, label, i
    cdef double e2, gained, p, h, share = self.parts[flavour]
    cdef bint accepted
    if rarely(not self.left):
        fill_batch(self)
    i = self.left = self.left - 1
    e2 = c.temperature * self.electrons[i]
    pick(candidate.light, flavour, &c.stream, &particle)
    out = scattering(particle.y, e2, c.electron_mass2, self.mass_terms[flavour], angles.x[i], angles.cosine[i],
                     angles.across[i])
    gained, bucket = out.energy - particle.y, bucket_of(out.energy)
    label = label_of(c.grid, bucket, flavour, angles.labels[i] >> 48)
    p = (share * self.vacancies[i] * out.rate * electron_vacancy(c, e2 - gained)
         * vacancy(c.grid, bucket, label, out.energy))
    accepted = decide(c, p, angles.chance[i])
    h = massless_outcome(angles, i, particle.y, e2)
    if candidate.light != c.bulk:
        h = share * (h - particle.y)
        h *= fitted_gain(&self.controls[1], p * gained, h)
        book_hard(&c.ledger, 0, c.tail.weight * ((accepted - p) * gained + h))
        if accepted:
            extract(c, c.tail, &particle)
            emit(c, bucket, label, out.energy, c.tail.weight)
            c.heat -= c.tail.weight * gained
        return
    if c.weighted:
        reports.shares[1][reports.count] = typical_share(c.grid, flavour, angles.labels[i] >> 48)
        i = reports.count
        reports.energies[0][i], reports.energies[1][i], reports.energies[2][i] = particle.y, out.energy, h
        reports.shares[0][i], reports.parts[i] = particle.shelf.share[0], share
        reports.p[i], reports.accepted[i], reports.count = p, accepted, i + 1
    if accepted:
        transform(c, &particle, bucket, label, out.energy)
        c.heat -= c.bulk.weight * gained
    if rarely(reports.count == BATCH):
        report(self)


cdef wide report(ElectronScattering self) noexcept nogil:
    cdef Reports* r = &self.reports
    cdef double terms[7][BATCH]
    cdef double before, after, massless, surprise, part, lost, energy, square, gain = self.controls.gain
    cdef Py_ssize_t i
    for i in range(r.count, BATCH):
        r.p[i] = r.accepted[i] = r.parts[i] = 0
    for i in range(BATCH):
        before, after, massless = r.energies[0][i], r.energies[1][i], r.energies[2][i]
        surprise, part = r.accepted[i] - r.p[i], gain * r.parts[i]
        lost, energy = surprise + part, surprise * after + part * massless
        square = surprise * after * after + part * massless * massless
        terms[0][i] = lost * (r.shares[1][i] - r.shares[0][i])
        terms[1][i] = r.shares[1][i] * energy - r.shares[0][i] * lost * before
        terms[2][i] = r.shares[1][i] * square - r.shares[0][i] * lost * before * before
        terms[3][i], terms[4][i] = energy - lost * before, square - lost * before * before
        massless = r.parts[i] * (massless - before)
        terms[5][i], terms[6][i] = r.p[i] * (after - before) * massless, massless * massless
    for i in range(3):
        self.c.ledger.fresh[1][i] += self.c.bulk.weight * batch_sum(terms[i])
    for i in range(1, 3):
        self.c.ledger.fresh[0][i] += self.c.bulk.weight * batch_sum(terms[2 + i])
    self.controls.cross += batch_sum(terms[5])
    self.controls.square += batch_sum(terms[6])
    r.count = 0
