"""The public home of MCFScheduler."""

from nudsmc.kernels.particles.scheduler import TALLIES, MCFScheduler

__all__ = ["TALLIES", "MCFScheduler"]
