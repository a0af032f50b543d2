"""Presimulated decays, of slow and moving relics alike."""

from nudsmc.kernels.particles.cell cimport decide
from nudsmc.kernels.particles.occupation cimport label_of, vacancy
from nudsmc.kernels.particles.relic cimport Events
from nudsmc.kernels.particles.stream cimport bits, uniform


cdef bint try_event(State* c, double energy, double momentum, double weight) noexcept nogil:
    """One presimulated decay. What its neutrinos do not take goes to the plasma."""
    cdef Events* events = &c.relic.events
    cdef int low = 0, high = events.count - 1, middle, i, n
    cdef int labels[32]
    cdef double y[32]
    cdef double u = uniform(&c.stream), p = c.relic.mass / energy
    while low < high:
        middle = (low + high) // 2
        if events.cumulative[middle] < u:
            low = middle + 1
        else:
            high = middle
    n = events.start[low + 1] - events.start[low]
    for i in range(n):
        y[i] = events.fraction[events.start[low] + i]
        y[i] *= energy + momentum * (2 * uniform(&c.stream) - 1) if events.prompt[low] else c.relic.mass
        labels[i] = label_of(c.grid, bucket_of(y[i]), events.flavour[events.start[low] + i], bits(&c.stream))
        if events.prompt[low]:
            p *= vacancy(c.grid, bucket_of(y[i]), labels[i], y[i])
    if not decide(c, p, uniform(&c.stream)):
        return False
    for i in range(n):
        emit(c, bucket_of(y[i]), labels[i], y[i], weight)
        energy -= y[i]
    if low == events.dark:
        c.dark += weight * energy
    else:
        c.heat += weight * energy
    return True
