"""nu nubar -> X and nu gamma -> X: the spontaneous inverse decays of neutrinos, at the tail's weight.

Per volume, relics are made at the rate  g m Gamma / (2 pi^2 b) * integral of f1 f2 dE1 dE2  over the energies that
can reach the mass shell, where b p is the range of a daughter's energy in the decay of a relic of momentum p.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, exp, expm1, log, log1p
from libc.stdlib cimport free, malloc

from nudsmc.kernels.particles.cell cimport State, consume, consume_pair, decide, physical_volume, same_particle
from nudsmc.kernels.particles.ledger cimport Audit
from nudsmc.kernels.particles.pool cimport BUCKETS, SHELVES, Pick, Pool, Shelf, bucket_of, lower_edge
from nudsmc.kernels.particles.reaction cimport Candidate, Reaction
from nudsmc.kernels.particles.relic cimport ELECTRONS, NEUTRINOS, RADIATIVE, decays_into
from nudsmc.kernels.particles.stream cimport uniform
from nudsmc.kernels.reactions.daughters cimport create
from nudsmc.kernels.reactions.kinematics cimport partner_threshold


cdef struct Inverse:
    # The kernel goes as 1/(E1 E2)^2, so it is bounded bucket by bucket.
    int buckets
    double room[3][BUCKETS]           # [flavour]: bound on the physical number in a bucket
    double above[3][BUCKETS + 1]      # sum of room / edge^2 from a bucket upwards
    int partner[BUCKETS]              # the first bucket that can reach the threshold with this one
    double photons[BUCKETS]           # bound on the integral of f over the photons that can
    double cumulative[SHELVES]        # majorant over (flavour, bucket)
    double valid_below                # the temperature up to which `photons` holds
    double total                      # physical events per time


@cython.final
cdef class NeutrinoFusion(Reaction):
    cdef Inverse* inverse

    def __cinit__(self):
        self.follows_pools, self.inverse = True, <Inverse*> malloc(sizeof(Inverse))  # most runs never touch it
        if self.inverse == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.inverse)

    cdef bint is_open(self) noexcept nogil:
        return self.c.relic.inverse and decays_into(&self.c.relic, NEUTRINOS, ELECTRONS)

    cdef void bound(self, bint anew) noexcept nogil:
        if anew or self.c.temperature > self.inverse.valid_below:
            bound_buckets(self.c, self.inverse)
            self.load = max(self.inverse.total, sudden_load(self.c))
            self.majorant.fixed = self.inverse.total / self.c.tail.weight

    cdef void attempt(self, Candidate* candidate) noexcept nogil:
        fuse(self.c, self.inverse)

    cdef void expect(self, Audit* audit) noexcept nogil:
        audit.fading += 0.5 * self.inverse.total  # about a quarter of the candidates take two neutrinos


cdef double sudden_load(State* c) noexcept nogil:
    """What the bound jumps to if a collision lifts one bulk neutrino to half the mass. Unless that is most unlikely,
    the light weight must be ready for it, or the step would never end."""
    cdef double half = 0.5 * c.relic.mass, x = half / c.temperature, reach = c.bulk.weight / (half * half)
    cdef double width = max(c.relic.widths[NEUTRINOS], c.relic.widths[NEUTRINOS + 1], c.relic.widths[NEUTRINOS + 2])
    cdef double chance = min(1e6 * c.bulk.count * x * x * exp(-x), 1.0) if x > 5 else 0
    return chance * width * M_PI * M_PI / physical_volume(c) * c.relic.states * half * reach * reach


cdef inline double edge(int bucket) noexcept nogil:
    """A lower bound on a bucket's momenta. The few particles further down in bucket 0 count as lying here."""
    return lower_edge(bucket) if bucket else lower_edge(1) / 16


cdef inline double photon_integral(double threshold, double temperature) noexcept nogil:
    """Of the Bose-Einstein occupation over energy, from `threshold` up."""
    return -temperature * log1p(-exp(-threshold / temperature))


cdef void bound_buckets(State* c, Inverse* inverse) noexcept nogil:
    cdef int n = max(c.bulk.top, c.tail.top), flavour, bucket, label
    cdef double room, strength, reach, total = 0
    cdef double mass2 = c.relic.mass * c.relic.mass, gap = mass2 - c.photon_mass2
    cdef double volume = physical_volume(c)
    inverse.buckets = n
    inverse.valid_below = 1.02 * c.temperature if c.relic.fermion else INFINITY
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
        if c.relic.fermion and gap > 0:
            reach = gap / (4 * lower_edge(bucket + 1)) + c.photon_mass2 * lower_edge(bucket) / gap
            inverse.photons[bucket] = photon_integral(reach, inverse.valid_below)
        inverse.partner[bucket] = min(bucket_of(mass2 / (4 * lower_edge(bucket + 1))), n)
    for flavour in range(3):
        if c.relic.fermion:
            strength = c.relic.widths[RADIATIVE + flavour] * mass2 / gap if gap > 0 else 0
        else:
            strength = c.relic.widths[NEUTRINOS + flavour] * M_PI * M_PI / volume
        strength *= 0.5 * c.relic.states * c.relic.mass
        for bucket in range(n):
            reach = inverse.photons[bucket] if c.relic.fermion else inverse.above[flavour][inverse.partner[bucket]]
            total += strength * reach * (inverse.above[flavour][bucket] - inverse.above[flavour][bucket + 1])
            inverse.cumulative[flavour * n + bucket] = total
    inverse.total = total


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
            out.shelf, out.slot = &shelf[label], <int> (uniform(&c.stream) * shelf[label].count)
            out.y = shelf[label].y[out.slot]
            return pool
        target -= before[3]
    if bucket < c.grid.floor - 12:  # a very soft neutrino has left, and its room would go on drawing candidates
        c.bulk.stale = True
    return NULL


cdef void fuse(State* c, Inverse* inverse) noexcept nogil:
    cdef int n = inverse.buckets
    cdef int index = first_beyond(inverse.cumulative, 3 * n, uniform(&c.stream) * inverse.total, 1)
    cdef int flavour = (index >= n) + (index >= 2 * n), bucket = index - flavour * n, start
    cdef Pick first, second
    cdef Pool* one = pick_in_bucket(c, inverse, flavour, bucket, &first)
    cdef Pool* other
    cdef double ratio, photons, energy, weight = c.tail.weight, mass2 = c.relic.mass * c.relic.mass
    if one == NULL:
        return
    ratio = min(edge(bucket) / first.y, 1.0)
    if c.relic.fermion:
        photons = photon_integral(partner_threshold(first.y, mass2, c.photon_mass2), c.temperature)
        if decide(c, ratio * ratio * photons / inverse.photons[bucket], uniform(&c.stream)):
            energy = -c.temperature * log(-expm1(-uniform(&c.stream) * photons * c.coldness))
            consume(c, one, &first, weight)
            c.heat -= weight * energy
            create(c, first.y + energy, weight)
        return
    start = inverse.partner[bucket]
    bucket = start + first_beyond(&inverse.above[flavour][start + 1], n - start,
                                  uniform(&c.stream) * inverse.above[flavour][start], -1)
    other = pick_in_bucket(c, inverse, flavour, bucket, &second)
    if other == NULL or 4 * first.y * second.y < mass2 or same_particle(&first, &second):
        return
    ratio *= min(edge(bucket) / second.y, 1.0)
    if decide(c, ratio * ratio, uniform(&c.stream)):
        consume_pair(c, one, &first, other, &second, weight)
        create(c, first.y + second.y, weight)
