"""The public home of DecayLine."""

from nudsmc.kernels.particles.line import DecayLine

__all__ = ["DecayLine"]
