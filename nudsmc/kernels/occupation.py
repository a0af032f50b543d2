"""The public home of OccupationGrid."""

from nudsmc.kernels.particles.occupation import OccupationGrid

__all__ = ["OccupationGrid"]
