from typing import Any

from numpy.typing import NDArray

def electron_kernels(
    y: NDArray[Any], mass: float, temperature: float, nodes: NDArray[Any], weights: NDArray[Any]
) -> NDArray[Any]: ...
