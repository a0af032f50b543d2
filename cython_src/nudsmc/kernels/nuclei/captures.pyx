"""The kernels of the six n <-> p reactions and of pion production, per electron neutrino.

With g(E) = |E_e| p_e, the reaction nu n <-> p e has E_e = E + Q. Both nubar p <-> n e+ and neutron decay with
its inverse have the signed E_e = E - Q, where a negative energy turns an occupation into a vacancy.
"""

import numpy as np

cimport cython
from libc.math cimport M_PI, exp, fabs, log, log1p, sqrt

from nudsmc.kernels.reactions.kinematics cimport partner_threshold


@cython.final
cdef class CaptureKernels:
    """`recoil[i]` holds the factors on the nu n and nubar p cross sections at `log_energies[i]`, evenly spaced.

    `normalization` is the phase space of neutron decay in MeV^5; `pion_width` is that of pi -> e nu in 1/s.
    """

    def __init__(self, electron_mass, splitting, normalization, pion_mass, pion_width, log_energies, recoil):
        self.electron_mass, self.splitting, self.normalization = electron_mass, splitting, normalization
        self.pion_mass, self.pion_width = pion_mass, pion_width
        self.log_first, self.log_step = log_energies[0], log_energies[1] - log_energies[0]
        self.recoil = recoil

    cdef void strengths(self, double energy, double temperature, double* absorb, double* emit) noexcept nogil:
        """For each of the four conversion rates: its factor on f and its factor on 1 - f."""
        cdef double position = (log(energy) - self.log_first) / self.log_step, lepton, strength, boltzmann, factor
        cdef int side, row
        position = min(max(position, 0.0), self.recoil.shape[0] - 1.000001)
        row = <int> position
        for side in range(2):
            lepton = energy - self.splitting if side else energy + self.splitting
            strength = fabs(lepton) * sqrt(max(lepton * lepton - self.electron_mass**2, 0.0)) / self.normalization
            boltzmann = exp(min(-lepton / temperature, 500.0))
            absorb[side] = strength / (1 + boltzmann)
            emit[1 - side] = absorb[side] * boltzmann
            factor = self.recoil[row, side] + (position - row) * (self.recoil[row + 1, side] - self.recoil[row, side])
            absorb[2 + side] = factor * absorb[side]
            emit[3 - side] = factor * emit[1 - side]

    cdef void accumulate(self, double energy, double density, double temperature, double* out) noexcept nogil:
        """Add what this density (MeV^3) of neutrinos plus antineutrinos contributes."""
        cdef double absorb[4]
        cdef double emit[4]
        cdef double mass2 = self.pion_mass**2, threshold
        cdef int i
        self.strengths(energy, temperature, absorb, emit)
        for i in range(4):
            out[i] += M_PI * M_PI * density * (absorb[i] - emit[i])
        threshold = partner_threshold(energy, mass2, self.electron_mass**2) / temperature
        if threshold < 100:
            out[4] += (density * self.pion_mass * mass2 / (mass2 - self.electron_mass**2) * self.pion_width
                       / (energy * energy) * temperature * log1p(exp(-threshold)))

    def fold(self, const double[::1] energies, const double[::1] densities, double temperature):
        """The part of the five rates that is linear in the spectrum."""
        cdef double[::1] out = np.zeros(CAPTURES)
        cdef Py_ssize_t i
        for i in range(min(energies.shape[0], densities.shape[0])):
            self.accumulate(energies[i], densities[i], temperature, &out[0])
        return np.asarray(out)

    def fold_each(self, const double[:, :] energies, const double[:, :] densities, const double[:] temperatures):
        """`fold`, for a spectrum in each row."""
        cdef double[:, ::1] out = np.zeros((temperatures.shape[0], CAPTURES))
        cdef Py_ssize_t row, i
        with nogil:
            for row in range(temperatures.shape[0]):
                for i in range(energies.shape[1]):
                    self.accumulate(energies[row, i], densities[row, i], temperatures[row], &out[row, 0])
        return np.asarray(out)

    def without_neutrinos(self, const double[::1] energies, const double[::1] weights, double temperature):
        """The rest of them, by the quadrature whose weights stand for E^2 dE."""
        cdef double[::1] out = np.zeros(CAPTURES)
        cdef double absorb[4]
        cdef double emit[4]
        cdef Py_ssize_t i, k
        for i in range(min(energies.shape[0], weights.shape[0])):
            self.strengths(energies[i], temperature, absorb, emit)
            for k in range(4):
                out[k] += weights[i] * emit[k]
        return np.asarray(out)
