"""Seizure detection and the reactivity test at the bedside."""

from dataclasses import asdict
from typing import Any

import numpy as np

from comascope.alarms import seizure_watch
from comascope.alarms.seizure_watch import LONGEST_HOLE, OVER_S, SeizureWatch, title
from comascope.alarms.state import Condition
from comascope.bedside.recorder import Recorder
from comascope.events import reactivity
from comascope.events.event import Seizure, burden
from comascope.events.reactivity import Stimulus
from comascope.events.responses import AFTER_S, History
from comascope.recordings.source import Floats
from headbox.protocol import EEG_CHANNELS, RATE

_BATCH = RATE // 2
_UNDISTURBED_S = 600  # a seizure that never ends must not put off the contact check for good
_PLAN = ("calling",) * 3 + ("clapping",) * 3
_PAUSE_S = 20
_SITTING_S = 180  # with no stimulus for this long, the test is over
_HISTORY_S = 900


class Watchers:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        stored = recorder.store.events("seizure", since=recorder.end - 3600 * RATE)
        self._seizures = {
            (e.details["source"], e.details["onset_s"]): _seizure(e.details) for e in stored
        }
        self._open: set[tuple[str, float]] = set()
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
        is_seizing = any(self._now_s < onset_s + _UNDISTURBED_S for _, onset_s in self._open)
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
            self._note_seizures()
            self._judge_stimuli()

    def _note_seizures(self) -> None:
        for seizure in self._watch.seizures(self._now_s - OVER_S):
            key = (seizure.source, seizure.onset_s)
            known, self._seizures[key] = self._seizures.get(key), seizure
            self._open.add(key)
            if known is None or known.level != seizure.level:
                self._log(
                    seizure,
                    title(seizure, self._now_s),
                    seizure.onset_s if known is None else self._now_s,
                )
        for key in [key for key in self._open if self._seizures[key].end_s < self._now_s - OVER_S]:
            self._open.remove(key)
            ended = self._seizures[key]
            self._log(
                ended,
                f"{title(ended, self._now_s)}: over after {ended.end_s - ended.onset_s:.0f} s",
                ended.end_s,
            )
        self._seizures = {
            key: s for key, s in self._seizures.items() if s.end_s > self._now_s - 3600
        }

    def _log(self, seizure: Seizure, text: str, at_s: float) -> None:
        self._recorder.log(
            "seizure", f"Detected: {text}", round(at_s * RATE), text=text, **asdict(seizure)
        )

    def conditions(self) -> dict[str, Condition | None]:
        return seizure_watch.conditions(list(self._seizures.values()), self._fed / RATE)

    def stimulate(self, kind: str) -> None:
        self._recorder.log("stimulus", f"Stimulus: {kind}", stimulus=kind)
        self._stimuli.append(Stimulus(self._recorder.now() / RATE, kind))

    def _judge_stimuli(self) -> None:
        quiet_s = self._now_s - self._stimuli[-1].at_s if self._stimuli else 0
        is_due = quiet_s > _SITTING_S or (quiet_s > AFTER_S and len(self._stimuli) >= len(_PLAN))
        if is_due and len(self._stimuli) > self._judged:
            self._judged = len(self._stimuli)
            result = reactivity.assess([(self._history.arrays(), self._stimuli)])
            self._verdict = f"{reactivity.VERDICTS[result['reactive']]}. {result['reason']}"
            self._recorder.log(
                "reactivity", f"Reactivity: {self._verdict}", text=self._verdict, **result
            )
        if quiet_s > _SITTING_S:
            self._stimuli, self._judged = [], 0

    def view(self) -> dict[str, Any]:
        given = len(self._stimuli)
        wait_s = max(0, round(self._stimuli[-1].at_s + _PAUSE_S - self._now_s)) if given else 0
        guide = {
            "given": given,
            "planned": len(_PLAN),
            "next": _PLAN[given] if given < len(_PLAN) else None,
        }
        return {
            "burden": burden(list(self._seizures.values()), self._now_s),
            "reactivity": guide
            | {"wait_s": wait_s, "verdict": self._verdict if given == self._judged else ""},
        }


def _seizure(details: dict[str, Any]) -> Seizure:
    return Seizure(**{name: details[name] for name in details.keys() & Seizure.__annotations__})
