from typing import Any

import numpy as np
from numpy.typing import NDArray

PAIR: np.dtype[Any]

class PairSums:
    def __init__(self, pairs: NDArray[Any], terms: NDArray[Any]) -> None: ...
    def __call__(self, state: NDArray[Any], offsets: NDArray[Any]) -> NDArray[Any]: ...
