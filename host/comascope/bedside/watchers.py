"""Seizure detection and the reactivity test at the bedside."""

from dataclasses import dataclass

import numpy as np

from comascope.alarms import seizure_watch
from comascope.alarms.catalogue import Condition
from comascope.alarms.seizure_watch import LONGEST_HOLE, SeizureWatch
from comascope.bedside.record.events import ReactivityTest, StimulusGiven
from comascope.bedside.record.recorder import Recorder
from comascope.bedside.record.seizure_log import SeizureLog
from comascope.device.readings import Reading
from comascope.events import reactivity
from comascope.events.event import Burden, Seizure, burden
from comascope.events.reactivity import Stimulus
from comascope.events.responses import AFTER_S, History
from comascope.plain import plain
from comascope.recordings.source import Floats
from headbox.protocol import EEG_CHANNELS, RATE

_BATCH = RATE // 2
_UNDISTURBED_S = 600  # a seizure that never ends must not put off the contact check for good
_PLAN = ("calling",) * 3 + ("clapping",) * 3
_PAUSE_S = 20  # between two stimuli
_SITTING_S = 180  # with no stimulus for this long, the test is over
_HISTORY_S = 900


@dataclass(frozen=True, kw_only=True)
class Guide:
    """How far the reactivity test has come."""

    given: int
    planned: int
    next: str | None
    wait_s: int
    verdict: str


class Watchers:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self.log = SeizureLog(recorder)
        self._stimuli: list[Stimulus] = []
        self._judged = 0
        self._verdict = ""
        self._watch = SeizureWatch(recorder.end)
        self._restart(recorder.end)

    def _restart(self, position: int) -> None:
        self._history = History(position / RATE, _HISTORY_S)
        self._held: list[Floats] = []
        self._fed = self._end = position

    @property
    def _now_s(self) -> float:
        return self._end / RATE

    @property
    def is_busy(self) -> bool:
        is_seizing = any(
            s.over_s is None and self._now_s < s.onset_s + _UNDISTURBED_S for s in self.log.seizures
        )
        return is_seizing or bool(self._stimuli)

    def add(self, position: int, microvolts: Floats) -> None:
        if position - self._end > LONGEST_HOLE:
            self._restart(position)
        rows = np.full((EEG_CHANNELS + 1, position - self._end + microvolts.shape[1]), np.nan)
        rows[: len(microvolts), position - self._end :] = microvolts
        self._held.append(rows)
        self._end = position + microvolts.shape[1]
        if self._end >= self._fed + _BATCH:
            x, self._held, self._fed = np.hstack(self._held), [], self._end
            self._watch.add(self._end - x.shape[1], x)
            self._history.feed(x[:EEG_CHANNELS])
            self.log.update(self._watch.seizures(), self._now_s)
            self._judge_stimuli()

    def take(self, reading: Reading) -> Reading:
        """Returns it as it is shown and kept."""
        self._watch.take(reading)
        self.log.update(self._watch.seizures(), self._now_s)
        return seizure_watch.marked(reading, self.log.seizures)

    @property
    def seizure(self) -> Seizure | None:
        """The one in the EEG that is under way."""
        return seizure_watch.under_way(self.log.seizures, self._now_s)

    def conditions(self) -> dict[str, Condition | None]:
        return seizure_watch.conditions(self.log.seizures, self._now_s)

    def stimulate(self, kind: str) -> None:
        self._recorder.log(StimulusGiven(kind))
        self._stimuli.append(Stimulus(self._recorder.now() / RATE, kind))

    def _judge_stimuli(self) -> None:
        quiet_s = self._now_s - self._stimuli[-1].at_s if self._stimuli else 0
        is_due = quiet_s > _SITTING_S or (quiet_s > AFTER_S and len(self._stimuli) >= len(_PLAN))
        if is_due and len(self._stimuli) > self._judged:
            self._judged = len(self._stimuli)
            result = reactivity.assess([(self._history.arrays(), self._stimuli)])
            self._verdict = f"{result.words}. {result.reason}"
            self._recorder.log(ReactivityTest(self._verdict, plain(result)))
        if quiet_s > _SITTING_S:
            self._stimuli, self._judged = [], 0

    @property
    def burden(self) -> Burden:
        return burden(self.log.seizures, self._now_s)

    @property
    def guide(self) -> Guide:
        given = len(self._stimuli)
        return Guide(
            given=given,
            planned=len(_PLAN),
            next=_PLAN[given] if given < len(_PLAN) else None,
            wait_s=max(0, round(self._stimuli[-1].at_s + _PAUSE_S - self._now_s)) if given else 0,
            verdict=self._verdict if given == self._judged else "",
        )
