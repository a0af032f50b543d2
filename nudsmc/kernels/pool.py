"""The public home of ParticlePool."""

from nudsmc.kernels.particles.pool import ParticlePool

__all__ = ["ParticlePool"]
