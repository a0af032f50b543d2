from typing import Any

from numpy.typing import NDArray

def lagrange_shares(
    y: NDArray[Any], momenta: NDArray[Any], plain: NDArray[Any], downwards: bool
) -> tuple[NDArray[Any], NDArray[Any]]: ...
