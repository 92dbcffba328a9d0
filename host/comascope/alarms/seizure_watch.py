"""The seizure detectors on a stream with holes, and the alarms that their events call for."""

from collections.abc import Sequence

import numpy as np

from comascope.alarms.rules import CALL
from comascope.alarms.state import ACT, WATCH, Condition
from comascope.events.event import POSSIBLE, PROBABLE, Seizure, burden
from comascope.events.seizures import Detectors
from comascope.recordings.source import Floats
from headbox.protocol import RATE

OVER_S = 12  # after its last sign
LONGEST_HOLE = 600 * RATE  # after which the detectors start afresh


class SeizureWatch:
    def __init__(self, position: int) -> None:
        self._earlier: list[Seizure] = []
        self._detectors, self._end = Detectors(position / RATE), position

    def add(self, position: int, microvolts: Floats) -> None:
        if (hole := position - self._end) > LONGEST_HOLE:
            self._earlier += self._detectors.seizures()
            self._detectors = Detectors(position / RATE)
        elif hole > 0:
            self._detectors.feed(np.full((len(microvolts), hole), np.nan))
        self._detectors.feed(microvolts)
        self._end = position + microvolts.shape[1]

    def seizures(self, since_s: float = -np.inf) -> list[Seizure]:
        return [s for s in self._earlier if s.end_s >= since_s] + self._detectors.seizures(since_s)


def is_under_way(seizure: Seizure, now_s: float) -> bool:
    return seizure.detected_s <= now_s <= seizure.end_s + OVER_S


def title(seizure: Seizure, now_s: float) -> str:
    if seizure.source == "ecg":
        return "Sudden rise in heart rate"
    return f"{_level(seizure, now_s).capitalize()} seizure"


def _level(seizure: Seizure, now_s: float) -> str:
    return POSSIBLE if now_s < (seizure.probable_s or 0) else seizure.level


def conditions(seizures: Sequence[Seizure], now_s: float) -> dict[str, Condition | None]:
    """The seizures may be known beyond `now_s`, as in a replay."""
    found: dict[str, Condition | None] = {"seizure": None, "heart": None}
    for seizure in (s for s in seizures if is_under_way(s, now_s)):
        text, action = title(seizure, now_s), CALL
        if seizure.source == "ecg":
            found["heart"] = Condition(
                WATCH, text, "Look at the patient: it can be a seizure.", True
            )
            continue
        if burden(seizures, now_s)["status"]:
            text = "Seizures meet the criterion for status epilepticus"
        elif _level(seizure, now_s) != PROBABLE:
            action = "Look at the patient and the EEG."
        found["seizure"] = Condition(ACT, text, action, latches=True)
    return found
