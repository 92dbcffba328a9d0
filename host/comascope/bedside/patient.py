"""One patient being monitored: what is done with each sample and reading."""

from contextlib import suppress

from comascope.alarms import catalogue, rules
from comascope.alarms.catalogue import ACT, Condition
from comascope.alarms.on_readings import OnReadings
from comascope.alarms.state import Alarms
from comascope.bedside.clock import Clock
from comascope.bedside.record import verdicts
from comascope.bedside.record.events import AlarmChange, Board, Care, ContactCheck
from comascope.bedside.record.recorder import Recorder
from comascope.bedside.record.store import Store
from comascope.bedside.rules import stand_in
from comascope.bedside.rules.answer import answer
from comascope.bedside.rules.cap import Cap
from comascope.bedside.rules.indicator import Indicator, answered, indicator
from comascope.bedside.traces import Traces
from comascope.bedside.watchers import Watchers
from comascope.device import contact, summary
from comascope.device.calibration import Calibration
from comascope.device.messages import Greeting, Loss, Press, Samples
from comascope.device.readings import Reading
from comascope.device.wiring import Wiring
from comascope.errors import ComascopeError
from comascope.recordings.recording import is_care
from headbox import protocol
from headbox.eeg.units import WINDOW_S
from headbox.protocol import RATE

_RULES_MEMORY_S, _TARGET_MEMORY_S = 6 * 3600, 600
_OWN_VERDICT_S = 3  # for the host to find the cause of an alarm that the board sounded alone


class Patient:
    def __init__(self, store: Store, clock: Clock, *, was_joined: bool = False) -> None:
        self.store = store
        self.recorder = Recorder(store, clock)
        self.traces = Traces()
        self.watchers = Watchers(self.recorder)
        self.alarms = Alarms(self.log_alarm, store.facts.alarms, self.now_s)
        self.cap = Cap(self.recorder.now())
        self.stand_in: stand_in.StandIn | None = None
        self.reading: Reading | None = None
        self._origin = self._care_asked_until = self._board_alarm_at = 0
        self._loss = protocol.NO_LOSS
        board = next((event.details for event in reversed(store.events(Board))), None)
        self.boot, self._shift = (board.boot, board.shift) if board else (None, 0)
        self._gains = Calibration().gains
        self.rules = OnReadings()
        joined = store.facts.joined if was_joined else None
        self._recall(joined.position if joined else self.recorder.end)
        self.review_target()
        self._verdicts: list[verdicts.Verdict] = []
        self.answer: verdicts.Verdict | None = None

    def _recall(self, judged_to: int) -> None:
        """Find the baseline again. The readings up to this position have had their alarms."""
        readings = self.store.readings(self.recorder.end / RATE - _RULES_MEMORY_S)
        background = self.rules.background
        for reading in (r for r in readings if r.end_s <= judged_to / RATE):
            background.take(reading)
        standing = self.alarms.standing.get("background")
        background.condition = standing.condition if standing and standing.is_ongoing else None
        for reading in (r for r in readings if r.end_s > judged_to / RATE):
            background.take(reading, self._is_induced)

    def close(self) -> None:
        self.recorder.interrupt("")
        self.store.close()

    def review_target(self) -> None:
        """Hold the latest readings against the target as it is now."""
        self.rules.target = rules.Target()
        for reading in self.store.readings(self.recorder.end / RATE - _TARGET_MEMORY_S):
            self.rules.target.take(reading, self.store.facts.target)

    def read_verdicts(self) -> None:
        """They may come from another process, such as `comascope review`."""
        with suppress(ComascopeError):  # the request for an expert then stands
            if (given := verdicts.read(self.store.folder)) != self._verdicts:
                self._verdicts = given
                self._find_answer()

    def _find_answer(self) -> None:
        self.answer = answer(self.store, self._verdicts, self.now_s)
        if self.answer:
            self.rules.review = rules.Review()

    @property
    def now_s(self) -> float:
        return self.recorder.now() / RATE

    @property
    def seen_to(self) -> int:
        """The end of the recording, by the board's count."""
        return self.recorder.end - self._shift

    @property
    def is_in_care(self) -> bool:
        return self.cap.is_in_care or self.recorder.end < self._care_asked_until

    @property
    def is_busy(self) -> bool:
        """Whether a contact check would get in the way."""
        return self.is_in_care or self.watchers.is_busy

    @property
    def _is_induced(self) -> bool:
        """With the target's alarm off, the background's must watch."""
        return self.store.facts.target is not None and self.alarms.off != "target"

    def begin(self, index: int, greeting: Greeting, calibration: Calibration) -> None:
        """The board began its assessment at this sample of its own count."""
        self._origin, self.reading, self._gains = index, None, calibration.gains
        was_sounding = greeting.is_sounding and greeting.boot == self.boot
        counted = index + self._shift if greeting.boot == self.boot else None
        self.boot, self._shift = greeting.boot, self.recorder.begin(calibration, counted) - index
        self._loss = protocol.NO_LOSS  # the board tells again of one that goes on
        self.cap.begin(self.recorder.end)
        self._board_alarm_at = self.recorder.end + _OWN_VERDICT_S * RATE if was_sounding else 0
        wiring = Wiring.parse(greeting.wiring)
        self.recorder.log(
            Board(greeting.model, greeting.firmware, self.boot, self._shift, calibration, wiring)
        )

    def was_continuous(self) -> bool:
        return summary.was_continuous(self.store.readings(self.now_s - WINDOW_S), self.now_s)

    def expect_care(self, index: int) -> None:
        """It holds from now, though the samples that say so are still on their way."""
        self._care_asked_until = index + self._shift + RATE

    def take(self, message: object) -> None:
        """What the board sent from before this patient began is left out."""
        if isinstance(message, Samples) and message.end > self._origin:
            first = max(0, self._origin - message.index)
            self._take_samples(message.part(first, len(message.status)))
        elif isinstance(message, Reading) and round(message.start_s * RATE) >= self._origin:
            self._take_reading(Reading(message.payload, self._shift))
        elif isinstance(message, Loss) and message.index >= self._origin:
            self._loss = message.kind
        elif isinstance(message, Press) and message.index >= self._origin:
            self.log_alarm("answered with the board's button", "", None)
            for source in self.alarms.unanswered(ACT) or ["electrodes"]:
                self.alarms.acknowledge(source, self.now_s)

    def _take_samples(self, samples: Samples) -> None:
        position, was_in_care = samples.index + self._shift, self.cap.is_in_care
        microvolts = samples.microvolts(self._gains)
        if stand_in.is_needed(samples):
            self.stand_in = self.stand_in or stand_in.StandIn()
            samples = self.stand_in.marked(samples, microvolts, position)
            self._loss = self.stand_in.silence.loss
        else:
            self.stand_in = None
        self.recorder.add(position, samples)
        self.traces.add(position, microvolts[: protocol.EEG_CHANNELS])
        microvolts[:, is_care(samples.status)] = float("nan")
        self.watchers.add(position, microvolts)
        self.cap.take_samples(samples, self.recorder.end)
        if (is_on := self.cap.is_in_care) != was_in_care:
            self.recorder.log(Care(is_on))

    def _take_reading(self, reading: Reading) -> None:
        reading = self.stand_in.judged(reading) if self.stand_in else reading
        self.reading = reading = self.watchers.take(reading)
        end = round(reading.end_s * RATE)
        self.store.add_reading(reading, self.recorder.wall_at(end), self.traces.trend(reading))
        words = [reading.pattern or "none", *reading.found.names, *["for review"] * reading.review]
        self.recorder.annotate(end, f"Reading: {', '.join(words)}")
        self.cap.take_reading(reading)
        self.rules.take(reading, self.store.facts.target, self._is_induced)
        self._find_answer()

    def take_contacts(self, contacts: dict[str, contact.Contact]) -> None:
        self.recorder.log(ContactCheck(contacts))
        self.cap.take_contacts(contacts)
        if self.stand_in:
            self.stand_in.conclude(contact.passes(contacts))

    def raise_alarms(self, board_problem: str) -> None:
        lost, question = catalogue.DEVICE_LOST.about(cause=board_problem), self.store.facts.question
        conditions: dict[str, Condition | None] = dict.fromkeys(self.alarms.standing)
        conditions |= self.rules.conditions() | self.watchers.conditions()
        conditions |= {
            "loss": rules.LOSSES.get(self._loss),
            "device": lost if board_problem else None,
            "electrodes": None if board_problem else self.cap.condition(self.recorder.end),
            "disk": self._disk_condition(),
            "board": self._board_condition(),
            "patient": question.condition if question else None,
        }
        self.alarms.update(conditions, self.now_s)

    def _board_condition(self) -> Condition | None:
        """Once, and only if the host has not found its cause by itself."""
        if not 0 < self._board_alarm_at <= self.recorder.end:
            return None
        self._board_alarm_at = 0
        is_known = self._loss or self.alarms.unanswered(ACT)
        return None if is_known else catalogue.SOUNDED_ALONE

    def _disk_condition(self) -> Condition | None:
        if self.recorder.is_failing:
            return catalogue.DISK_FULL
        return catalogue.DISK_NEARLY_FULL if self.recorder.is_nearly_full else None

    def log_alarm(self, change: str, source: str, condition: Condition | None) -> None:
        title, level = (condition.title, condition.level) if condition else ("", "")
        self.recorder.log(AlarmChange(change, source, level, title))
        self.store.remember(alarms=self.alarms.saved())

    def indicator(self, board_problem: str) -> Indicator:
        status, seizure = self.cap.status, self.watchers.seizure
        shown = indicator(self.reading, self.now_s, status, board_problem, seizure, self._loss)
        return answered(shown, self.answer)
