"""Both seizure detectors on one stream, and on a recording."""

from dataclasses import dataclass

import numpy as np

from comascope.errors import ComascopeError
from comascope.events.event import Seizure
from comascope.events.heart_rate import HeartRateDetector
from comascope.events.rhythms import RhythmDetector
from comascope.recordings.electrodes import DEVICE
from comascope.recordings.recording import Recording
from comascope.recordings.selection import WHOLE, Selection
from comascope.recordings.source import Floats
from headbox.protocol import EEG_CHANNELS, RATE

_PIECE = 120 * RATE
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


def detect(recording: Recording, selection: Selection = WHOLE) -> Detection:
    warnings, sources = list(recording.warnings), ["ecg"] * recording.has_ecg
    if {"T3", "T4"} & set(recording.electrodes):
        warnings += recording.require(DEVICE)
        sources.insert(0, "eeg")
    elif not recording.has_ecg:
        recording.require(DEVICE, every=True)
    if len(sources) == 1:
        lacking = "no ECG" if sources == ["eeg"] else "no temporal EEG against Cz"
        warnings.append(f"The file has {lacking}, so only the {sources[0].upper()} detector ran.")
    bounds = selection.bounds(recording)
    first, last = (round(seconds * RATE) for seconds in bounds)
    detectors, recorded = Detectors(first / RATE), 0
    for at in range(first, last, _PIECE):
        end = min(last, at + _PIECE)
        x = np.vstack(
            [
                recording.eeg(DEVICE if "eeg" in sources else ("",) * 4, RATE, at, end),
                recording.ecg(RATE, at, end),
            ]
        )
        recorded += int(np.isfinite(x).any(axis=0).sum())
        detectors.feed(x)
    if not recorded:
        raise ComascopeError("No channel holds a signal in this stretch. Choose another.")
    return Detection(detectors.seizures(), sources, bounds, recorded / RATE, warnings)
