from typing import Any

from numpy.typing import NDArray

class Factors:
    def __init__(self, matrix: NDArray[Any]) -> None: ...
    def solve(self, right: NDArray[Any]) -> NDArray[Any]: ...
