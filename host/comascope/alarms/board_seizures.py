"""Seizures from the board's readings, which need no baseline."""

from comascope.device.readings import Reading
from comascope.events.event import LONGEST_HOLE_S, PROBABLE, Seizure
from headbox import protocol
from headbox.eeg import problems

_CLEAR_READINGS = 2  # the board needs as many to find a seizure again
_BLURRED = problems.MUSCLE | problems.MOVEMENT  # the search for rhythms goes on through these


class BoardSeizures:
    def __init__(self) -> None:
        self.seizures: list[Seizure] = []
        self._before: Reading | None = None
        self._seen_on: set[str] = set()
        self._clear = 0

    def take(self, reading: Reading) -> None:
        if reading.kind != protocol.EPOCH and not reading.found.is_seizure:
            return
        current = self.seizures[-1] if self.seizures and not self.seizures[-1].over_s else None
        if reading.found.is_seizure:
            current = current or self._begin(reading)
            current.end_s, current.is_assessable = reading.end_s, True
            self._seen_on, self._clear = _attached(reading), 0
        elif current and reading.usable and _attached(reading) >= self._seen_on:
            self._clear += 1
            if self._clear == _CLEAR_READINGS:
                current.over_s = reading.end_s
        elif current:
            current.is_assessable, self._clear = False, 0
            if reading.end_s > current.end_s + LONGEST_HOLE_S:
                self.give_up()
        self._before = reading

    def give_up(self) -> None:
        self.seizures[-1:] = [seizure.lost_from_sight() for seizure in self.seizures[-1:]]

    def _begin(self, reading: Reading) -> Seizure:
        """The board mostly waits for a second epoch, so the seizure began in the one before."""
        before, at_s = self._before, reading.end_s
        began_before = (
            before and before.end_s > reading.start_s and "rhythmic" in before.found.names
        )
        onset_s = before.start_s if before and began_before else reading.start_s
        self.seizures.append(Seizure("eeg", onset_s, at_s, at_s, PROBABLE, at_s))
        return self.seizures[-1]


def _attached(reading: Reading) -> set[str]:
    return {name for name, problem in reading.channel_problems.items() if not problem & ~_BLURRED}
