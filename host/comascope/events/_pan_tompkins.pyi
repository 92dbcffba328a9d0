import numpy as np
from numpy.typing import NDArray

from comascope.recordings.source import Floats

class Detector:
    def __init__(self, sections: Floats, rate: float, delay: int) -> None: ...
    def feed(self, x: Floats, is_last: bool = ...) -> NDArray[np.int64]: ...
