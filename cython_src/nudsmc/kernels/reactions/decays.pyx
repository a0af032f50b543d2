"""Direct decays of relics, at rest and moving.

With inverse decays on, the part of the inverse rate that is proportional to the relic's occupation is merged
with the direct rate (Weldon 1983). For a boson that decays to fermions,

    f_X (1 - f1)(1 - f2) - (1 + f_X) f1 f2  =  f_X (1 - f1 - f2) - f1 f2,

and likewise for the other statistics. The first term is simulated here and the second in inverse.pyx.
The relic's own Bose stimulation or Pauli blocking is then exact, with no histogram of the relics.
"""

from libc.math cimport exp, expm1, fabs, sqrt
from libc.stdint cimport int64_t, uint64_t

from nudsmc.kernels.particles.cell cimport absorb_between, decide, emit
from nudsmc.kernels.particles.line cimport OUTCOMES, PAIR, PLASMA, SINGLE, TABULATED, Line, next_outcome
from nudsmc.kernels.particles.occupation cimport label_of, occupation, vacancy
from nudsmc.kernels.particles.pool cimport bucket_of, lower_edge
from nudsmc.kernels.particles.relic_pool cimport add_relic, remove_relic
from nudsmc.kernels.particles.stream cimport bits, uniform


cdef inline double bose(State* c, double energy) noexcept nogil:
    return 1 / expm1(min(energy * c.coldness, 700.0))


cdef double daughter_mass2(State* c, Decays* d, int channel) noexcept nogil:
    return c.electron_mass2 if channel == ELECTRONS else d.photon_mass2


cdef double plasma_factor(State* c, int channel, double e1, double e2) noexcept nogil:
    """Blocking of an e+ e- pair, or stimulation of two photons."""
    if channel == ELECTRONS:
        return 1 / ((1 + exp(-e1 * c.coldness)) * (1 + exp(-e2 * c.coldness)))
    return (1 + bose(c, e1)) * (1 + bose(c, e2))


cdef inline double net_plasma_factor(State* c, Decays* d, int channel, double e1, double e2) noexcept nogil:
    """Since f1 f2 = exp(-E/T) (1 -+ f1)(1 -+ f2), taking the stimulated inverse away is one factor."""
    return plasma_factor(c, channel, e1, e2) * (-expm1(-(e1 + e2) * c.coldness) if d.inverse else 1)


cdef void set_decay_rates(State* c, Decays* d) noexcept nogil:
    """The line's widths and the moving relics' majorant, at the cell's present temperature."""
    cdef Line* line = c.line
    cdef int flavour, j, k, channel
    cdef double half = 0.5 * d.mass
    cdef double* share = &c.grid.mixtures[bucket_of(line.centre)].projector[0][0]
    cdef double stimulated = 1 + bose(c, d.mass - line.centre) if d.fermion else 0
    for j in range(OUTCOMES):
        line.widths[j] = 0
    for flavour in range(3):
        for j in range(3):
            line.widths[SINGLE + j] += d.widths[RADIATIVE + flavour] * share[3 * flavour + j] * stimulated
            for k in range(3):
                line.widths[PAIR + 3 * j + k] += (d.widths[NEUTRINOS + flavour] * share[3 * flavour + j]
                                                  * share[3 * flavour + k])
    for channel in range(ELECTRONS, PHOTONS + 1):
        if d.widths[channel] > 0:
            line.widths[PLASMA] += d.widths[channel] * net_plasma_factor(c, d, channel, half, half)
    line.widths[TABULATED] = d.widths[EVENTS]
    line.changed = True
    # A photon has f < T/E, and E1 E2 >= m^2/4 bounds (m/E)(T/E1 + T/E2) by 4T/m.
    d.majorant = 0
    for channel in range(CHANNELS):
        d.ceilings[channel] = 1
        if d.widths[channel] > 0 and (channel == PHOTONS or RADIATIVE <= channel < ELECTRONS):
            d.ceilings[channel] = (1 + 4 * c.temperature / d.mass) * (1 + bose(c, d.mass) * (channel == PHOTONS))
        d.majorant += d.widths[channel] * d.ceilings[channel]


cdef bint try_event(State* c, Decays* d, double energy, double momentum, double weight) noexcept nogil:
    """One presimulated decay. What its neutrinos do not take goes to the plasma."""
    cdef Events* events = &d.events
    cdef int low = 0, high = events.count - 1, middle, i, n
    cdef int labels[32]
    cdef double y[32]
    cdef double u = uniform(&c.stream), p = d.mass / energy
    while low < high:
        middle = (low + high) // 2
        if events.cumulative[middle] < u:
            low = middle + 1
        else:
            high = middle
    n = events.start[low + 1] - events.start[low]
    for i in range(n):
        y[i] = events.fraction[events.start[low] + i]
        y[i] *= energy + momentum * (2 * uniform(&c.stream) - 1) if events.prompt[low] else d.mass
        labels[i] = label_of(c.grid, bucket_of(y[i]), events.flavour[events.start[low] + i], bits(&c.stream))
        if events.prompt[low]:
            p *= vacancy(c.grid, bucket_of(y[i]), labels[i], y[i])
    if not decide(c, p, uniform(&c.stream)):
        return False
    for i in range(n):
        emit(c, bucket_of(y[i]), labels[i], y[i], weight)
        energy -= y[i]
    c.heat += weight * energy
    return True


cdef inline void exchange(State* c, int label, double y, double weight, double low, double high) noexcept nogil:
    """Emit a neutrino or, for a negative weight, absorb one from between `low` and `high`."""
    if weight > 0:
        emit(c, bucket_of(y), label, y, weight)
    else:
        absorb_between(c, label, low, high, y, -weight)


cdef void decay_at_rest(State* c, Decays* d, double now) noexcept nogil:
    """Carry out the line's event that is due."""
    cdef Line* line = c.line
    cdef int outcome = next_outcome(line, &c.stream, now)
    cdef double weight = min(line.quanta[outcome], line.relics) * (1 if line.rates[outcome] > 0 else -1)
    cdef double y = line.middle + line.half_width * (2 * uniform(&c.stream) - 1)
    # The reverse reaction takes from the line or, if that is too narrow to hold any neutrinos, from just below it.
    cdef double high = line.high if line.counted else line.middle + line.spread + line.half_width
    cdef double low = line.low if line.counted else 0.9 * (2 * line.middle - high)
    c.candidates += 1
    if line.spread > 0:
        y += line.spread * (2 * uniform(&c.stream) - 1)
    if outcome == TABULATED:
        if not try_event(c, d, line.energy, line.momentum / c.stretch, weight):
            return
    else:
        c.accepted += 1
        if outcome == PLASMA:
            c.heat += weight * line.energy
        elif outcome >= SINGLE:
            exchange(c, outcome - SINGLE, y, weight, low, high)
            c.heat += weight * (line.energy - y)
        else:
            exchange(c, outcome // 3, y, weight, low, high)
            exchange(c, outcome % 3, line.energy - y, weight, low, high)
    line.relics -= weight
    if line.relics < 1e-9 * fabs(weight):  # only rounding is left
        line.relics = 0
    c.decays += weight


cdef inline void exchange_in_bin(State* c, int label, double y, double weight) noexcept nogil:
    cdef int bucket = max(bucket_of(y), c.grid.floor - 1)
    exchange(c, label, y, weight, lower_edge(bucket) if bucket >= c.grid.floor else 0, lower_edge(bucket + 1))


cdef double try_two_body(State* c, Decays* d, int channel, double energy, double momentum, bint net) noexcept nogil:
    """Returns the weight that decayed: zero if rejected, negative if the stimulated inverse took place."""
    cdef uint64_t word = bits(&c.stream)
    cdef double recoil = momentum * (2 * uniform(&c.stream) - 1), weight = c.relics.weight
    cdef double e1, e2, f1, f2, factor
    cdef int label1 = 0, label2 = 0
    if channel >= ELECTRONS:
        e1 = 0.5 * (energy + recoil * sqrt(max(1 - 4 * daughter_mass2(c, d, channel) / (d.mass * d.mass), 0.0)))
        e2 = energy - e1
        factor = net_plasma_factor(c, d, channel, e1, e2)
    else:
        e1 = (energy + recoil) * c.line.centre / d.mass
        e2 = energy - e1
        label1 = label_of(c.grid, bucket_of(e1), channel % 3, word)
        f1 = min(occupation(c.grid, bucket_of(e1), label1, e1), 1.0)
        if channel >= RADIATIVE:
            f2 = -bose(c, e2)
        else:
            label2 = label_of(c.grid, bucket_of(e2), channel, word >> 16)
            f2 = min(occupation(c.grid, bucket_of(e2), label2, e2), 1.0)
        factor = 1 - f1 - f2 + (0 if net else f1 * f2)
    if not decide(c, d.mass / energy * fabs(factor) / d.ceilings[channel], uniform(&c.stream)):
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


cdef void try_decay(State* c, Decays* d) noexcept nogil:
    """One candidate decay of a moving relic."""
    cdef int64_t slot = <int64_t> (uniform(&c.stream) * c.relics.count)
    cdef double entry = c.relics.momenta[slot], momentum = fabs(entry) / c.stretch
    cdef double energy = sqrt(momentum * momentum + d.mass * d.mass)
    cdef double target = uniform(&c.stream) * d.majorant, weight
    cdef int channel = 0, i
    for i in range(CHANNELS):
        if d.widths[i] > 0:
            channel = i
            target -= d.widths[i] * d.ceilings[i]
            if target < 0:
                break
    if channel == EVENTS:
        weight = c.relics.weight * try_event(c, d, energy, momentum, c.relics.weight)
    else:
        weight = try_two_body(c, d, channel, energy, momentum, d.inverse and (entry >= 0 or not d.fermion))
    c.decays += weight
    if weight > 0:
        remove_relic(c.relics, slot)
    elif weight < 0:
        add_relic(c.relics, entry)
