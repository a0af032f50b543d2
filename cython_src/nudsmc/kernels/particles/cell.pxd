# A volume with its pools, grid, line, plasma energy and random stream, and the operations that change it.
#
# Within a step the scale factor is frozen, and every energy is in the unit of the stored momenta.
# Times are in 1/MeV. Weights count physical particles.

from libc.math cimport fabs
from libc.stdint cimport int64_t

from nudsmc.kernels.particles.ledger cimport Ledger, book_rounding
from nudsmc.kernels.particles.line cimport DecayLine, Line, notice
from nudsmc.kernels.particles.occupation cimport Grid, OccupationGrid, count
from nudsmc.kernels.particles.pool cimport ParticlePool, Pick, Pool, add, remove
from nudsmc.kernels.particles.relic cimport Relic
from nudsmc.kernels.particles.relic_pool cimport RelicPool, Relics
from nudsmc.kernels.particles.stream cimport Stream, round_at_random


cdef struct State:
    Pool* bulk
    Pool* tail                        # hard neutrinos from decays, at a smaller weight
    Relics* relics
    Grid* grid
    Line* line
    Stream stream
    # Lasting
    double volume                     # comoving
    double stretch                    # physical momentum = stored momentum * stretch / a
    double peak_load                  # see population.pyx
    Ledger ledger
    bint weighted                     # variance reduction is on
    # Of the step
    double unit                       # MeV per stored momentum
    Relic relic
    double duration, time_left
    double tail_cut                   # light-weight neutrinos below this join the bulk
    double temperature, coldness      # T and 1/T of this cell's plasma
    double electron_mass2, photon_mass2
    double heat                       # given to the plasma so far
    double heat_seen, heat_tolerance  # the temperature is refreshed when heat strays this far
    double decays                     # physical relics that decayed, net of stimulated inverse decays
    int64_t candidates, accepted, violations


cdef void absorb_between(State* c, int label, double low, double high, double y, double weight) noexcept nogil
cdef void emit_rounded(State* c, int bucket, int label, double y, double weight) noexcept nogil
cdef void settle(State* c) noexcept nogil


cdef class Cell:
    cdef State data
    cdef readonly ParticlePool bulk, tail
    cdef readonly RelicPool relics
    cdef readonly OccupationGrid grid
    cdef readonly DecayLine line
    cdef dict controls


cdef inline void insert(State* c, Pool* pool, int bucket, int label, double y) noexcept nogil:
    add(pool, 3 * bucket + label, y, c.time_left)
    count(c.grid, bucket, label, y, pool.weight)
    notice(c.line, label, y, pool.weight, 1)


cdef inline void extract(State* c, Pool* pool, Pick* particle) noexcept nogil:
    cdef int bucket = <unsigned int> particle.shelf // 3
    cdef int label = particle.shelf - 3 * bucket
    remove(pool, particle, c.time_left)
    count(c.grid, bucket, label, particle.y, -pool.weight)
    notice(c.line, label, particle.y, pool.weight, -1)


cdef inline void emit(State* c, int bucket, int label, double y, double weight) noexcept nogil:
    """Add `weight` physical neutrinos."""
    if weight == c.bulk.weight:
        insert(c, c.bulk, bucket, label, y)
    else:
        emit_rounded(c, bucket, label, y, weight)


cdef inline void consume(State* c, Pool* pool, Pick* particle, double weight) noexcept nogil:
    """Take `weight` physical neutrinos, at most the pool's weight, from a picked particle."""
    cdef double taken = 0
    if weight == pool.weight:
        extract(c, pool, particle)
        return
    if round_at_random(&c.stream, weight / pool.weight):
        extract(c, pool, particle)
        taken = pool.weight
    book_rounding(&c.ledger, weight - taken, (weight - taken) * particle.y, pool.shelves[particle.shelf].share[0])


cdef inline void consume_pair(State* c, Pool* one, Pick* first, Pool* other, Pick* second,
                              double weight) noexcept nogil:
    if first.shelf == second.shelf and first.slot < second.slot:
        one, other = other, one
        first, second = second, first
    consume(c, one, first, weight)
    consume(c, other, second, weight)


cdef inline bint same_particle(Pool* one, Pick* first, Pool* other, Pick* second) noexcept nogil:
    return (first.slot == second.slot) & (first.shelf == second.shelf) & (one == other)


cdef inline bint decide(State* c, double probability, double u) noexcept nogil:
    """Accept or reject a candidate, and count a probability above 1 as a violated majorant."""
    c.violations += probability > 1.000001
    if u < probability:
        c.accepted += 1
        return True
    return False


cdef inline bint plasma_is_stale(State* c) noexcept nogil:
    return fabs(c.heat - c.heat_seen) > c.heat_tolerance


cdef inline double physical_volume(State* c) noexcept nogil:
    """In the stored units."""
    return c.volume * c.stretch * c.stretch * c.stretch
