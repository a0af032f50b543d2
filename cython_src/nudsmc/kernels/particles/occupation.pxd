# The occupation f(y) of each label, current after each event, and the flavour content of each bucket.

from libc.stdint cimport uint32_t, uint64_t

from nudsmc.kernels.particles.pool cimport BUCKETS, SHELVES, Pool


cdef struct Bin:                      # of one label: f = number * (base + slope * y) + energy * (level + tilt * y)
    double number, energy             # weighted
    double base, level, slope, tilt


cdef struct Mixture:
    double projector[3][3]            # [flavour][label]
    uint32_t label_cuts[3][2]         # per flavour: cumulative probabilities of the labels, of 65536


cdef struct Grid:
    Bin bins[SHELVES]
    Bin* of_shelf[SHELVES]            # the softest buckets share theirs
    Mixture mixtures[BUCKETS]
    int floor                         # buckets below this one are merged into one bin, the last of them
    int typical                       # the bucket of a soft neutrino that reacts
    bint mixing
    const double* table               # projectors [row][flavour][label], uniform in ln |A_m|
    int rows
    double log_first, log_step


cdef void refill(Grid* grid, Pool* bulk, Pool* tail, double volume, double temperature) noexcept nogil
cdef void mix(Grid* grid, double potential, Pool* bulk, Pool* tail) noexcept nogil
cdef void project(Grid* grid, double potential, double* projector) noexcept nogil


cdef class OccupationGrid:
    cdef Grid data
    cdef const double[:, :, ::1] table


cdef inline double estimate(Grid* grid, Py_ssize_t bucket, Py_ssize_t label, double y) noexcept nogil:
    cdef Bin* b = grid.of_shelf[3 * bucket + label]
    return b.number * (b.base + b.slope * y) + b.energy * (b.level + b.tilt * y)


cdef inline double occupation(Grid* grid, Py_ssize_t bucket, Py_ssize_t label, double y) noexcept nogil:
    return max(estimate(grid, bucket, label, y), 0.0)


cdef inline void count(Grid* grid, Py_ssize_t shelf, double y, double weight) noexcept nogil:
    cdef Bin* b = grid.of_shelf[shelf]
    b.number += weight
    b.energy += weight * y


cdef inline double vacancy(Grid* grid, Py_ssize_t bucket, Py_ssize_t label, double y) noexcept nogil:
    """The Pauli factor. Noise can push an estimate of f past 0 or 1."""
    return min(max(1 - estimate(grid, bucket, label, y), 0.0), 1.0)


cdef inline Py_ssize_t label_of(Grid* grid, Py_ssize_t bucket, Py_ssize_t flavour, uint64_t word) noexcept nogil:
    """The propagation label of a neutrino made with this flavour, from the low 16 bits of `word`."""
    cdef uint32_t* cuts = grid.mixtures[bucket].label_cuts[flavour]
    cdef uint32_t u = word & 65535
    return (u >= cuts[0]) + (u >= cuts[1]) if grid.mixing else flavour


cdef inline double typical_share(Grid* grid, Py_ssize_t flavour, uint64_t word) noexcept nogil:
    """The share of nu_e in the label that `word` would give in the typical bucket. Its mean needs no energy."""
    return grid.mixtures[grid.typical].projector[0][label_of(grid, grid.typical, flavour, word)]
