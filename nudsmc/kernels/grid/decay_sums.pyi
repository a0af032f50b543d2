from typing import Any

from numpy.typing import NDArray

def decay_sums(
    node: NDArray[Any],
    upper_share: NDArray[Any],
    upper_read: NDArray[Any],
    rates: NDArray[Any],
    widths: NDArray[Any],
    numbers: NDArray[Any],
    open_states: NDArray[Any],
    f: NDArray[Any],
    photons: NDArray[Any] | None,
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]: ...
