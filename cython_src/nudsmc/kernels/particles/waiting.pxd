# The clock's exponential variates.

from libc.math cimport exp
from libc.stdint cimport int64_t, uint64_t

from nudsmc.kernels.particles.stream cimport Stream, bits, exponential, uniform

cdef double LAYER[257]                # the widths of the ziggurat's layers


cdef inline double waiting_time(Stream* stream) noexcept nogil:
    """An exponential variate, nearly always without a logarithm."""
    cdef uint64_t word
    cdef int layer
    cdef double x, low
    while True:
        word = bits(stream)
        layer = word & 255
        x = (<int64_t> (word >> 12) + 0.5) * (1.0 / 4503599627370496.0) * LAYER[layer]
        if x < LAYER[layer + 1]:
            return x
        if layer == 0:
            return LAYER[1] + exponential(stream)
        low = exp(-LAYER[layer])
        if low + uniform(stream) * (exp(-LAYER[layer + 1]) - low) < exp(-x):
            return x
