"""Folds a cell's time-averaged electron-neutrino spectrum with the capture kernels, at two nodes in each bucket."""

from libc.math cimport sqrt

from nudsmc.kernels.particles.pool cimport Pool, Shelf, lower_edge


cdef void fold_exposure(State* c, CaptureKernels kernels, double duration, double temperature,
                        const double* noise, double* out) noexcept nogil:
    cdef int bucket, label, kind, side
    cdef double number, energy, share, low, high, spread, x, part
    # The noise over the spectrum is a parabola in x = y / theta, found with Laguerre's polynomials for x^2 exp(-x).
    cdef double theta = c.mean_energy / 3
    cdef double scale = 3 / (c.bulk.weight * c.bulk.count) if c.bulk.count else 0
    cdef double linear = (noise[1] / theta - 3 * noise[0]) / 3
    cdef double square = (noise[2] / (theta * theta) - 8 * noise[1] / theta + 12 * noise[0]) / 24
    cdef double soft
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
            if kind == 0:
                soft = number * scale
        if number > 0:
            low, high = lower_edge(bucket), lower_edge(bucket + 1)
            energy = min(max(energy / number, low, 1e-3 * high), high)
            # The variance of a density that is linear across the bucket and has this mean.
            spread = sqrt(max((high - low)**2 / 12 - (energy - 0.5 * (low + high))**2, 0.0))
            for side in range(-1, 2, 2):
                x, part = (energy + side * spread) / theta, number
                if high < c.tail_cut:
                    part -= soft * (noise[0] + linear * (x - 3) + square * (x * x - 8 * x + 12))
                kernels.accumulate(x * theta * c.unit, 0.5 * part / duration, temperature, out)
