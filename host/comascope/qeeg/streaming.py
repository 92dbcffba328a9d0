"""Causal filtering of a stream that may have holes."""

import numpy as np
from scipy import signal

from comascope.recordings.source import Floats
from headbox.protocol import RATE

# 0.5-35 Hz with both mains frequencies notched, for the eye and for the detectors.
EEG_BAND = np.vstack(
    [
        signal.butter(2, 0.5, "highpass", fs=RATE, output="sos"),
        signal.butter(4, 35, fs=RATE, output="sos"),
        *(signal.tf2sos(*signal.iirnotch(hertz, 4, RATE)) for hertz in (50, 60)),
    ]
)


class CausalFilter:
    """Any split of the input gives the same output. After a hole, a row starts afresh from its
    first value, so that an electrode's offset does not ring."""

    def __init__(self, sections: Floats, rows: int) -> None:
        self._sections = sections
        self._at_rest = signal.sosfilt_zi(sections)
        self._state = np.full((len(sections), rows, 2), np.nan)

    def __call__(self, x: Floats) -> Floats:
        finite = np.isfinite(x)
        if x.size and finite.all() and np.isfinite(self._state).all():
            y, self._state = signal.sosfilt(self._sections, x, zi=self._state)
            return y
        y = np.full(x.shape, np.nan)
        for row, is_finite in enumerate(finite if x.size else ()):
            state = self._state[:, row]
            for start, end in np.flatnonzero(
                np.diff(is_finite, prepend=False, append=False)
            ).reshape(-1, 2):
                if start or np.isnan(state).any():
                    state = self._at_rest * x[row, start]
                y[row, start:end], state = signal.sosfilt(
                    self._sections, x[row, start:end], zi=state
                )
            self._state[:, row] = state if is_finite[-1] else np.nan
        return y
