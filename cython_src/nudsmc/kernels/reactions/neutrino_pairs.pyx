"""Two neutrinos scatter, or turn into a pair of another flavour."""

cimport cython
from libc.stdint cimport uint64_t

from nudsmc.kernels.numerics.wide cimport rarely, wide
from nudsmc.kernels.particles.batch cimport BATCH, batch_sum
from nudsmc.kernels.particles.cell cimport State, consume_pair, decide, emit, order_picks, same_particle, transform
from nudsmc.kernels.particles.ledger cimport Audit, expect_loss, moment
from nudsmc.kernels.particles.occupation cimport label_of, typical_share, vacancy
from nudsmc.kernels.particles.pool cimport Pick, Pool, bucket_of, pick
from nudsmc.kernels.particles.reaction cimport Candidate
from nudsmc.kernels.reactions.angles cimport Angles, expect_outcome, fill_angles, massless_outcome
from nudsmc.kernels.reactions.weak cimport WeakReaction

# Of the reactions of [unlike, like] flavours, this share is nu nubar. A third of that of like ones changes the flavour.
cdef double OPPOSITE[2]
OPPOSITE[:] = [0.25, 0.5]
cdef int NEXT_FLAVOUR[5]
NEXT_FLAVOUR[:] = [0, 1, 2, 0, 1]


cdef struct Reports:                  # candidates at the bulk's weight; the last leg's energy follows from the others
    double energies[3][BATCH]
    double shares[4][BATCH]           # of nu_e
    double p[BATCH]
    double accepted[BATCH]
    Py_ssize_t count


@cython.final
cdef class NeutrinoPairs(WeakReaction):
    cdef Angles angles[2]             # for unlike and like flavours
    cdef Py_ssize_t left[2]
    cdef Reports reports

    cdef void bound(self, bint anew) noexcept nogil:
        """Unlike flavours react at a third of the rate of like ones."""
        cdef double rate = self.pair_rate()
        cdef int f, g
        for f in range(3):
            for g in range(3):
                self.majorant.two[f][g] = rate if f == g else rate / 3

    cdef void attempt(self, Candidate* candidate) noexcept nogil:
        collide(self, candidate)

    cdef void finish(self) noexcept nogil:
        self.left[0] = self.left[1] = 0
        if self.reports.count:
            report(self)

    cdef void expect(self, Audit* audit) noexcept nogil:
        cdef double sums[3][3]
        cdef double others[3]
        cdef double rate = self.majorant.two[0][0] * self.controls.gain
        cdef int f, k
        for f in range(3):
            for k in range(3):
                sums[f][k] = moment(&audit.bulk, f, k + 1)
        for f in range(3):
            for k in range(3):
                others[k] = sums[NEXT_FLAVOUR[f + 1]][k] + sums[NEXT_FLAVOUR[f + 2]][k]
            expect_loss(audit, f, rate * (sums[f][0] + others[0] / 3))
            expect_outcome(audit, f, rate / 3, sums[f], others, OPPOSITE[0])
            expect_outcome(audit, f, rate * 5 / 6, sums[f], sums[f], 0.4)
            for k in range(1, 3):
                expect_outcome(audit, NEXT_FLAVOUR[f + k], rate / 12, sums[f], sums[f], 1)


cdef wide fill_batch(NeutrinoPairs self, int alike) noexcept nogil:
    fill_angles(&self.angles[alike], &self.c.lanes, OPPOSITE[alike])
    self.left[alike] = BATCH


cdef wide collide(NeutrinoPairs self, Candidate* candidate) noexcept nogil:
    if candidate.light == self.c.bulk:  # the compiler makes each case a function of its own
        collide_from(self, candidate, self.c.bulk, self.c.bulk, True)
    else:
        collide_from(self, candidate, candidate.light, candidate.heavy, False)


cdef inline void collide_from(NeutrinoPairs self, Candidate* candidate, Pool* light, Pool* heavy,
                              bint in_bulk) noexcept nogil:
    cdef State* c = self.c
    cdef Pick first, second
    cdef Py_ssize_t alike = candidate.flavour == candidate.partner
    cdef Py_ssize_t i, shift, new3, new4, bucket3, bucket4, label3, label4
    cdef Angles* angles = &self.angles[alike]
    cdef Reports* reports = &self.reports
    cdef uint64_t word
    cdef double e3, e4, p
    cdef bint accepted
    if rarely(not self.left[alike]):
        fill_batch(self, alike)
    pick(light, candidate.flavour, &c.stream, &first)
    pick(heavy, candidate.partner, &c.stream, &second)
    i = self.left[alike] = self.left[alike] - 1
    e3 = massless_outcome(angles, i, first.y, second.y)
    e4 = first.y + second.y - e3
    shift = -alike & ((angles.kind[i] < 1.0 / 6) + (angles.kind[i] < 1.0 / 12))
    new3, new4 = NEXT_FLAVOUR[candidate.flavour + shift], NEXT_FLAVOUR[candidate.partner + shift]
    bucket3, bucket4, word = bucket_of(e3), bucket_of(e4), angles.labels[i]
    label3, label4 = label_of(c.grid, bucket3, new3, word >> 32), label_of(c.grid, bucket4, new4, word >> 48)
    p = vacancy(c.grid, bucket3, label3, e3) * vacancy(c.grid, bucket4, label4, e4)
    if rarely(same_particle(&first, &second)):
        p = 0
    accepted = decide(c, p, angles.chance[i])
    if not in_bulk:
        if accepted:
            consume_pair(c, light, &first, heavy, &second, light.weight)
            emit(c, bucket3, label3, e3, light.weight)
            emit(c, bucket4, label4, e4, light.weight)
        return
    if c.weighted:
        i = reports.count
        reports.energies[0][i], reports.energies[1][i], reports.energies[2][i] = first.y, second.y, e3
        reports.shares[0][i], reports.shares[1][i] = first.shelf.share[0], second.shelf.share[0]
        reports.shares[2][i] = typical_share(c.grid, new3, word >> 32)
        reports.shares[3][i] = typical_share(c.grid, new4, word >> 48)
        reports.p[i], reports.accepted[i], reports.count = p, accepted, i + 1
    if accepted:
        order_picks(&first, &second)
        transform(c, &first, bucket3, label3, e3)
        transform(c, &second, bucket4, label4, e4)
    if rarely(reports.count == BATCH):
        report(self)


cdef wide report(NeutrinoPairs self) noexcept nogil:
    """The control variate is the amount moved itself."""
    cdef Reports* r = &self.reports
    cdef double terms[6][BATCH]
    cdef double e1, e2, e3, e4, s1, s2, s3, s4, moved, surprise, gain = self.controls.gain
    cdef Py_ssize_t i
    for i in range(r.count, BATCH):
        r.energies[0][i] = r.energies[1][i] = r.energies[2][i] = r.accepted[i] = 0
        r.p[i] = gain
    for i in range(BATCH):
        e1, e2, e3 = r.energies[0][i], r.energies[1][i], r.energies[2][i]
        s1, s2, s3, s4 = r.shares[0][i], r.shares[1][i], r.shares[2][i], r.shares[3][i]
        e4, surprise = e1 + e2 - e3, r.accepted[i] - r.p[i] + gain
        moved = 2 * (e1 * e2 - e3 * e4)
        terms[0][i] = surprise * (s3 + s4 - s1 - s2)
        terms[1][i] = surprise * (s3 * e3 + s4 * e4 - s1 * e1 - s2 * e2)
        terms[2][i] = surprise * (s3 * e3 * e3 + s4 * e4 * e4 - s1 * e1 * e1 - s2 * e2 * e2)
        terms[3][i], terms[4][i], terms[5][i] = surprise * moved, r.p[i] * moved * moved, moved * moved
    for i in range(3):
        self.c.ledger.fresh[1][i] += self.c.bulk.weight * batch_sum(terms[i])
    self.c.ledger.fresh[0][2] += self.c.bulk.weight * batch_sum(terms[3])
    self.controls.cross += batch_sum(terms[4])
    self.controls.square += batch_sum(terms[5])
    r.count = 0
