from typing import Any

from numpy.typing import NDArray

class DecaySums:
    def __init__(
        self,
        first: NDArray[Any],
        shares: NDArray[Any],
        reads: NDArray[Any],
        thermal: NDArray[Any],
        rates: NDArray[Any],
        widths: NDArray[Any],
        states: NDArray[Any],
        stimulation: NDArray[Any],
        photons: NDArray[Any] | None,
    ) -> None: ...
    def __call__(
        self, numbers: NDArray[Any], excess: NDArray[Any], slopes: bool
    ) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]: ...
