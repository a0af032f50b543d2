from typing import Any

from numpy.typing import NDArray

def matrix_sums(
    legs: NDArray[Any], kernels: NDArray[Any], upper_share: NDArray[Any], upper_read: NDArray[Any], rho: NDArray[Any]
) -> NDArray[Any]: ...
