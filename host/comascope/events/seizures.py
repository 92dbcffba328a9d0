"""Both seizure detectors of the host, on one stream."""

from dataclasses import dataclass

import numpy as np

from comascope.events.event import Seizure
from comascope.events.heart_rate import HeartRateDetector
from comascope.events.rhythms import RhythmDetector
from comascope.recordings.source import Floats
from headbox.protocol import EEG_CHANNELS, RATE

_HEART_OVER_S = 12  # after its last sign


class Detectors:
    def __init__(self, start_s: float = 0) -> None:
        self._start_s, self._fed = start_s, 0
        self._eeg, self._ecg = RhythmDetector(), HeartRateDetector()

    def feed(self, microvolts: Floats) -> None:
        """The device's four channels, and perhaps the ECG as a fifth."""
        self._fed += microvolts.shape[1]
        self._eeg.feed(microvolts[:EEG_CHANNELS])
        if len(microvolts) > EEG_CHANNELS:
            self._ecg.feed(np.ascontiguousarray(microvolts[EEG_CHANNELS]))

    def seizures(self) -> list[Seizure]:
        for seizure in self._ecg.seizures:
            if seizure.end_s + _HEART_OVER_S <= self._fed / RATE:
                seizure.over_s = seizure.end_s + _HEART_OVER_S
        found = sorted(self._eeg.seizures + self._ecg.seizures, key=lambda s: s.detected_s)
        return [s.later_by(self._start_s) for s in found]


@dataclass(frozen=True)
class Detection:
    seizures: list[Seizure]
    sources: list[str]
    bounds: tuple[float, float]
    recorded_s: float
    warnings: list[str]
