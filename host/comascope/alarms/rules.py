"""When a sudden loss, a finding, lasting doubt or a missed target calls for an alarm."""

from collections import deque
from collections.abc import Sequence

from comascope.alarms.state import ACT, WATCH, Condition
from comascope.device import wording
from comascope.device.readings import Reading
from headbox import protocol
from headbox.eeg import problems, review, tones

CALL = "Call the doctor and ask for a neurophysiologist's review."
TELL = "Tell the doctor within the hour, and ask for a neurophysiologist's review."
CONFIRMED = 3  # readings on end
LOSSES = {
    protocol.LOSS_OF_ACTIVITY: Condition(
        ACT,
        "Brain activity suddenly lost",
        "Check the circulation now: pulse and blood pressure. Call the doctor.",
        latches=True,
    ),
    protocol.LOSS_OF_SIGNAL: Condition(
        ACT,
        "EEG lost: check the patient, then the cap",
        "Check the circulation first. The cap's contact could not be confirmed.",
        latches=True,
    ),
}
_DOUBTFUL_SIGNAL = review.LITTLE_SIGNAL | review.TOO_BRIEF | review.FEW_CHANNELS | review.ARTEFACT
_LASTING, _GONE = 8, 40  # readings with a finding on end, and without one: 2 and 10 minutes
_UNSURE_S, _SURE_AGAIN = 15 * 60, 4  # and the sure readings on end that start the count afresh
_HYSTERESIS = 0.03


def is_trusted(reading: Reading) -> bool:
    return reading.usable and not reading.review_flags & _DOUBTFUL_SIGNAL


class Review:
    """The indicator has asked for the neurophysiologist for a quarter of an hour."""

    def __init__(self) -> None:
        self.since_s: float | None = None
        self._without = 0
        self._condition: Condition | None = None

    def take(self, reading: Reading) -> Condition | None:
        if reading.tone == tones.REVIEW or reading.problem == problems.FLAT:
            self.since_s, self._without = self.since_s or reading.end_s, 0
            if reading.end_s >= self.since_s + _UNSURE_S:
                title = "The EEG has needed an expert for 15 minutes"
                self._condition = Condition(WATCH, title, "Ask the neurophysiologist.")
        else:
            self._without += 1
            if self._without >= _SURE_AGAIN:
                self.since_s = None
            if self._without >= _GONE:
                self._condition = None
        return self._condition


class Findings:
    """A finding that lasts. It is yellow, and so silent; a seizure has its own alarm."""

    def __init__(self) -> None:
        self._with = self._without = 0
        self._condition: Condition | None = None

    def take(self, reading: Reading) -> Condition | None:
        found = reading.found
        if found.is_seizure:
            self._with, self._condition = 0, None
        elif found.names:
            self._with, self._without = self._with + 1, 0
            if self._with >= _LASTING and not self._condition:
                self._condition = Condition(WATCH, wording.finding(found.each[0]), TELL)
        elif reading.usable:
            self._with, self._without = 0, self._without + 1
            if self._without >= _GONE:
                self._condition = None
        return self._condition


class Target:
    """Suppression outside the band that the doctor set for a barbiturate coma."""

    def __init__(self) -> None:
        self._shares: deque[float] = deque(maxlen=CONFIRMED + 1)
        self._condition: Condition | None = None

    def take(self, reading: Reading, band: Sequence[float] | None) -> Condition | None:
        if band is None:
            self._condition = None
        elif is_trusted(reading):
            self._shares.append(reading.window("suppressed"))
            low, high = band[0] / 100, band[1] / 100
            margin = min(_HYSTERESIS, (high - low) / 4)
            if len(self._shares) == self._shares.maxlen and (
                min(self._shares) > high or max(self._shares) < low
            ):
                side = "above" if min(self._shares) > high else "below"
                self._condition = Condition(
                    ACT, f"Suppression is {side} the target", "Tell the doctor."
                )
            elif low + margin * (low > 0) <= self._shares[-1] <= high - margin * (high < 1):
                self._condition = None
        return self._condition
