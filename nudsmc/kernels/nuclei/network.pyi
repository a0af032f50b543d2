from typing import Any

from numpy.typing import NDArray

def integrate(
    x: NDArray[Any], rates: NDArray[Any], reactants: NDArray[Any], change: NDArray[Any], start: NDArray[Any]
) -> NDArray[Any]: ...
