# A random stream (SFC64, as in NumPy) and the variates that the event loop draws from it.
# It is inline because a call through NumPy's bit generator costs more than the generator itself.

from libc.math cimport log
from libc.stdint cimport int64_t, uint32_t, uint64_t


cdef struct Stream:
    uint64_t a, b, c, counter


cdef inline uint64_t bits(Stream* s) noexcept nogil:
    cdef uint64_t out = s.a + s.b + s.counter
    s.counter += 1
    s.a = s.b ^ (s.b >> 11)
    s.b = s.c + (s.c << 3)
    s.c = ((s.c << 24) | (s.c >> 40)) + out
    return out


cdef inline double unit32(uint64_t word) noexcept nogil:
    """The low 32 bits of a word as a number strictly inside (0, 1)."""
    return (<double> <int64_t> <uint32_t> word + 0.5) * (1.0 / 4294967296.0)


cdef inline double uniform(Stream* s) noexcept nogil:
    """Strictly inside (0, 1)."""
    return (<double> <int64_t> (bits(s) >> 12) + 0.5) * (1.0 / 4503599627370496.0)


cdef inline double exponential(Stream* s) noexcept nogil:
    return -log(uniform(s))


cdef inline double gamma4(Stream* s) noexcept nogil:
    """Density x^3 exp(-x)."""
    cdef uint64_t first = bits(s)
    cdef uint64_t second = bits(s)
    return -log((unit32(first) * unit32(first >> 32)) * (unit32(second) * unit32(second >> 32)))


cdef inline double squared_or_flat(uint64_t word, int64_t squared) noexcept nogil:
    """A number in (0, 2) with density x^2 (the largest of three uniforms) if `squared` is 1, flat if it is 0."""
    cdef int64_t mask = 2097151 & -squared
    cdef int64_t best = word & 2097151
    cdef int64_t second = (word >> 21) & mask
    cdef int64_t third = (word >> 42) & mask
    best = second if second > best else best
    best = third if third > best else best
    return (best + 0.5) * (1.0 / 1048576.0)


cdef inline int64_t round_at_random(Stream* s, double x) noexcept nogil:
    """One of the two integers around x >= 0, with mean x."""
    return <int64_t> (x + uniform(s))


cdef inline Stream stream_from(state):
    """A stream from the four words of NumPy's SFC64 state."""
    cdef Stream s
    s.a, s.b, s.c, s.counter = state
    return s
