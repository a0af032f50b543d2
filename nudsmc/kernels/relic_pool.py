"""The public home of RelicPool."""

from nudsmc.kernels.particles.relic_pool import RelicPool

__all__ = ["RelicPool"]
