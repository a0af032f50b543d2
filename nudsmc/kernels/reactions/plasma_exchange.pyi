from typing import Any

from nudsmc.kernels.particles.reaction import Reaction

class PlasmaExchange(Reaction):
    def read(self, conditions: dict[str, Any]) -> None: ...
