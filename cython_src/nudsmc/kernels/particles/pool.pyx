"""ParticlePool: holds particles; adds, removes and picks them in O(1)."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memmove

from nudsmc.kernels.numerics.wide cimport prefetch
from nudsmc.kernels.particles.alias cimport balance, choose
from nudsmc.kernels.particles.stream cimport bits, stream_from, uniform


cdef bint grow(Pool* pool, Shelf* shelf) noexcept nogil:
    """Make room on a full shelf. Returns False, and sets pool.failed, if there is no memory."""
    return resize(pool, shelf, shelf.allocated + shelf.allocated // 8 + 8)


cdef bint reserve(Pool* pool, Shelf* shelf, double count) noexcept nogil:
    """Likewise, for this many particles and their fluctuations. Growing by steps would leave holes in the heap."""
    return count == 0 or shelf.allocated >= count + 2 or resize(pool, shelf, <int> (count + 3 * sqrt(count)) + 2)


cdef bint resize(Pool* pool, Shelf* shelf, int size) noexcept nogil:
    cdef double* moved = <double*> realloc(shelf.y, size * sizeof(double))
    if moved == NULL:
        pool.failed = True
        return False
    shelf.y = moved
    shelf.allocated = size
    return True


cdef void draw_trials(Pool* pool, int flavour, Stream* stream) noexcept nogil:
    """They rest on the bounds alone, and hold until the next rebuild."""
    cdef Stream own = stream[0]
    cdef uint64_t word, place, size = pool.aliases[flavour]
    cdef Shelf* shelf
    cdef Py_ssize_t i
    for i in range(TRIALS - 1, -1, -1):
        word = bits(&own)
        shelf = &pool.shelves[choose(pool.alias[flavour], size, word)]
        place = <uint64_t> <uint32_t> word * <uint32_t> shelf.bound  # the slot, and below it a uniform fraction
        prefetch(shelf.y + (place >> 32))
        pool.trials[flavour][i] = Trial(shelf, <int64_t> <uint32_t> place * (1.0 / 4294967296.0) * shelf.upper,
                                        place >> 32)
    stream[0] = own


cdef void rebuild(Pool* pool) noexcept nogil:
    """Sum the energies afresh, give each shelf its bound, and build the alias tables."""
    cdef int index, flavour
    cdef double soft, hard
    cdef Shelf* shelf
    for flavour in range(3):
        pool.energy[flavour] = 0
    for index in range(3 * pool.top):
        shelf = &pool.shelves[index]
        if shelf.count == 0:
            shelf.sums[0] = shelf.sums[1] = shelf.sums[2] = 0
        for flavour in range(3):
            pool.energy[flavour] += shelf.share[flavour] * shelf.sums[0]
    # Slack would waste candidates on the softest shelves (in inverse decays) and on empty hard ones.
    soft, hard = 0.05 * total_energy(pool) / max(pool.count, 1), 1e-3 * total_energy(pool)
    for index in range(3 * pool.top):
        shelf = &pool.shelves[index]
        shelf.bound = shelf.count
        if shelf.upper > soft and (shelf.count or shelf.upper < hard):
            shelf.bound += 1 + <int> (2 * sqrt(shelf.count))
    for flavour in range(3):
        build_alias(pool, flavour)
    pool.stale = False
    pool.rebuilt = True


cdef void build_alias(Pool* pool, int flavour) noexcept nogil:
    """Walker's table over bound times upper edge times the flavour's share."""
    cdef double mass[SHELVES]
    cdef int index, n = 0
    cdef double total = 0
    cdef Alias* alias = pool.alias[flavour - 1] + pool.aliases[flavour - 1] if flavour else pool.alias[0]
    pool.alias[flavour] = alias
    for index in range(3 * pool.top):
        mass[n] = pool.shelves[index].bound * pool.shelves[index].upper * pool.shelves[index].share[flavour]
        alias[n].choice[0] = index
        total += mass[n]
        n += mass[n] > 0
    pool.aliases[flavour], pool.trials_left[flavour] = n, 0
    balance(alias, mass, n, total)


cdef void open_step(Pool* pool, double duration) noexcept nogil:
    """Start the time integrals of a step."""
    cdef int index
    rebuild(pool)
    for index in range(3 * pool.top):
        pool.shelves[index].exposure0 = duration * pool.shelves[index].count
        pool.shelves[index].exposure1 = duration * pool.shelves[index].sums[0]


cdef void rescale(Pool* pool, double factor) noexcept nogil:
    """Multiply every momentum, between steps. Sets pool.failed if memory runs out."""
    cdef int shelves = 3 * pool.top, turn, index, slot, count, flavour
    cdef Shelf* shelf
    pool.count = 0
    for flavour in range(3):
        pool.energy[flavour] = 0
    for turn in range(shelves):  # in the order in which a particle lands on a shelf that is done
        index = shelves - 1 - turn if factor > 1 else turn
        shelf = &pool.shelves[index]
        count, shelf.count = shelf.count, 0
        shelf.sums[0] = shelf.sums[1] = shelf.sums[2] = 0
        for slot in range(count):
            add(pool, 3 * bucket_of(factor * shelf.y[slot]) + index % 3, factor * shelf.y[slot], 0)


cdef void reweight(Pool* pool, double weight, Stream* stream) noexcept nogil:
    """Thin or split to a new weight by systematic resampling. Sets pool.failed if memory runs out."""
    cdef double copies = pool.weight / weight, phase, y
    cdef int label, bucket, slot, count
    cdef Shelf* shelf
    cdef double* old
    pool.weight = weight
    pool.count = 0
    pool.energy[0] = pool.energy[1] = pool.energy[2] = 0
    for label in range(3):
        phase = uniform(stream)
        for bucket in range(pool.top):
            shelf = &pool.shelves[3 * bucket + label]
            count = shelf.count
            # In place, since a thinned shelf is split again later: the copies never overtake their originals.
            if not reserve(pool, shelf, count * copies):
                count = 0
            old = shelf.y + (shelf.allocated - count if copies > 1 else 0)
            if count:
                memmove(old, shelf.y, count * sizeof(double))
            shelf.count = 0
            shelf.sums[0] = shelf.sums[1] = shelf.sums[2] = 0
            for slot in range(count):
                y, phase = old[slot], phase + copies
                while phase >= 1:
                    phase -= 1
                    add(pool, 3 * bucket + label, y, 0)


cdef class ParticlePool:
    """Neutrinos of one weight, each a stored momentum and a label (0, 1 or 2)."""

    def __cinit__(self):
        cdef int index
        self.data.weight = 1
        self.data.alias[0] = <Alias*> malloc(3 * SHELVES * sizeof(Alias))  # what is never written takes no memory
        if self.data.alias[0] == NULL:
            raise MemoryError
        for index in range(SHELVES):
            self.data.shelves[index].upper = lower_edge(index // 3 + 1)
            self.data.shelves[index].share[index % 3] = 1
            self.data.shelves[index].index, self.data.shelves[index].label = index, index % 3

    def __dealloc__(self):
        cdef int index
        for index in range(SHELVES):
            free(self.data.shelves[index].y)
        free(self.data.alias[0])

    def __len__(self):
        return self.data.count

    @property
    def weight(self):
        return self.data.weight

    @weight.setter
    def weight(self, double value):
        self.data.weight = value

    @property
    def energy(self):
        """The sum of the stored momenta."""
        return total_energy(&self.data)

    def extend(self, const double[::1] momenta, const unsigned char[::1] labels):
        cdef Py_ssize_t i
        if momenta.shape[0] != labels.shape[0] or np.max(labels, initial=0) > 2:
            raise ValueError("each momentum needs one label, 0, 1 or 2")
        cdef Py_ssize_t[::1] counts = np.zeros(SHELVES, np.intp)
        with nogil:
            for i in range(momenta.shape[0]):
                counts[3 * bucket_of(momenta[i]) + labels[i]] += 1
            for i in range(SHELVES):
                reserve(&self.data, &self.data.shelves[i], self.data.shelves[i].count + counts[i])
            for i in range(momenta.shape[0]):
                add(&self.data, 3 * bucket_of(momenta[i]) + labels[i], momenta[i], 0)
        if self.data.failed:
            raise MemoryError

    def particles(self):
        """Momenta and labels, in the order that `extend` restores."""
        momenta = np.empty(self.data.count)
        labels = np.empty(self.data.count, np.uint8)
        cdef double[::1] y = momenta
        cdef unsigned char[::1] label = labels
        cdef Py_ssize_t index, slot, n = 0
        for index in range(3 * self.data.top):
            for slot in range(self.data.shelves[index].count):
                y[n] = self.data.shelves[index].y[slot]
                label[n] = index % 3
                n += 1
        return momenta, labels

    def sample(self, int flavour, Py_ssize_t size, state, bint take=False):
        """Energy-weighted picks of one flavour, from NumPy's SFC64 state; with `take`, each is removed."""
        cdef Stream stream = stream_from(state)
        cdef Pick particle
        cdef Py_ssize_t i
        cdef double[::1] out = np.empty(size)
        for i in range(size):
            if i == 0 or self.data.stale:
                rebuild(&self.data)
            if not (0 <= flavour < 3 and self.data.energy[flavour] > 0):
                raise ValueError("the pool has no particles of this flavour")
            pick(&self.data, flavour, &stream, &particle)
            out[i] = particle.y
            if take:
                remove(&self.data, &particle, 0)
        return np.asarray(out)

    def reweight(self, double weight, state):
        cdef Stream stream = stream_from(state)
        reweight(&self.data, weight, &stream)

    def rescale(self, double factor):
        rescale(&self.data, factor)

    def get_state(self):
        momenta, labels = self.particles()
        sums = [self.data.shelves[i].sums for i in range(3 * self.data.top)]
        return {"momenta": momenta, "labels": labels, "sums": np.reshape(sums, (-1, 3)),
                "totals": np.append(self.data.weight, list(self.data.energy)[:3])}

    def set_state(self, state):
        """Restore an empty pool. The running sums are restored too, since they carry their rounding."""
        self.extend(state["momenta"], state["labels"])
        self.data.top = min(max(self.data.top, len(state["sums"]) // 3), BUCKETS)
        for i, sums in enumerate(state["sums"][:SHELVES].tolist()):
            self.data.shelves[i].sums = sums + list(self.data.shelves[i].sums)[len(sums):]
        self.data.weight, self.data.energy = state["totals"][0], [*state["totals"][1:], 0]
