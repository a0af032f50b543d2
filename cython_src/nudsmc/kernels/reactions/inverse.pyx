"""Spontaneous inverse decays, which make moving relics. The stimulated part is in decays.pyx.

Per volume, relics are made at the rate  g m Gamma / (2 pi^2 b) * integral of f1 f2 dE1 dE2  over the energies that
can reach the mass shell, where b p is the range of a daughter's energy in the decay of a relic of momentum p.
"""

from libc.math cimport INFINITY, M_PI, exp, expm1, log, log1p, sqrt
from libc.stdint cimport int64_t

from nudsmc.kernels.particles.cell cimport consume, consume_pair, decide, same_particle
from nudsmc.kernels.reactions.decays cimport ELECTRONS, NEUTRINOS, RADIATIVE, daughter_mass2, plasma_factor
from nudsmc.kernels.reactions.kinematics cimport partner_threshold
from nudsmc.kernels.particles.pool cimport Pick, Pool, Shelf, bucket_of, lower_edge
from nudsmc.kernels.particles.relic_pool cimport add_relic
from nudsmc.kernels.particles.stream cimport round_at_random, uniform


cdef inline double edge(int bucket) noexcept nogil:
    """A lower bound on a bucket's momenta. The few particles further down in bucket 0 count as lying here."""
    return lower_edge(bucket) if bucket else lower_edge(1) / 16


cdef inline double photon_integral(double threshold, double temperature) noexcept nogil:
    """Of the Bose-Einstein occupation over energy, from `threshold` up."""
    return -temperature * log1p(-exp(-threshold / temperature))


cdef void bound_neutrino_inverse(State* c, Decays* d, Inverse* inverse) noexcept nogil:
    cdef int n = max(c.bulk.top, c.tail.top), flavour, bucket, label
    cdef double room, strength, reach, total = 0, mass2 = d.mass * d.mass, gap = mass2 - d.photon_mass2
    cdef double volume = c.volume * c.stretch * c.stretch * c.stretch
    c.bulk.rebuilt = c.tail.rebuilt = False
    inverse.buckets = n
    inverse.valid_below = 1.02 * c.temperature if d.fermion else INFINITY
    for flavour in range(3):
        inverse.above[flavour][n] = 0
    for bucket in range(n - 1, -1, -1):
        for flavour in range(3):
            inverse.room[flavour][bucket] = 0
        for label in range(3):
            room = (c.bulk.weight * c.bulk.shelves[3 * bucket + label].bound
                    + c.tail.weight * c.tail.shelves[3 * bucket + label].bound)
            for flavour in range(3):
                inverse.room[flavour][bucket] += room * c.grid.mixtures[bucket].projector[flavour][label]
        reach = 1 / (edge(bucket) * edge(bucket))
        for flavour in range(3):
            inverse.above[flavour][bucket] = inverse.above[flavour][bucket + 1] + inverse.room[flavour][bucket] * reach
        if d.fermion and gap > 0:
            reach = gap / (4 * lower_edge(bucket + 1)) + d.photon_mass2 * lower_edge(bucket) / gap
            inverse.photons[bucket] = photon_integral(reach, inverse.valid_below)
        inverse.partner[bucket] = min(bucket_of(mass2 / (4 * lower_edge(bucket + 1))), n)
    for flavour in range(3):
        if d.fermion:
            strength = d.widths[RADIATIVE + flavour] * mass2 / gap if gap > 0 else 0
        else:
            strength = d.widths[NEUTRINOS + flavour] * M_PI * M_PI / volume
        strength *= 0.5 * d.states * d.mass
        for bucket in range(n):
            reach = inverse.photons[bucket] if d.fermion else inverse.above[flavour][inverse.partner[bucket]]
            total += strength * reach * (inverse.above[flavour][bucket] - inverse.above[flavour][bucket + 1])
            inverse.cumulative[flavour * n + bucket] = total
    inverse.from_neutrinos = total


cdef inline int first_beyond(double* values, int size, double target, double sign) noexcept nogil:
    """The first index where sign * values, which rises, passes sign * target; at most size - 1."""
    cdef int base = 0, half
    while size > 1:
        half = size >> 1
        base += half * (sign * values[base + half - 1] <= sign * target)
        size -= half
    return base


cdef Pool* pick_in_bucket(State* c, Inverse* inverse, int flavour, int bucket, Pick* out) noexcept nogil:
    """A neutrino of this flavour by physical weight, or NULL if the pick falls in the slack."""
    cdef double target = uniform(&c.stream) * inverse.room[flavour][bucket]
    cdef double before[4]
    cdef int kind, label
    cdef Pool* pool
    cdef Shelf* shelf
    before[0] = 0
    for kind in range(2):
        pool = c.tail if kind else c.bulk
        shelf = &pool.shelves[3 * bucket]
        for label in range(3):
            before[label + 1] = before[label] + pool.weight * shelf[label].share[flavour] * shelf[label].count
        if target < before[3]:
            label = (target >= before[1]) + (target >= before[2])
            out.shelf, out.slot = 3 * bucket + label, <int> (uniform(&c.stream) * shelf[label].count)
            out.y = shelf[label].y[out.slot]
            return pool
        target -= before[3]
    if bucket < c.grid.floor - 12:  # a very soft neutrino has left, and its room would go on drawing candidates
        c.bulk.stale = True
    return NULL


cdef inline void create(State* c, Decays* d, double energy, double weight) noexcept nogil:
    cdef int64_t _
    for _ in range(1 if weight == c.relics.weight else round_at_random(&c.stream, weight / c.relics.weight)):
        add_relic(c.relics, sqrt(max(energy * energy - d.mass * d.mass, 0.0)) * c.stretch)


cdef void try_neutrino_inverse(State* c, Decays* d, Inverse* inverse) noexcept nogil:
    """nu nubar -> X or nu gamma -> X, at the tail's weight."""
    cdef int n = inverse.buckets
    cdef int index = first_beyond(inverse.cumulative, 3 * n, uniform(&c.stream) * inverse.from_neutrinos, 1)
    cdef int flavour = (index >= n) + (index >= 2 * n), bucket = index - flavour * n, start
    cdef Pick first, second
    cdef Pool* one = pick_in_bucket(c, inverse, flavour, bucket, &first)
    cdef Pool* other
    cdef double ratio, photons, energy, weight = c.tail.weight
    if one == NULL:
        return
    ratio = min(edge(bucket) / first.y, 1.0)
    if d.fermion:
        photons = photon_integral(partner_threshold(first.y, d.mass * d.mass, d.photon_mass2), c.temperature)
        if decide(c, ratio * ratio * photons / inverse.photons[bucket], uniform(&c.stream)):
            energy = -c.temperature * log(-expm1(-uniform(&c.stream) * photons * c.coldness))
            consume(c, one, &first, weight)
            c.heat -= weight * energy
            create(c, d, first.y + energy, weight)
        return
    start = inverse.partner[bucket]
    bucket = start + first_beyond(&inverse.above[flavour][start + 1], n - start,
                                  uniform(&c.stream) * inverse.above[flavour][start], -1)
    other = pick_in_bucket(c, inverse, flavour, bucket, &second)
    if other == NULL or 4 * first.y * second.y < d.mass * d.mass or same_particle(one, &first, other, &second):
        return
    ratio *= min(edge(bucket) / second.y, 1.0)
    if decide(c, ratio * ratio, uniform(&c.stream)):
        consume_pair(c, one, &first, other, &second, weight)
        create(c, d, first.y + second.y, weight)


cdef void bound_plasma_inverse(State* c, Decays* d, Inverse* inverse) noexcept nogil:
    """Ghost relics are proposed with the density E^2 exp(-E/T) dE above the mass."""
    cdef double m = d.mass, t = c.temperature
    cdef double ghosts = (d.states * c.volume * c.stretch * c.stretch * c.stretch / (2 * M_PI * M_PI)
                          * exp(-m / t) * t * (m * m + 2 * m * t + 2 * t * t))
    cdef int i
    for i in range(2):
        inverse.from_plasma[i] = ghosts * d.widths[ELECTRONS + i] * d.ceilings[ELECTRONS + i]


cdef void try_plasma_inverse(State* c, Decays* d, Inverse* inverse) noexcept nogil:
    """e+ e- -> X or two photons -> X, at the relics' weight, as the decay of a thermal ghost."""
    cdef double m = d.mass, t = c.temperature
    cdef int channel = ELECTRONS + (uniform(&c.stream) * (inverse.from_plasma[0] + inverse.from_plasma[1])
                                    >= inverse.from_plasma[0])
    cdef double u = uniform(&c.stream) * (m * m + 2 * m * t + 2 * t * t), product = uniform(&c.stream)
    cdef double energy, momentum, speed, e1
    if u > m * m:  # (m + k)^2 exp(-k/T) is a mixture of three gamma densities
        product *= uniform(&c.stream)
    if u > m * m + 2 * m * t:
        product *= uniform(&c.stream)
    energy = m - t * log(product)
    momentum = sqrt(energy * energy - m * m)
    speed = sqrt(max(1 - 4 * daughter_mass2(c, d, channel) / (m * m), 0.0))
    e1 = 0.5 * (energy + speed * momentum * (2 * uniform(&c.stream) - 1))
    if decide(c, momentum * m / (energy * energy) * plasma_factor(c, channel, e1, energy - e1) / d.ceilings[channel],
              uniform(&c.stream)):
        c.heat -= c.relics.weight * energy
        create(c, d, energy, c.relics.weight)
