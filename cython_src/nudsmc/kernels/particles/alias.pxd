# Walker's alias tables: a choice among many weights in O(1).

from libc.stdint cimport uint32_t, uint64_t


cdef enum:
    MOST_CHOICES = 528


cdef struct Alias:
    uint32_t threshold
    unsigned short choice[2]


cdef inline int choose(const Alias* table, uint64_t size, uint64_t word) noexcept nogil:
    """From the high 32 bits of `word`."""
    cdef uint64_t scaled = (word >> 32) * size
    table += scaled >> 32
    return table.choice[<uint32_t> scaled > table.threshold]


cdef inline void balance(Alias* table, double* weights, int size, double total) noexcept nogil:
    """Complete a table that has each `choice[0]`. The weights must be positive, and are used up."""
    cdef int stack[MOST_CHOICES + 1]  # the light entries from the bottom, and the heavy ones from the top
    cdef int i, light = 0, heavy = size, low, high
    cdef double scale = size / total if size else 0
    for i in range(size):
        weights[i] *= scale
        table[i].threshold, table[i].choice[1] = 4294967295U, table[i].choice[0]
        stack[light] = stack[heavy] = i
        light += weights[i] < 1
        heavy -= weights[i] >= 1
    while light and heavy < size:
        low, high = stack[light - 1], stack[heavy + 1]
        table[low].threshold, table[low].choice[1] = <uint32_t> (weights[low] * 4294967295.0), table[high].choice[0]
        weights[high] = max(weights[high] - (1 - weights[low]), 0.0)
        stack[light - 1] = high
        light -= weights[high] >= 1
        heavy += weights[high] < 1
