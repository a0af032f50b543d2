"""Moving relics decay, net of the inverse decays that they stimulate."""

cimport cython
from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t, uint64_t

from nudsmc.kernels.particles.cell cimport DECAYS, State, count_source, decide
from nudsmc.kernels.particles.occupation cimport label_of, occupation
from nudsmc.kernels.particles.pool cimport bucket_of, lower_edge
from nudsmc.kernels.particles.reaction cimport Candidate, Reaction
from nudsmc.kernels.particles.relic cimport CHANNELS, ELECTRONS, EVENTS, RADIATIVE, decays_into
from nudsmc.kernels.particles.relic_pool cimport add_relic, remove_relic
from nudsmc.kernels.particles.stream cimport bits, uniform
from nudsmc.kernels.reactions.daughters cimport bose, ceiling, daughter_speed, exchange, net_plasma_factor, try_event


@cython.final
cdef class MovingDecays(Reaction):
    cdef double ceilings[CHANNELS]

    cdef bint is_open(self) noexcept nogil:
        return self.c.relic.present

    cdef void bound(self, bint anew) noexcept nogil:
        cdef int channel
        if anew or decays_into(&self.c.relic, RADIATIVE, EVENTS):
            self.majorant.per_relic = 0
            for channel in range(CHANNELS):
                self.ceilings[channel] = ceiling(self.c, channel)
                self.majorant.per_relic += self.c.relic.widths[channel] * self.ceilings[channel]

    cdef void attempt(self, Candidate* candidate) noexcept nogil:
        cdef State* c = self.c
        cdef int64_t slot = <int64_t> (uniform(&c.stream) * c.relics.count)
        cdef double entry = c.relics.momenta[slot], momentum = fabs(entry) / c.stretch
        cdef double energy = sqrt(momentum * momentum + c.relic.mass * c.relic.mass)
        cdef double target = uniform(&c.stream) * self.majorant.per_relic, weight
        cdef int channel = 0, i
        for i in range(CHANNELS):
            if c.relic.widths[i] > 0:
                channel = i
                target -= c.relic.widths[i] * self.ceilings[i]
                if target < 0:
                    break
        if channel == EVENTS:
            weight = c.relics.weight * try_event(c, energy, momentum, c.relics.weight)
        else:
            weight = try_two_body(c, channel, self.ceilings[channel], energy, momentum,
                                  c.relic.inverse and (entry >= 0 or not c.relic.fermion))
        count_source(c, DECAYS, weight)
        if weight > 0:
            remove_relic(c.relics, slot)
        elif weight < 0:
            add_relic(c.relics, entry)


cdef inline void exchange_in_bin(State* c, int label, double y, double weight) noexcept nogil:
    cdef int bucket = max(bucket_of(y), c.grid.floor - 1)
    exchange(c, label, y, weight, lower_edge(bucket) if bucket >= c.grid.floor else 0, lower_edge(bucket + 1))


cdef double try_two_body(State* c, int channel, double most, double energy, double momentum,
                         bint net) noexcept nogil:
    """Returns the weight that decayed: zero if rejected, negative if the stimulated inverse took place."""
    cdef uint64_t word = bits(&c.stream)
    cdef double recoil = momentum * (2 * uniform(&c.stream) - 1), weight = c.relics.weight
    cdef double e1, e2, f1, f2, factor
    cdef int label1 = 0, label2 = 0
    if channel >= ELECTRONS:
        e1 = 0.5 * (energy + recoil * daughter_speed(c, channel))
        e2 = energy - e1
        factor = net_plasma_factor(c, channel, e1, e2)
    else:
        e1 = (energy + recoil) * c.line.centre / c.relic.mass
        e2 = energy - e1
        label1 = label_of(c.grid, bucket_of(e1), channel % 3, word)
        f1 = min(occupation(c.grid, bucket_of(e1), label1, e1), 1.0)
        if channel >= RADIATIVE:
            f2 = -bose(c, e2)
        else:
            label2 = label_of(c.grid, bucket_of(e2), channel, word >> 16)
            f2 = min(occupation(c.grid, bucket_of(e2), label2, e2), 1.0)
        factor = 1 - f1 - f2 + (0 if net else f1 * f2)
    if not decide(c, c.relic.mass / energy * fabs(factor) / most, uniform(&c.stream)):
        return 0
    if factor < 0:
        weight = -weight
    if channel >= ELECTRONS:
        c.heat += weight * energy
        return weight
    exchange_in_bin(c, label1, e1, weight)
    if channel >= RADIATIVE:
        c.heat += weight * e2
    else:
        exchange_in_bin(c, label2, e2, weight)
    return weight
