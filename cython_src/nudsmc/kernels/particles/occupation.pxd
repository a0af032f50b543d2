# The occupation f(y) of each label, current after each event, and the flavour content of each bucket.

from libc.stdint cimport uint32_t, uint64_t

from nudsmc.kernels.particles.pool cimport BUCKETS, SHELVES, Pool


cdef struct Content:                  # of one label in a bin, weighted
    double number, energy


cdef struct Bin:                      # f = number * (base + slope * y) + energy * tilt * (y - centre)
    double base, slope, tilt, centre
    Content* content                  # by label; the softest buckets share theirs


cdef struct Mixture:
    double projector[3][3]            # [flavour][label]
    uint32_t label_cuts[3][2]         # per flavour: cumulative probabilities of the labels, of 65536


cdef struct Grid:
    Bin bins[BUCKETS]
    Mixture mixtures[BUCKETS]
    Content contents[SHELVES]
    int floor                         # buckets below this one are merged into one bin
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


cdef inline double occupation(Grid* grid, int bucket, int label, double y) noexcept nogil:
    cdef Bin* b = &grid.bins[bucket]
    cdef Content* content = &b.content[label]
    return max(content.number * (b.base + b.slope * y) + content.energy * b.tilt * (y - b.centre), 0.0)


cdef inline void count(Grid* grid, int bucket, int label, double y, double weight) noexcept nogil:
    cdef Content* content = &grid.bins[bucket].content[label]
    content.number += weight
    content.energy += weight * y


cdef inline double vacancy(Grid* grid, int bucket, int label, double y) noexcept nogil:
    """The Pauli factor. Noise can push an estimate of f past 1."""
    cdef double free = 1 - occupation(grid, bucket, label, y)
    return free if free > 0 else 0.0


cdef inline int label_of(Grid* grid, int bucket, int flavour, uint64_t word) noexcept nogil:
    """The propagation label of a neutrino made with this flavour, from the low 16 bits of `word`."""
    cdef uint32_t* cuts = grid.mixtures[bucket].label_cuts[flavour]
    cdef uint32_t u = word & 65535
    return (u >= cuts[0]) + (u >= cuts[1]) if grid.mixing else flavour
