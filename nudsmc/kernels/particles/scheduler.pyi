from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from nudsmc.kernels.nuclei.captures import CaptureKernels
from nudsmc.kernels.particles.cell import Cell
from nudsmc.kernels.particles.reaction import Reaction

TALLIES: tuple[str, ...]

class MCFScheduler:
    cell: Cell
    def __init__(
        self,
        cell: Cell,
        budget: float,
        captures: CaptureKernels,
        fermi_constant: float,
        left: Sequence[float],
        right: float,
        relic: dict[str, Any] | None = None,
        families: Sequence[type[Reaction]] = ...,
    ) -> None: ...
    def advance(self, conditions: dict[str, Any], row: NDArray[Any]) -> None: ...
