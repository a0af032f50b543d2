"""Two neutrinos scatter, or turn into a pair of another flavour."""

cimport cython
from libc.stdint cimport uint64_t

from nudsmc.kernels.particles.cell cimport State, consume_pair, decide, emit, same_particle
from nudsmc.kernels.particles.ledger cimport Audit, mean_transfer, report_conversion
from nudsmc.kernels.particles.occupation cimport label_of, vacancy
from nudsmc.kernels.particles.pool cimport Pick, Pool, bucket_of, pick, total_energy
from nudsmc.kernels.particles.reaction cimport TWO_NEUTRINOS
from nudsmc.kernels.particles.stream cimport bits, unit32
from nudsmc.kernels.reactions.kinematics cimport pair_energy
from nudsmc.kernels.reactions.weak cimport WeakReaction, choose_flavour

# The reaction of a neutrino pair, in twelfths of the rate of like flavours, for [unlike, like] flavours:
# 0 nu nu scatters, 1 nu nubar scatters, 2 and 3 it becomes a pair of another flavour.
cdef char PAIR_REACTION[24]
PAIR_REACTION[:] = [0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 3]
cdef double IS_ELECTRON[3]
IS_ELECTRON[:] = [1, 0, 0]
cdef char NEW_FLAVOUR[12]  # [reaction][flavour]
NEW_FLAVOUR[:] = [0, 1, 2, 0, 1, 2, 1, 2, 0, 2, 0, 1]


@cython.final
cdef class NeutrinoPairs(WeakReaction):
    def __cinit__(self):
        self.partners = TWO_NEUTRINOS

    cdef void bound(self, bint anew) noexcept nogil:
        """Unlike flavours react at a third of the rate of like ones."""
        self.majorant.any = self.pair_rate() / 3
        self.majorant.alike[0] = self.majorant.alike[1] = self.majorant.alike[2] = 2 * self.majorant.any

    cdef void attempt(self, Pool* heavy, Pool* light) noexcept nogil:
        cdef State* c = self.c
        cdef Pick first, second
        cdef uint64_t word = bits(&c.stream), other = bits(&c.stream)
        cdef int bucket3, bucket4, label3, label4, new3, new4
        cdef double e3, e4, p, moved
        cdef bint accepted
        cdef double* h = heavy.energy
        cdef double* g = light.energy
        # Four twelfths are open to any flavours and eight to like ones. Branches here would be mispredicted.
        cdef double like = 2 * (h[0] * g[0] + h[1] * g[1] + h[2] * g[2])
        cdef int alike = unit32(word) * (total_energy(heavy) * total_energy(light) + like) < like
        cdef int common = choose_flavour(h[0] * g[0], h[1] * g[1], h[2] * g[2], other)
        cdef int flavour3 = (common & -alike) | (choose_flavour(h[0], h[1], h[2], other) & (alike - 1))
        cdef int flavour4 = (common & -alike) | (choose_flavour(g[0], g[1], g[2], other >> 32) & (alike - 1))
        cdef int reaction = PAIR_REACTION[12 * (flavour3 == flavour4) + 4 * alike + ((word >> 32) & (3 + 4 * alike))]
        pick(heavy, flavour3, &c.stream, &first)
        pick(light, flavour4, &c.stream, &second)
        word = bits(&c.stream)
        other = bits(&c.stream)
        e3 = pair_energy(&c.stream, first.y, second.y, reaction != 0, word)
        e4 = first.y + second.y - e3
        bucket3, bucket4 = bucket_of(e3), bucket_of(e4)
        new3, new4 = NEW_FLAVOUR[3 * reaction + flavour3], NEW_FLAVOUR[3 * reaction + flavour4]
        label3, label4 = label_of(c.grid, bucket3, new3, other >> 32), label_of(c.grid, bucket4, new4, other >> 48)
        p = vacancy(c.grid, bucket3, label3, e3) * vacancy(c.grid, bucket4, label4, e4)
        if same_particle(heavy, &first, light, &second):
            p = 0
        accepted = decide(c, p, unit32(other))
        if c.weighted and light == c.bulk:
            moved = IS_ELECTRON[new3] * e3 + IS_ELECTRON[new4] * e4
            moved -= IS_ELECTRON[flavour3] * first.y + IS_ELECTRON[flavour4] * second.y
            report_conversion(&c.ledger, self.controls, light.weight, accepted, p,
                              2 * (IS_ELECTRON[new3] - IS_ELECTRON[flavour3]), moved)
        if accepted:
            consume_pair(c, heavy, &first, light, &second, light.weight)
            emit(c, bucket3, label3, e3, light.weight)
            emit(c, bucket4, label4, e4, light.weight)

    cdef void expect(self, Audit* audit) noexcept nogil:
        """nu_e gains from pairs that change flavour, and energy from scattering on other flavours."""
        cdef double* b1 = audit.bulk.energy
        cdef double* b2 = audit.bulk.square
        cdef double rate = 3 * self.majorant.any * self.controls.gain
        cdef int i
        audit.pairs, audit.pairs_gain = 3 * self.majorant.any, self.controls.gain
        for i in range(1, 3):
            audit.flavour_number += rate * (b1[i] * b1[i] - b1[0] * b1[0]) / 12
            audit.flavour_energy += rate * ((b1[i] * b2[i] - b1[0] * b2[0]) / 12
                                            + mean_transfer(b2[0] * b1[i], b2[i] * b1[0]) / 3)
