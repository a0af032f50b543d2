"""The ziggurat of exp(-x) (Marsaglia and Tsang 2000): 256 layers of equal area, the widest first."""

from libc.math cimport log

from nudsmc.kernels.particles.stream cimport stream_from

LAYER[1] = 7.69711747013104972
LAYER[0] = LAYER[1] + 1
for _layer in range(2, 256):
    LAYER[_layer] = -log(exp(-LAYER[_layer - 1]) + LAYER[0] * exp(-LAYER[1]) / LAYER[_layer - 1])
LAYER[256] = 0


def waiting_times(Py_ssize_t size, state):
    """The clock's variates, from NumPy's SFC64 state."""
    cdef Stream stream = stream_from(state)
    return [waiting_time(&stream) for _ in range(size)]
