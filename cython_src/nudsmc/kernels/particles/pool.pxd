# Neutrinos of one weight, in logarithmic buckets of their stored momentum y (four per octave, from the bits
# of the float). A bucket of one label is a "shelf": shelf = 3 * bucket + label.

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from nudsmc.kernels.numerics.wide cimport rarely
from nudsmc.kernels.particles.alias cimport Alias
from nudsmc.kernels.particles.stream cimport Stream


cdef enum:
    BUCKETS = 176                     # y from 2^-8 to 2^36; the ends take everything beyond them
    SHELVES = 3 * BUCKETS
    TRIALS = 16
    FIRST_BUCKET = (1023 - 8) * 4


cdef struct Shelf:
    double sums[3]                    # of y, y^2 and y^3
    double exposure1, exposure0       # time integrals of the sum of y and of the count, to the end of the step
    double upper
    double* y
    Py_ssize_t count
    Py_ssize_t bound                  # count plus slack when the alias table was built
    double share[4]                   # probability that a reaction sees each flavour; the fourth fills a register
    int allocated
    short index, label


cdef struct Trial:                    # a pick, if the slot then holds a particle above the threshold
    Shelf* shelf
    double threshold
    Py_ssize_t slot


cdef struct Pool:
    Shelf shelves[SHELVES]
    Alias* alias[3]                   # one table for each flavour, end to end
    int aliases[3]
    Trial trials[3][TRIALS]           # drawn ahead, so that their particles are in the processor's cache in time
    Py_ssize_t trials_left[3]
    int top                           # buckets from here on have always been empty
    int64_t count
    double energy[4]                  # sum of y, shared among the flavours
    double weight                     # physical particles per Monte Carlo particle
    bint stale                        # a shelf outgrew its bound: call rebuild before the next pick
    bint rebuilt                      # the bounds changed; whoever else relies on them clears this
    bint failed                       # memory ran out, and a particle was lost


cdef struct Pick:
    double y
    Shelf* shelf
    Py_ssize_t slot


cdef bint grow(Pool* pool, Shelf* shelf) noexcept nogil
cdef void draw_trials(Pool* pool, int flavour, Stream* stream) noexcept nogil
cdef void rebuild(Pool* pool) noexcept nogil
cdef void open_step(Pool* pool, double duration) noexcept nogil
cdef void rescale(Pool* pool, double factor) noexcept nogil
cdef void reweight(Pool* pool, double weight, Stream* stream) noexcept nogil


cdef class ParticlePool:
    cdef Pool data


cdef inline Py_ssize_t bucket_of(double y) noexcept nogil:
    cdef int64_t word = 0
    memcpy(&word, &y, 8)
    word = (word >> 50) - FIRST_BUCKET
    if rarely(<size_t> word >= BUCKETS):
        return 0 if word < 0 else BUCKETS - 1
    return word


cdef inline double lower_edge(int bucket) noexcept nogil:
    cdef int64_t word = (<int64_t> bucket + FIRST_BUCKET) << 50
    cdef double y = 0
    memcpy(&y, &word, 8)
    return y if bucket else 0.0


cdef inline bint make_room(Pool* pool, Shelf* shelf) noexcept nogil:
    """For one more particle. Returns False, and sets pool.failed, if memory runs out."""
    if rarely(shelf.count >= shelf.bound):
        pool.stale, pool.top = True, max(pool.top, shelf.index // 3 + 1)
    return grow(pool, shelf) if rarely(shelf.count == shelf.allocated) else True


cdef inline void shelve(Shelf* shelf, double y, double time_left) noexcept nogil:
    shelf.sums[0] += y
    shelf.sums[1] += y * y
    shelf.sums[2] += y * y * y
    shelf.exposure1 += time_left * y
    shelf.exposure0 += time_left
    shelf.y[shelf.count] = y
    shelf.count += 1


cdef inline void unshelve(Shelf* shelf, Py_ssize_t slot, double y, double time_left) noexcept nogil:
    """The shelf's last particle takes the freed slot: of two picks, remove the higher slot first."""
    shelf.sums[0] -= y
    shelf.sums[1] -= y * y
    shelf.sums[2] -= y * y * y
    shelf.exposure1 -= time_left * y
    shelf.exposure0 -= time_left
    shelf.count -= 1
    shelf.y[slot] = shelf.y[shelf.count]


cdef inline void move_energy(Pool* pool, Shelf* source, double taken, Shelf* target, double given) noexcept nogil:
    cdef double energy[4]
    cdef Py_ssize_t flavour
    for flavour in range(4):
        energy[flavour] = pool.energy[flavour] + (target.share[flavour] * given - source.share[flavour] * taken)
    for flavour in range(4):
        pool.energy[flavour] = energy[flavour]
    if rarely(source.count == 0):     # rounding must not leave energy in a flavour that has no particles
        for flavour in range(3):
            pool.stale |= energy[flavour] < 1e-6 * source.share[flavour] * taken


cdef inline void add(Pool* pool, Py_ssize_t index, double y, double time_left) noexcept nogil:
    cdef Shelf* shelf = &pool.shelves[index]
    if make_room(pool, shelf):
        shelve(shelf, y, time_left)
        move_energy(pool, shelf, 0, shelf, y)
        pool.count += 1


cdef inline void remove(Pool* pool, Pick* particle, double time_left) noexcept nogil:
    unshelve(particle.shelf, particle.slot, particle.y, time_left)
    move_energy(pool, particle.shelf, particle.y, particle.shelf, 0)
    pool.count -= 1


cdef inline void move(Pool* pool, Pick* particle, Py_ssize_t index, double y, double time_left) noexcept nogil:
    """`remove` and `add` in one."""
    cdef Shelf* shelf = &pool.shelves[index]
    if make_room(pool, shelf):
        unshelve(particle.shelf, particle.slot, particle.y, time_left)
        shelve(shelf, y, time_left)
        move_energy(pool, particle.shelf, particle.y, shelf, y)


cdef inline double total_energy(Pool* pool) noexcept nogil:
    return pool.energy[0] + pool.energy[1] + pool.energy[2]


cdef inline void pick(Pool* pool, Py_ssize_t flavour, Stream* stream, Pick* out) noexcept nogil:
    """Choose a particle in proportion to y times its share of this flavour, which must have some energy.

    The pool must not be stale.
    """
    cdef Trial* trial
    cdef Py_ssize_t left = pool.trials_left[flavour], refills = 0
    while True:
        if rarely(left == 0):
            refills += 1
            if refills == 3:          # the table still holds room for hard particles that have left
                rebuild(pool)
            draw_trials(pool, flavour, stream)
            left = TRIALS
        left -= 1
        trial = &pool.trials[flavour][left]
        if trial.slot < trial.shelf.count and trial.shelf.y[trial.slot] > trial.threshold:
            out.shelf, out.slot, out.y = trial.shelf, trial.slot, trial.shelf.y[trial.slot]
            pool.trials_left[flavour] = left
            return
