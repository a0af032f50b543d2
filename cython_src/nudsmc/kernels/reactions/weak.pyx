"""The weak 2 <-> 2 reactions: each picks its particles, sets up the outcome, tests it, and performs it."""

import numpy as np

from libc.math cimport M_PI, exp
from libc.stdint cimport uint64_t

from nudsmc.kernels.particles.cell cimport (
    ANNIHILATION, PAIRS, PRODUCTION, SCATTERING, consume_pair, decide, emit, extract, insert, same_particle,
)
from nudsmc.kernels.reactions.kinematics cimport Outcome, annihilation, mean_transfer, pair_energy, scattering
from nudsmc.kernels.particles.noise cimport book_exchange, fitted_gain
from nudsmc.kernels.particles.occupation cimport label_of, vacancy
from nudsmc.kernels.particles.pool cimport Pick, bucket_of, pick, total_energy
from nudsmc.kernels.particles.stream cimport Stream, bits, gamma4, stream_from, uniform, unit32

# 1 - f of an electron against E/T, in steps of 1/64; linear interpolation is good to 3e-6.
cdef double ELECTRON_VACANCY[1282]
for _node in range(1282):
    ELECTRON_VACANCY[_node] = 1 / (1 + exp(-_node / 64.0))

# The reaction of a neutrino pair, in twelfths of the rate of like flavours, for [unlike, like] flavours:
# 0 nu nu scatters, 1 nu nubar scatters, 2 and 3 it becomes a pair of another flavour.
cdef char PAIR_REACTION[24]
PAIR_REACTION[:] = [0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 3]
cdef double IS_ELECTRON[3]
IS_ELECTRON[:] = [1, 0, 0]
cdef char NEW_FLAVOUR[12]  # [reaction][flavour]
NEW_FLAVOUR[:] = [0, 1, 2, 0, 1, 2, 1, 2, 0, 2, 0, 1]


cdef inline double electron_vacancy(State* c, double energy) noexcept nogil:
    cdef double position = min(64 * energy * c.coldness, 1280.0)
    cdef int node = <int> position
    return ELECTRON_VACANCY[node] + (position - node) * (ELECTRON_VACANCY[node + 1] - ELECTRON_VACANCY[node])


cdef Weak weak_couplings(double fermi_constant, left, double right) except *:
    cdef Weak weak
    weak.fermi_constant = fermi_constant
    weak.a = [g * g + right * right for g in left]
    weak.b = [g * right for g in left]
    weak.total = weak.a[0] + weak.a[1] + weak.a[2]
    return weak


cdef void set_majorants(Weak* weak, State* c) noexcept nogil:
    """For the cell's present temperature. In stored units the physical volume is volume * stretch^3."""
    cdef double unit2 = c.unit * c.unit, t2 = c.temperature * c.temperature
    cdef double strength = weak.fermi_constant * weak.fermi_constant * unit2 * unit2 * c.unit
    cdef double volume = c.volume * c.stretch * c.stretch * c.stretch
    weak.pair = 8 / (3 * M_PI) * strength / volume
    weak.scattering = 64 / (3 * M_PI * M_PI * M_PI) * strength * t2 * t2
    weak.production = 16 / (M_PI * M_PI * M_PI * M_PI * M_PI) * strength * weak.total * t2 * t2 * t2 * t2 * volume


cdef inline int choose_flavour(double e, double mu, double tau, uint64_t word) noexcept nogil:
    """In proportion to three weights, from the low 32 bits of `word`."""
    cdef double target = unit32(word) * (e + mu + tau)
    return (target >= e) + (target >= e + mu)


cdef void try_pair(State* c, Pool* heavy, Pool* light) noexcept nogil:
    """Two neutrinos scatter or change flavour. The event has the lighter weight."""
    cdef Pick first, second
    cdef uint64_t word = bits(&c.stream), other = bits(&c.stream)
    cdef int bucket3, bucket4, label3, label4, new3, new4
    cdef double e3, e4, p, moved, surprise
    cdef bint accepted
    cdef double* h = heavy.energy
    cdef double* g = light.energy
    # Four twelfths are open to any flavours and eight to like ones. Without branches, which would be mispredicted.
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
        surprise = light.weight * (accepted - p + fitted_gain(c, PAIRS, p * moved, moved))
        c.flavour_energy += surprise * moved
        c.flavour_number += 2 * surprise * (IS_ELECTRON[new3] - IS_ELECTRON[flavour3])
    if accepted:
        consume_pair(c, heavy, &first, light, &second, light.weight)
        emit(c, bucket3, label3, e3, light.weight)
        emit(c, bucket4, label4, e4, light.weight)


cdef void try_scattering(State* c, Weak* weak, Pool* pool) noexcept nogil:
    """A neutrino scatters on an electron or a positron."""
    cdef Pick particle
    cdef Outcome out
    cdef uint64_t word = bits(&c.stream)
    cdef double* sums = pool.energy
    cdef int flavour = choose_flavour(weak.a[0] * sums[0], weak.a[1] * sums[1], weak.a[2] * sums[2], word)
    cdef int bucket, label
    cdef double e2, gained, p
    cdef bint accepted
    e2 = c.temperature * gamma4(&c.stream)
    pick(pool, flavour, &c.stream, &particle)
    out = scattering(&c.stream, particle.y, e2, c.electron_mass2, weak.a[flavour], weak.b[flavour])
    gained = out.energy - particle.y
    bucket = bucket_of(out.energy)
    label = label_of(c.grid, bucket, flavour, word >> 48)
    p = (out.rate * electron_vacancy(c, e2) * electron_vacancy(c, e2 - gained)
         * vacancy(c.grid, bucket, label, out.energy))
    accepted = decide(c, p, uniform(&c.stream))
    if c.weighted:  # the second term of h has zero mean, and follows the noise of the scattering angle
        book_exchange(c, SCATTERING + (pool != c.bulk), flavour, pool.weight, accepted, p, 0, gained,
                      mean_transfer(particle.y, e2) + out.rate * (out.energy - out.mean))
    if accepted:
        extract(c, pool, &particle)
        emit(c, bucket, label, out.energy, pool.weight)
        c.heat -= pool.weight * gained


cdef inline double pair_acceptance(State* c, Weak* weak, int flavour, double e1, double e2) noexcept nogil:
    """Of nu nubar -> e+ e-. Production uses it too, which makes detailed balance exact."""
    cdef Outcome out = annihilation(&c.stream, e1, e2, c.electron_mass2, weak.a[flavour], weak.b[flavour])
    return out.rate * electron_vacancy(c, out.energy) * electron_vacancy(c, e1 + e2 - out.energy)


cdef void try_annihilation(State* c, Weak* weak, Pool* heavy, Pool* light) noexcept nogil:
    """nu nubar -> e+ e-."""
    cdef Pick first, second
    cdef double* h = heavy.energy
    cdef double* g = light.energy
    cdef int flavour = choose_flavour(weak.a[0] * h[0] * g[0], weak.a[1] * h[1] * g[1], weak.a[2] * h[2] * g[2],
                                      bits(&c.stream))
    cdef double p = 0, energy
    cdef bint accepted
    pick(heavy, flavour, &c.stream, &first)
    pick(light, flavour, &c.stream, &second)
    energy = first.y + second.y
    if not same_particle(heavy, &first, light, &second):
        p = pair_acceptance(c, weak, flavour, first.y, second.y)
    accepted = decide(c, p, uniform(&c.stream))
    if c.weighted:
        book_exchange(c, ANNIHILATION + (light != c.bulk), flavour, light.weight, accepted, p, -2, -energy, -energy)
    if accepted:
        consume_pair(c, heavy, &first, light, &second, light.weight)
        c.heat += light.weight * energy


cdef void try_production(State* c, Weak* weak) noexcept nogil:
    """e+ e- -> nu nubar, as the annihilation of a ghost pair of thermal neutrinos."""
    cdef uint64_t word = bits(&c.stream)
    cdef int flavour = choose_flavour(weak.a[0], weak.a[1], weak.a[2], word)
    cdef double e1 = c.temperature * gamma4(&c.stream)
    cdef double e2 = c.temperature * gamma4(&c.stream)
    cdef int bucket1 = bucket_of(e1), bucket2 = bucket_of(e2)
    cdef int label1 = label_of(c.grid, bucket1, flavour, word >> 32)
    cdef int label2 = label_of(c.grid, bucket2, flavour, word >> 48)
    cdef double p = (pair_acceptance(c, weak, flavour, e1, e2) * vacancy(c.grid, bucket1, label1, e1)
                     * vacancy(c.grid, bucket2, label2, e2))
    cdef bint accepted = decide(c, p, uniform(&c.stream))
    if c.weighted:
        book_exchange(c, PRODUCTION, flavour, c.bulk.weight, accepted, p, 2, e1 + e2, e1 + e2)
    if accepted:
        insert(c, c.bulk, bucket1, label1, e1)
        insert(c, c.bulk, bucket2, label2, e2)
        c.heat -= c.bulk.weight * (e1 + e2)


def sample_kernel(str reaction, double e1, double e2, double mass, double left, double right, Py_ssize_t size, state):
    """Rates over the majorant and outgoing energies of one kernel: nu_nu, nu_nubar, annihilation or scattering."""
    cdef Stream stream = stream_from(state)
    cdef Weak weak = weak_couplings(0, [left] * 3, right)
    cdef double[:, ::1] table = np.empty((2, size))
    cdef Outcome out
    cdef Py_ssize_t i
    cdef int kind = ["nu_nu", "nu_nubar", "annihilation", "scattering"].index(reaction)
    for i in range(size):
        if kind < 2:
            out.rate = 1
            out.energy = pair_energy(&stream, e1, e2, kind, bits(&stream))
        elif kind == 2:
            out = annihilation(&stream, e1, e2, mass * mass, weak.a[0], weak.b[0])
        else:
            out = scattering(&stream, e1, e2, mass * mass, weak.a[0], weak.b[0])
        table[0, i] = out.rate
        table[1, i] = out.energy
    return np.asarray(table)
