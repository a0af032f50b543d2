from typing import Any

from numpy.typing import NDArray

def neutrino_kernels(e1: NDArray[Any], e2: NDArray[Any], e3: NDArray[Any]) -> NDArray[Any]: ...
def electron_kernels(
    y: NDArray[Any], mass: float, temperature: float, nodes: NDArray[Any], weights: NDArray[Any]
) -> NDArray[Any]: ...
def diagonal_sums(
    legs: NDArray[Any],
    kernels: NDArray[Any],
    upper_share: NDArray[Any],
    upper_read: NDArray[Any],
    occupations: NDArray[Any],
) -> tuple[NDArray[Any], NDArray[Any]]: ...
