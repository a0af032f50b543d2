"""The public home of Cell."""

from nudsmc.kernels.particles.cell import Cell

__all__ = ["Cell"]
