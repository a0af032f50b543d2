from typing import Any

from numpy.typing import NDArray

def waiting_times(batches: int, state: Any) -> NDArray[Any]: ...
