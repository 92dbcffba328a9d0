"""Causal filtering of a stream that may have holes.

The filters equal SciPy's `butter` and `iirnotch`. They are made here because importing
`scipy.signal` takes as long as replaying two hours.
"""

import numpy as np

from comascope.qeeg import _biquads
from comascope.recordings.source import Floats
from headbox.protocol import RATE

_LOW, _HIGH = [0, 0, 1], [1, 0, 0]  # numerators, in falling powers of s


def _section(numerator: list[int] | list[float], centre: float, damping: float) -> Floats:
    """numerator / (s² + damping · s + 1) by the bilinear transform; `centre` is tan(πf / rate)."""
    basis = np.array([[1, -2, 1], [centre, 0, -centre], [centre**2, 2 * centre**2, centre**2]])
    below = [1, damping, 1] @ basis
    return np.concatenate([numerator @ basis, below]) / below[0]


def _warped(hertz: float, rate: float = RATE) -> float:
    return float(np.tan(np.pi * hertz / rate))


def _butterworth(numerator: list[int], hertz: float, order: int) -> list[Floats]:
    dampings = 2 * np.sin(np.pi * np.arange(1, order, 2) / (2 * order))
    return [_section(numerator, _warped(hertz), damping) for damping in dampings]


def _notch(hertz: float, quality: float) -> Floats:
    centre = _warped(hertz)
    return _section([1, 0, 1], centre, _warped(hertz / quality) * (centre + 1 / centre))


def band_pass(low_hz: float, high_hz: float, rate: float) -> Floats:
    """Butterworth's, in two sections."""
    low, high = _warped(low_hz, rate), _warped(high_hz, rate)
    centre = (low * high) ** 0.5
    width = (high - low) / centre
    poles = np.roots([1, -width * np.exp(0.75j * np.pi), 1])
    return np.array(
        [
            _section([0, width / abs(pole), 0], centre * abs(pole), -2 * pole.real / abs(pole))
            for pole in poles
        ]
    )


# 0.5-35 Hz with both mains frequencies notched, for the eye and for the detectors.
EEG_BAND = np.array(
    [*_butterworth(_HIGH, 0.5, 2), *_butterworth(_LOW, 35, 4), _notch(50, 4), _notch(60, 4)]
)


class CausalFilter:
    """Any split of the input gives the same output. After a hole, a row starts afresh from its
    first value, so that an electrode's offset does not ring."""

    def __init__(self, sections: Floats, rows: int) -> None:
        self._sections = sections
        self._state = np.full((rows, len(sections), 2), np.nan)

    def __call__(self, x: Floats) -> Floats:
        return _biquads.run(self._sections, np.asarray(x, float), self._state)
