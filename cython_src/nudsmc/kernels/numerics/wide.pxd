# Vector instructions in a portable build.
#
# A function that returns `wide` (for void) is compiled for AVX-512, for AVX2 and for any x86-64, and the loader picks
# one. They give the same bits: nothing is fused or reordered, and the exp and log below need no library. Other
# compilers and processors get the plain version alone.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy


cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 && !defined(NUDSMC_PLAIN)
    #define NUDSMC_WIDE __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"), flatten))
    #else
    #define NUDSMC_WIDE
    #endif
    #if defined(__GNUC__)
    #define NUDSMC_PREFETCH(address) __builtin_prefetch(address)
    #define NUDSMC_RARELY(condition) __builtin_expect(!!(condition), 0)
    #else
    #define NUDSMC_RARELY(condition) (condition)
    #define NUDSMC_PREFETCH(address)
    #endif
    """
    bint rarely "NUDSMC_RARELY"(bint condition) noexcept nogil
    void prefetch "NUDSMC_PREFETCH"(const void* address) noexcept nogil
    ctypedef void wide "NUDSMC_WIDE void"


cdef inline double from_bits(uint64_t word) noexcept nogil:
    cdef double x = 0
    memcpy(&x, &word, 8)
    return x


cdef inline double boltzmann_factor(double x) noexcept nogil:
    """exp(-x) for x >= 0, to 1e-10 in absolute terms."""
    cdef double t = -min(x, 40.0) * (1.0 / 64)
    t = 1 + t * (1 + t * (0.5 + t * (1.0 / 6 + t * (1.0 / 24 + t * (1.0 / 120 + t * (1.0 / 720))))))
    t *= t
    t *= t
    t *= t
    t *= t
    t *= t
    return t * t


cdef inline double logarithm(double x) noexcept nogil:
    """Of a positive normal number, to 1e-12."""
    cdef uint64_t word = 0, power
    cdef double s, v
    memcpy(&word, &x, 8)
    power = (word + 0x00095F619980C433ULL) >> 52  # biased, such that the rest lies between 1/sqrt(2) and sqrt(2)
    x = from_bits(word - ((power - 1023) << 52))
    s = (x - 1) / (x + 1)
    v = s * s
    v = 2 + v * (2.0 / 3 + v * (2.0 / 5 + v * (2.0 / 7 + v * (2.0 / 9 + v * (2.0 / 11 + v * (2.0 / 13))))))
    return s * v + 0.6931471805599453 * (from_bits(power | 0x4330000000000000ULL) - 4503599627371519.0)
