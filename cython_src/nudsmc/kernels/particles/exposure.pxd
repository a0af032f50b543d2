# Writes the five capture rates of a step, times the physical volume. It cannot fail.

from nudsmc.kernels.nuclei.captures cimport CaptureKernels
from nudsmc.kernels.particles.cell cimport State


cdef void fold_exposure(State* c, CaptureKernels kernels, double duration, double temperature,
                        double* out) noexcept nogil
