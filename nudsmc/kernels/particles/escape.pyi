from typing import Any

from numpy.typing import NDArray

def escape_widths(
    pairs: NDArray[Any],
    singles: NDArray[Any],
    ahead: NDArray[Any],
    depth: float,
    collisions: NDArray[Any],
    inverse: bool,
    mirrored: bool,
) -> NDArray[Any]: ...
