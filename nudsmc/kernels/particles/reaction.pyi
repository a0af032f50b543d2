from collections.abc import Mapping
from typing import Any

from nudsmc.kernels.particles.cell import Cell

class Reaction:
    def __init__(self, cell: Cell, constants: Mapping[str, Any]) -> None: ...
