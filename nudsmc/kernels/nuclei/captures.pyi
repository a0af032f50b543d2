from typing import Any

from numpy.typing import NDArray

class CaptureKernels:
    def __init__(
        self,
        electron_mass: float,
        splitting: float,
        normalization: float,
        pion_mass: float,
        pion_width: float,
        log_energies: NDArray[Any],
        recoil: NDArray[Any],
    ) -> None: ...
    def fold(self, energies: NDArray[Any], densities: NDArray[Any], temperature: float) -> NDArray[Any]: ...
    def fold_each(
        self, energies: NDArray[Any], densities: NDArray[Any], temperatures: NDArray[Any]
    ) -> NDArray[Any]: ...
    def without_neutrinos(self, energies: NDArray[Any], weights: NDArray[Any], temperature: float) -> NDArray[Any]: ...
