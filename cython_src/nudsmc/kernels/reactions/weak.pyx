"""What the weak 2 <-> 2 families share: the couplings, and the electrons' blocking."""

import numpy as np

from libc.math cimport M_PI, exp

from nudsmc.kernels.particles.cell cimport physical_volume
from nudsmc.kernels.particles.stream cimport Stream, bits, stream_from
from nudsmc.kernels.reactions.kinematics cimport Outcome, annihilation, pair_energy, scattering

for _node in range(1282):
    ELECTRON_VACANCY[_node] = 1 / (1 + exp(-_node / 64.0))


def couplings(double left, double right):
    return left * left + right * right, left * right


cdef class WeakReaction(Reaction):
    def __init__(self, cell, constants):
        super().__init__(cell, constants)
        self.fermi_constant = constants["fermi_constant"]
        for flavour in range(3):
            self.a[flavour], self.b[flavour] = couplings(constants["left"][flavour], constants["right"])

    cdef double strength(self) noexcept nogil:
        """G_F^2, such that five powers of stored momenta make a rate in MeV."""
        cdef double unit2 = self.c.unit * self.c.unit
        return self.fermi_constant * self.fermi_constant * unit2 * unit2 * self.c.unit

    cdef double pair_rate(self) noexcept nogil:
        """Of two physical neutrinos of one flavour on each other, over E1 E2."""
        return 8 / (3 * M_PI) * self.strength() / physical_volume(self.c)


def sample_kernel(str reaction, double e1, double e2, double mass, double left, double right, Py_ssize_t size, state):
    """Rates over the majorant and outgoing energies of one kernel: nu_nu, nu_nubar, annihilation or scattering."""
    cdef Stream stream = stream_from(state)
    cdef double a, b
    cdef double[:, ::1] table = np.empty((2, size))
    cdef Outcome out
    cdef Py_ssize_t i
    cdef int kind = ["nu_nu", "nu_nubar", "annihilation", "scattering"].index(reaction)
    a, b = couplings(left, right)
    for i in range(size):
        if kind < 2:
            out.rate = 1
            out.energy = pair_energy(&stream, e1, e2, kind, bits(&stream))
        elif kind == 2:
            out = annihilation(&stream, e1, e2, mass * mass, a, b)
        else:
            out = scattering(&stream, e1, e2, mass * mass, a, b)
        table[0, i] = out.rate
        table[1, i] = out.energy
    return np.asarray(table)
