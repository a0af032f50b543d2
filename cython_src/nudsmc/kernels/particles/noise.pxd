# Noise cancelling: the part that reactions report to. No function here can fail.

from nudsmc.kernels.particles.cell cimport State
from nudsmc.kernels.particles.ledger cimport Audit, Control


cdef void open_audit(State* c, Audit* audit) noexcept nogil
cdef void nudge_audit(State* c, Audit* audit, Audit* nudged, double duration) noexcept nogil
cdef void close_audit(State* c, Audit* audit, Audit* nudged, double duration) noexcept nogil
cdef void update_gain(Control* control) noexcept nogil
