from typing import Any

from numpy.typing import NDArray

from nudsmc.kernels.particles.line import DecayLine
from nudsmc.kernels.particles.occupation import OccupationGrid
from nudsmc.kernels.particles.pool import ParticlePool
from nudsmc.kernels.particles.relic_pool import RelicPool

class Cell:
    bulk: ParticlePool
    tail: ParticlePool
    relics: RelicPool
    grid: OccupationGrid
    line: DecayLine
    def __init__(
        self, volume: float, state: Any, grid: OccupationGrid | None = None, weighted: bool = False
    ) -> None: ...
    @property
    def volume(self) -> float: ...
    def controls_of(self, family: str) -> NDArray[Any]: ...
    def neutrinos(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]: ...
    def spectrum(self, first_edge: float, per_octave: float, bins: int, potential: float) -> NDArray[Any]: ...
    def get_state(self) -> dict[str, Any]: ...
    def set_state(self, state: dict[str, Any]) -> None: ...
