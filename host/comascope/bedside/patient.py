"""One patient being monitored: what is done with each sample and reading."""

from dataclasses import asdict
from typing import Any

from comascope.alarms import rules
from comascope.alarms.state import TECHNICAL, WATCH, Alarms, Condition
from comascope.bedside.clock import Clock
from comascope.bedside.indicator import indicator
from comascope.bedside.recorder import Recorder
from comascope.bedside.store import Store
from comascope.bedside.traces import Traces
from comascope.bedside.watchers import Watchers
from comascope.device import wording
from comascope.device.calibration import Calibration
from comascope.device.contact import ADVICE, LEAD_BITS, Contact
from comascope.device.messages import Greeting, Samples
from comascope.device.readings import Reading
from comascope.recordings.recording import is_care
from headbox import protocol
from headbox.protocol import RATE

_OFF_S = 2  # before an electrode counts as off
_BLIND_S = 120
_RULES_MEMORY_S, _TARGET_MEMORY_S = 6 * 3600, 600


class Patient:
    def __init__(self, store: Store, clock: Clock) -> None:
        self.store, self._clock = store, clock
        self.recorder = Recorder(store, clock)
        self.traces = Traces()
        self.watchers = Watchers(self.recorder)
        self.alarms = Alarms(self._log_alarm, store.facts.get("alarms", {}))
        self.status = 0  # of the latest sample
        self._reading: Reading | None = None
        self._origin = 0
        board = next((event.details for event in reversed(store.events("board"))), {})
        self._boot, self._shift = board.get("boot"), board.get("shift", 0)
        self._gains = Calibration().gains
        self._leads = self._leads_since = 0
        self._seen_at = self.recorder.now()
        self._bad_contacts: dict[str, str] = {}
        self._background, self._findings = rules.Background(), rules.Findings()
        self._conditions: dict[str, Condition | None] = {}
        for reading in store.readings(self.recorder.end / RATE - _RULES_MEMORY_S):
            self._background.take(reading)
        self._background.forget_alarm()
        self.review_target()

    def close(self) -> None:
        self.recorder.interrupt("")
        self.store.close()

    def review_target(self) -> None:
        """Hold the latest readings against the target as it is now."""
        self._target, self._conditions["target"] = rules.Target(), None
        for reading in self.store.readings(self.recorder.end / RATE - _TARGET_MEMORY_S):
            self._conditions["target"] = self._target.take(reading, self.store.facts.get("target"))

    @property
    def is_in_care(self) -> bool:
        return bool(self.status >> 8 & protocol.FLAG_CARE)

    @property
    def is_busy(self) -> bool:
        """Whether a contact check would get in the way."""
        return self.is_in_care or self.watchers.is_busy

    def begin(self, index: int, greeting: Greeting, calibration: Calibration) -> None:
        """The board began its assessment at this sample of its own count."""
        self._origin, self._reading, self._gains = index, None, calibration.gains
        counted = index + self._shift if greeting.boot == self._boot else None
        self._boot, self._shift = greeting.boot, self.recorder.begin(calibration, counted) - index
        self._seen_at = self.recorder.end
        self.recorder.log(
            "board",
            firmware=greeting.firmware,
            model=greeting.model,
            boot=self._boot,
            shift=self._shift,
            calibration=asdict(calibration),
        )

    def take_samples(self, samples: Samples) -> None:
        if samples.end <= self._origin:
            return
        samples = samples.part(max(0, self._origin - samples.index), len(samples.status))
        position, was_in_care = samples.index + self._shift, self.is_in_care
        self.recorder.add(position, samples)
        microvolts = samples.microvolts(self._gains)
        self.traces.add(position, microvolts[: protocol.EEG_CHANNELS])
        microvolts[:, is_care(samples.status)] = float("nan")
        self.watchers.add(position, microvolts)
        if samples.modes[-1] == protocol.MODE_EEG:
            self.status = int(samples.status[-1])
        if self.is_in_care != was_in_care:
            self.recorder.log(
                "care", "Care begins" if self.is_in_care else "Care ends", on=self.is_in_care
            )
        if (leads := self.status & sum(LEAD_BITS.values())) != self._leads:
            self._leads, self._leads_since = leads, self.recorder.end

    def take_reading(self, board_reading: Reading) -> None:
        if round(board_reading.start_s * RATE) < self._origin:
            return  # made before this patient began
        self._reading = reading = self.watchers.take(Reading(board_reading.payload, self._shift))
        end = round(reading.end_s * RATE)
        self.store.add_reading(reading, self.recorder.wall_at(end), self.traces.trend(reading))
        words = [reading.pattern or "none", *reading.found.names, *["for review"] * reading.review]
        self.recorder.annotate(end, f"Reading: {', '.join(words)}")
        self._seen_at = end if reading.usable else self._seen_at
        band = self.store.facts.get("target")
        is_induced = band is not None and self.alarms.off != "target"  # one of the two must watch
        self._conditions["background"] = self._background.take(reading, is_induced)
        self._conditions["target"] = self._target.take(reading, band)
        self._conditions["finding"] = self._findings.take(reading)

    def take_contacts(self, contacts: dict[str, Contact]) -> None:
        note = ", ".join(
            f"{name} {c.state if c.kohm is None else c.kohm}" for name, c in contacts.items()
        )
        self.recorder.log(
            "contact", f"Impedance, kOhm: {note}", **{n: asdict(c) for n, c in contacts.items()}
        )
        self._bad_contacts = {
            n: c.state for n, c in contacts.items() if c.state in ("poor", "bridged")
        }

    def raise_alarms(self, board_problem: str) -> None:
        lost = Condition(TECHNICAL, "Device lost", f"{board_problem} Monitoring resumes by itself.")
        technical = {
            "device": lost if board_problem else None,
            "electrodes": None if board_problem else self._electrode_condition(),
            "disk": self._disk_condition(),
        }
        idle: dict[str, Condition | None] = dict.fromkeys(self.alarms.standing)
        self.alarms.update(
            idle | self._conditions | self.watchers.conditions() | technical, self._clock.elapsed()
        )

    def _electrode_condition(self) -> Condition | None:
        now = self.recorder.end
        if self.is_in_care:
            self._seen_at = self._leads_since = now
            return None
        if self._leads and now >= self._leads_since + _OFF_S * RATE:
            off = ", ".join(name for name, bit in LEAD_BITS.items() if self._leads & bit)
            action = (
                "Check the bias electrode, then the cap's plugs."
                if self._leads == 0x0F
                else ADVICE["off"]
            )
            return Condition(TECHNICAL, f"Electrode off: {off}", action)
        if now > self._seen_at + _BLIND_S * RATE and self._reading:
            cause = wording.no_pattern_reason(self._reading.problem)
            return Condition(TECHNICAL, "No reading for two minutes", f"{cause} Check the cap.")
        if bad := self._bad_contacts:
            states = ", of ".join(f"{name} is {state}" for name, state in bad.items())
            advice = " ".join(dict.fromkeys(ADVICE[state] for state in bad.values()))
            return Condition(WATCH, f"Contact of {states}", advice)
        return None

    def _disk_condition(self) -> Condition | None:
        if self.recorder.is_failing:
            return Condition(
                TECHNICAL, "Disk full: the EEG is not being recorded", "Call technical support now."
            )
        if self.recorder.is_nearly_full:
            return Condition(
                TECHNICAL, "Disk nearly full", "Ask technical support to free space today."
            )
        return None

    def _log_alarm(self, change: str, source: str, condition: Condition | None) -> None:
        title, level = (condition.title, condition.level) if condition else ("", "")
        note = f"Alarm {change}: {title or source}".strip(": ")
        self.recorder.log("alarm", note, change=change, source=source, level=level, title=title)
        self.store.remember(alarms=self.alarms.saved())

    def view(self, board_problem: str, since: int) -> dict[str, Any]:
        now_s = self.recorder.now() / RATE
        shown = indicator(self._reading, now_s, self.status, board_problem, self.watchers.seizure)
        return {key: self.store.facts.get(key) for key in ("bed", "arrest", "target")} | {
            "id": self.store.folder.name,
            "indicator": shown,
            "suppressed": self._reading and shown["quality"] and self._reading.window("suppressed"),
            "alarms": self.alarms.view(self._clock.elapsed()),
            "in_care": self.is_in_care,
            "live": self.traces.since(since),
            **self.watchers.view(),
        }
