"""Folds a cell's time-averaged electron-neutrino spectrum with the capture kernels, at two nodes in each bucket."""

from libc.math cimport sqrt

from nudsmc.kernels.particles.pool cimport Pool, Shelf, lower_edge


cdef void fold_exposure(State* c, CaptureKernels kernels, double duration, double temperature,
                        double* out) noexcept nogil:
    cdef int bucket, label, kind, side
    cdef double number, energy, share, low, high, spread
    cdef Pool* pool
    cdef Shelf* shelf
    for kind in range(5):
        out[kind] = 0
    for bucket in range(max(c.bulk.top, c.tail.top)):
        number = energy = 0
        for kind in range(2):
            pool = c.tail if kind else c.bulk
            for label in range(3):
                shelf = &pool.shelves[3 * bucket + label]
                share = pool.weight * shelf.share[0]
                number += share * shelf.exposure0
                energy += share * shelf.exposure1
        if number > 0:
            low, high = lower_edge(bucket), lower_edge(bucket + 1)
            energy = min(max(energy / number, low, 1e-3 * high), high)
            # The variance of a density that is linear across the bucket and has this mean.
            spread = sqrt(max((high - low)**2 / 12 - (energy - 0.5 * (low + high))**2, 0.0))
            for side in range(-1, 2, 2):
                kernels.accumulate((energy + side * spread) * c.unit, 0.5 * number / duration, temperature, out)
