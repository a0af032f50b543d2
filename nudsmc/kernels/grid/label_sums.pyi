from typing import Any

from numpy.typing import NDArray

def by_label(own: NDArray[Any], shared: NDArray[Any], basis: NDArray[Any], coherent: bool) -> NDArray[Any]: ...
