from typing import Any

from numpy.typing import NDArray

DIGITS: int

def to_digits(rows: NDArray[Any]) -> NDArray[Any]: ...
def from_digits(digits: NDArray[Any]) -> list[float]: ...
