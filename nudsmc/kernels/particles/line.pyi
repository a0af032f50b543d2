from typing import Any

from numpy.typing import NDArray

class DecayLine:
    relics: float
    @property
    def occupations(self) -> NDArray[Any]: ...
