from typing import Any

from numpy.typing import NDArray

def ceilings(mass_term: float) -> tuple[float, float]: ...
def sample_kernel(
    reaction: str, e1: float, e2: float, mass: float, left: float, right: float, size: int, state: Any
) -> NDArray[Any]: ...
