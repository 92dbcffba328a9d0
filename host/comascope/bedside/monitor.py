"""The three steps at the bedside, and what each button does."""

import threading
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from comascope.bedside import forms, store
from comascope.bedside.clock import Clock
from comascope.bedside.connection import Connection
from comascope.bedside.patient import Patient
from comascope.bedside.store import Store
from comascope.device import contact
from comascope.device.link import Link, NoBoard
from comascope.device.messages import Samples
from comascope.device.probing import Probe
from comascope.device.readings import Reading
from comascope.errors import ComascopeError
from headbox import protocol

APPLY, CHECK, MONITOR = "apply", "check", "monitor"
_RECHECK_S = 1800
_RECHECK_BAD_S = 300
_SAME_PATIENT_S = 1800  # after a longer break the nurse must say that it is the same patient
_DISK_S = 2
_GRACE_S = 5  # for a board to start


class Monitor:
    """`turn` is called on one thread; the others may call in while they hold `lock`."""

    def __init__(
        self,
        root: Path,
        connection: Connection,
        clock: Clock,
        *,
        is_simulated: bool = False,
        start: bool = False,
    ) -> None:
        self.lock = threading.RLock()
        self.turned_at = time.monotonic()
        self.step = APPLY
        self.patient: Patient | None = None
        self._root, self._connection, self._clock, self._is_simulated = (
            root,
            connection,
            clock,
            is_simulated,
        )
        self._claim = store.claim(root)
        self._details: dict[str, Any] = {"bed": "", "arrest": None}
        self._contacts: dict[str, contact.Contact] = {}
        self._probe: Probe | None = None
        self._begun_on: Link | None = None
        self._grace_until = clock.elapsed() + _GRACE_S * clock.speed
        self._check_due = self._disk_due = self._light_due = 0.0
        self._is_check_asked = False
        self._earlier = Store.unfinished(root, is_simulated)
        if self._earlier and abs(clock.wall() - self._earlier.end()[1]) < _SAME_PATIENT_S:
            self._resume({})
        elif start:
            self._start({})

    def close(self) -> None:
        with self.lock:
            self._connection.drop("")
            for thing in (self.patient, self._earlier, self._claim):
                if thing:
                    thing.close()

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(0 if self._connection.link else 0.1):
            self.turn(0.1)

    def turn(self, wait_s: float = 0) -> None:
        connection = self._connection
        try:
            messages = connection.receive(wait_s)
            with self.lock:
                for message in messages:
                    self._take(message)
                if connection.link and connection.greeting:
                    self._direct(connection.link)
        except NoBoard:
            connection.drop("Check the board's USB cable.")
        except ComascopeError as error:
            connection.drop(str(error))
        with self.lock:
            self._watch()
            self.turned_at = time.monotonic()

    def _take(self, message: object) -> None:
        patient = self.patient if self._begun_on else None
        if isinstance(message, Reading) and patient:
            patient.take_reading(message)
        elif isinstance(message, Samples):
            if patient:
                patient.take_samples(message)
            if self._probe and self._connection.link:
                self._probe.take(message)

    def _direct(self, link: Link) -> None:
        """Begin the board's assessment for this patient, and check the contact when that is due."""
        calibration, now = self._connection.calibration, self._clock.elapsed()
        if self.patient and self._begun_on is not link and self._connection.greeting:
            link.request(protocol.MARK, b"\0")
            self.patient.begin(link.request(protocol.BEGIN), self._connection.greeting, calibration)
            self._begun_on, self._grace_until = link, 0
        if self.patient and self.patient.watchers.seizure and now >= self._light_due:
            link.post(protocol.SEIZURE, b"")
            self._light_due = now + protocol.SEIZURE_S / 2
        if self._probe and self._probe.is_done:
            if len(self._probe.found) == len(contact.STEPS):
                self._contacts = contact.judge(
                    self._probe.found, calibration.gains, calibration.current_na
                )
                self._note_contacts()
            self._probe = None
        is_due = self.patient and now >= self._check_due and not self.patient.is_busy
        if (is_due or self._is_check_asked or self.step == CHECK) and not self._probe:
            self._probe, self._is_check_asked = Probe(link, contact.STEPS), False

    def _note_contacts(self) -> None:
        is_fine = all(c.state in ("good", "fair") for c in self._contacts.values())
        self._check_due = self._clock.elapsed() + (_RECHECK_S if is_fine else _RECHECK_BAD_S)
        if self.patient and self._contacts:
            self.patient.take_contacts(self._contacts)

    def _watch(self) -> None:
        now, problem = self._clock.elapsed(), self._connection.problem
        if problem:
            self._probe, self._contacts = None, {}
        if self.patient:
            if problem and self._begun_on:
                self._begun_on = None
                self.patient.recorder.interrupt("the board was lost")
            if now >= self._disk_due:
                self._disk_due = now + _DISK_S
                self.patient.recorder.check_disk()
            self.patient.raise_alarms(problem if now >= self._grace_until else "")

    def view(self, since: int = 0) -> dict[str, Any]:
        problem = self._connection.problem
        contacts = {
            name: asdict(c) | {"advice": contact.ADVICE[c.state]}
            for name, c in self._contacts.items()
        }
        return {
            "step": self.step,
            "wall": self._clock.wall(),
            "simulated": self._is_simulated,
            "board_problem": problem,
            "calibrated": self._connection.calibration.current_na is not None or self._is_simulated,
            "contacts": contacts,
            "earlier": self._earlier
            and {key: self._earlier.facts.get(key) for key in ("bed", "started")},
            "patient": self.patient and self.patient.view(problem, since),
        }

    def act(self, name: str, form: dict[str, Any]) -> None:
        """Do what a button asks. Raises ComascopeError if it cannot be done now."""
        by_step: dict[str, dict[str, Callable[[forms.Form], None]]] = {
            APPLY: {"apply": self._apply, "resume": self._resume},
            CHECK: {"back": self._back, "start": self._start},
            MONITOR: {"care": self._care, "recheck": self._recheck, "end": self._end},
        }
        actions = by_step[self.step]
        if name in actions:
            actions[name](form)
        elif self.patient and name in forms.ON_PATIENT:
            forms.ON_PATIENT[name](self.patient, form, self._clock)
        else:
            raise ComascopeError("That cannot be done at this step.")

    def _apply(self, form: dict[str, Any]) -> None:
        self._details = forms.details(form, self._clock)
        self.step, self._contacts = CHECK, {}

    def _back(self, _: dict[str, Any]) -> None:
        self.step = APPLY

    def _start(self, _: dict[str, Any]) -> None:
        if earlier := self._earlier:
            self._earlier = None
            earlier.finish()
            earlier.close()
        facts = self._details | {"is_simulated": self._is_simulated}
        self._monitor(Store.create(self._root, self._clock.wall(), **facts))

    def _resume(self, _: dict[str, Any]) -> None:
        if not (earlier := self._earlier):
            raise ComascopeError("There is no earlier patient to go on with.")
        self._earlier = None
        self._monitor(earlier)

    def _monitor(self, record: Store) -> None:
        self.patient, self.step, self._begun_on = Patient(record, self._clock), MONITOR, None
        if self._probe and self._connection.link:
            self._probe.cancel()
        self._probe = None
        self._note_contacts()
        if not self._contacts:
            self._check_due = self._clock.elapsed() + _RECHECK_BAD_S

    def _care(self, form: dict[str, Any]) -> None:
        if not (link := self._connection.link):
            raise ComascopeError("The board is not connected.")
        link.request(protocol.MARK, bytes([protocol.FLAG_CARE if form.get("on") else 0]))

    def _recheck(self, _: dict[str, Any]) -> None:
        self._check_due, self._is_check_asked, self._contacts = 0, True, {}

    def _end(self, _: dict[str, Any]) -> None:
        if self.patient:
            self.patient.store.finish()
            self.patient.close()
        self.patient, self._begun_on, self.step = None, None, APPLY
        self._details, self._contacts = {"bed": "", "arrest": None}, {}
