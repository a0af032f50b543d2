"""Cell: a volume with its pools, grid, line, plasma energy and random stream."""

import numpy as np

from libc.math cimport log2

from nudsmc.kernels.particles.occupation cimport project
from nudsmc.kernels.particles.pool cimport Shelf, bucket_of, total_energy
from nudsmc.kernels.particles.stream cimport stream_from, uniform


cdef double walk(State* c, int label, double low, double high, double target, Pool** owner, Pick* out) noexcept nogil:
    """Sum the weights between two momenta until they pass `target`; `out` is the last particle seen."""
    cdef int kind, bucket, slot
    cdef double total = 0
    cdef Pool* pool
    cdef Shelf* shelf
    for kind in range(2):
        pool = c.tail if kind else c.bulk
        for bucket in range(bucket_of(low), bucket_of(high) + 1):
            shelf = &pool.shelves[3 * bucket + label]
            for slot in range(shelf.count):
                if low <= shelf.y[slot] < high:
                    total += pool.weight
                    owner[0] = pool
                    out.shelf, out.slot, out.y = shelf, slot, shelf.y[slot]
                    if total > target:
                        return total
    return total


cdef void absorb_between(State* c, int label, double low, double high, double y, double weight) noexcept nogil:
    """Take `weight` physical neutrinos of momentum y from those between `low` and `high`."""
    cdef Pool* pool = NULL
    cdef Pick particle
    cdef double total, share
    while weight > 0:
        total = walk(c, label, low, high, 1e300, &pool, &particle)
        if total == 0:
            book_rounding(c, weight, y, c.bulk.shelves[3 * bucket_of(y) + label].share[0])
            return
        walk(c, label, low, high, uniform(&c.stream) * total, &pool, &particle)
        share = min(weight, pool.weight)
        consume(c, pool, &particle, share)
        c.ledger.energy += share * (y - particle.y)
        c.ledger.rounded_energy += share * (y - particle.y)
        weight -= share


cdef void sort_noise(State* c) noexcept nogil:
    """The soft neutrinos' fresh noise is a rescaling of a thermal gas, which `settle` returns, and a hidden rest."""
    cdef Ledger* ledger = &c.ledger
    cdef double mean = c.mean_energy, number = ledger.fresh[0][0], energy = ledger.fresh[0][1]
    cdef double[3] rescaling = [number, energy, 1.303 * mean * (2 * energy - mean * number)]
    cdef int k
    book_hard(ledger, number, energy)
    for k in range(3):
        ledger.hidden[0][k] += ledger.fresh[0][k] - rescaling[k]
        ledger.hidden[1][k] += ledger.fresh[1][k] - rescaling[k] / 3
        ledger.fresh[0][k] = ledger.fresh[1][k] = 0


cdef void settle(State* c) noexcept nogil:
    """Return the booked noise: rescale the bulk weight and all neutrino momenta, and repay the plasma."""
    cdef double number = c.bulk.weight * c.bulk.count
    cdef double tail_energy = c.tail.weight * total_energy(c.tail)
    cdef double target = c.bulk.weight * total_energy(c.bulk) + tail_energy - c.ledger.energy
    if (c.ledger.number != 0 or c.ledger.energy != 0) and max(c.ledger.number, 0.0) < number and target > 0:
        c.bulk.weight *= 1 - c.ledger.number / number
        c.stretch *= target / (c.bulk.weight * total_energy(c.bulk) + tail_energy)
        c.heat += c.ledger.energy
    c.heat -= c.ledger.rounded_energy
    c.ledger.number = c.ledger.energy = c.ledger.rounded_energy = 0


cdef class Cell:
    """A comoving volume (MeV^-3) of the homogeneous gas. `state` seeds its stream, as NumPy's SFC64."""

    def __init__(self, double volume, state, OccupationGrid grid=None, bint weighted=False):
        self.bulk, self.tail, self.relics, self.line = ParticlePool(), ParticlePool(), RelicPool(), DecayLine()
        self.grid = OccupationGrid() if grid is None else grid
        self.data.bulk = &self.bulk.data
        self.data.tail = &self.tail.data
        self.data.relics = &self.relics.data
        self.data.grid = &self.grid.data
        self.data.line = &self.line.data
        self.data.stream = stream_from(state)
        self.data.volume = volume
        self.data.stretch = 1
        self.data.weighted = weighted
        self.controls = {}

    @property
    def volume(self):
        return self.data.volume

    def controls_of(self, str family):
        """The gain, cross and square of that family's control variates. They last as long as the cell."""
        return self.controls.setdefault(family, np.array([[0.75, 0, 0]] * 2))

    def neutrinos(self):
        """Comoving momenta, labels and weights of all neutrinos."""
        (soft, soft_labels), (hard, hard_labels) = self.bulk.particles(), self.tail.particles()
        weights = np.repeat([self.bulk.weight, self.tail.weight], [len(soft), len(hard)])
        return np.append(soft, hard) * self.data.stretch, np.append(soft_labels, hard_labels), weights

    def spectrum(self, double first_edge, double per_octave, int bins, double potential):
        """Comoving energy by [flavour, bin], for |A_m| = potential * (comoving momentum)^2.

        Bin 0 ends at `first_edge`; the others are logarithmic, and the last takes everything beyond it.
        """
        cdef double[:, ::1] by_label = np.zeros((3, bins))
        cdef double[:, :, ::1] projectors = np.empty((bins, 3, 3))
        cdef int kind, index, slot, where
        cdef double y
        cdef Pool* pool
        with nogil:
            for kind in range(2):
                pool = self.data.tail if kind else self.data.bulk
                for index in range(3 * pool.top):
                    for slot in range(pool.shelves[index].count):
                        y = pool.shelves[index].y[slot] * self.data.stretch
                        where = <int> min(max(per_octave * log2(y / first_edge) + 1, 0.0), bins - 1.0)
                        by_label[index % 3, where] += pool.weight * y
            for where in range(bins):
                y = first_edge * 2.0 ** ((where - 0.5) / per_octave)
                project(self.data.grid, potential * y * y, &projectors[where, 0, 0])
        return np.einsum("bfl,lb->fb", projectors, by_label)

    def get_state(self):
        """Everything that lasts from one step to the next, as arrays."""
        cdef Stream s = self.data.stream
        return {
            "bulk": self.bulk.get_state(), "tail": self.tail.get_state(), "relics": self.relics.get_state(),
            "stream": np.array([s.a, s.b, s.c, s.counter], np.uint64),
            "scalars": np.array([self.data.volume, self.data.stretch, self.data.peak_load, self.line.relics]),
            "line_momentum": self.line.data.momentum,
            "hidden_noise": np.array(self.data.ledger.hidden),
            "controls": {family: values.copy() for family, values in self.controls.items()},
        }

    def set_state(self, state):
        """Restore an empty cell."""
        self.bulk.set_state(state["bulk"])
        self.tail.set_state(state["tail"])
        self.relics.set_state(state["relics"])
        self.data.stream = stream_from(state["stream"])
        self.data.volume, self.data.stretch, self.data.peak_load, self.line.relics = state["scalars"]
        self.line.data.momentum = state["line_momentum"]
        self.data.ledger.hidden = state.get("hidden_noise", np.zeros((2, 3))).tolist()
        for family, values in state["controls"].items():
            self.controls_of(family)[:] = values
