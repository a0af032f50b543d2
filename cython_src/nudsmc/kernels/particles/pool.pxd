# Neutrinos of one weight, in logarithmic buckets of their stored momentum y (four per octave, from the bits
# of the float). A bucket of one label is a "shelf": shelf = 3 * bucket + label.

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from nudsmc.kernels.particles.stream cimport Stream, bits, unit32


cdef enum:
    BUCKETS = 176                     # y from 2^-8 to 2^36; the ends take everything beyond them
    SHELVES = 3 * BUCKETS
    FIRST_BUCKET = (1023 - 8) * 4


cdef struct Shelf:
    double* y
    int count
    int bound                         # count plus slack when the alias table was built
    int allocated
    double upper
    double share[3]                   # probability that a reaction sees each flavour
    double sum1, sum2                 # of y and y^2
    double exposure0, exposure1       # time integrals of count and sum1 to the end of the step


cdef struct Alias:
    uint32_t threshold
    int shelf[2]


cdef struct Pool:
    Shelf shelves[SHELVES]
    Alias alias[3][SHELVES]           # one table for each flavour
    int aliases[3]
    int top                           # buckets from here on have always been empty
    int64_t count
    double energy[3]                  # sum of y, shared among the flavours
    double weight                     # physical particles per Monte Carlo particle
    bint stale                        # a shelf outgrew its bound: call rebuild before the next pick
    bint rebuilt                      # the bounds changed; whoever else relies on them clears this
    bint failed                       # memory ran out, and a particle was lost


cdef struct Pick:
    double y
    int shelf, slot


cdef bint grow(Pool* pool, Shelf* shelf) noexcept nogil
cdef void rebuild(Pool* pool) noexcept nogil
cdef void open_step(Pool* pool, double duration) noexcept nogil
cdef void rescale(Pool* pool, double factor) noexcept nogil
cdef void reweight(Pool* pool, double weight, Stream* stream) noexcept nogil


cdef class ParticlePool:
    cdef Pool data


cdef inline int bucket_of(double y) noexcept nogil:
    cdef int64_t word = 0
    memcpy(&word, &y, 8)
    word = (word >> 50) - FIRST_BUCKET
    word = 0 if word < 0 else word
    return BUCKETS - 1 if word >= BUCKETS else <int> word


cdef inline double lower_edge(int bucket) noexcept nogil:
    cdef int64_t word = (<int64_t> bucket + FIRST_BUCKET) << 50
    cdef double y = 0
    memcpy(&y, &word, 8)
    return y if bucket else 0.0


cdef inline void add(Pool* pool, int index, double y, double time_left) noexcept nogil:
    """Put y on a shelf. Sets pool.failed if memory runs out."""
    cdef Shelf* shelf = &pool.shelves[index]
    cdef int flavour
    if shelf.count >= shelf.bound:
        pool.stale = True
        if index >= 3 * pool.top:
            pool.top = index // 3 + 1
    if shelf.count == shelf.allocated and not grow(pool, shelf):
        return
    shelf.y[shelf.count] = y
    shelf.count += 1
    shelf.sum1 += y
    shelf.sum2 += y * y
    shelf.exposure0 += time_left
    shelf.exposure1 += time_left * y
    pool.count += 1
    for flavour in range(3):
        pool.energy[flavour] += shelf.share[flavour] * y


cdef inline void remove(Pool* pool, Pick* particle, double time_left) noexcept nogil:
    """The shelf's last particle takes the freed slot: of two picks, remove the higher slot first."""
    cdef Shelf* shelf = &pool.shelves[particle.shelf]
    cdef double y = particle.y
    cdef int flavour
    shelf.count -= 1
    shelf.y[particle.slot] = shelf.y[shelf.count]
    shelf.sum1 -= y
    shelf.sum2 -= y * y
    shelf.exposure0 -= time_left
    shelf.exposure1 -= time_left * y
    pool.count -= 1
    for flavour in range(3):
        pool.energy[flavour] -= shelf.share[flavour] * y
        if pool.energy[flavour] < 1e-6 * shelf.share[flavour] * y:
            pool.stale = True         # rounding must not leave energy in a flavour that has no particles


cdef inline double total_energy(Pool* pool) noexcept nogil:
    return pool.energy[0] + pool.energy[1] + pool.energy[2]


cdef inline void pick(Pool* pool, int flavour, Stream* stream, Pick* out) noexcept nogil:
    """Choose a particle in proportion to y times its share of this flavour, which must have some energy.

    The pool must not be stale.
    """
    cdef uint64_t word, scaled
    cdef Alias* alias
    cdef Shelf* shelf
    cdef int tries = 0
    while True:
        word = bits(stream)
        scaled = (word >> 32) * <uint64_t> pool.aliases[flavour]
        alias = &pool.alias[flavour][scaled >> 32]
        out.shelf = alias.shelf[<uint32_t> scaled > alias.threshold]
        shelf = &pool.shelves[out.shelf]
        out.slot = <int> ((<uint64_t> <uint32_t> word * <uint64_t> shelf.bound) >> 32)
        if out.slot < shelf.count:
            out.y = shelf.y[out.slot]
            if unit32(bits(stream)) * shelf.upper < out.y:
                return
        tries += 1
        if tries == 32:               # the table still holds room for hard particles that have left
            rebuild(pool)
