"""Which alarms stand, and what the nurse has done about them."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from comascope.errors import ComascopeError

ACT, TECHNICAL, WATCH = LEVELS = ("act", "technical", "watch")
SILENCE_S = 120
SWITCHABLE = {
    "background": "Background change",
    "target": "Suppression target",
    "seizure": "Seizure in the EEG",
    "finding": "Rhythms, discharges, asymmetry",
    "heart": "Heart rate",
    "electrodes": "Electrodes",
}
_SHOWN_S = 10  # even if its cause passes at once
_ONE_CHANGE_S = 360  # in which the background passes through several patterns; that is not news


@dataclass(frozen=True)
class Condition:
    level: str
    title: str
    action: str
    latches: bool = False  # it stays until acknowledged


@dataclass
class Alarm:
    condition: Condition
    raised_at: float
    is_acknowledged: bool = False


class Alarms:
    """At most one alarm for each source. `log` hears of every change."""

    def __init__(
        self, log: Callable[[str, str, Condition | None], None], saved: Mapping[str, Any]
    ) -> None:
        self._log = log
        self.off: str | None = saved.get("off")
        self.standing = {
            s: Alarm(Condition(**c), 0) for s, c in saved.get("unanswered", {}).items()
        }
        self._silent_until = -1.0

    def saved(self) -> dict[str, Any]:
        """What must outlast a restart of the monitor."""
        unanswered = {
            s: asdict(a.condition)
            for s, a in self.standing.items()
            if a.condition.latches and not a.is_acknowledged
        }
        return {"off": self.off, "unanswered": unanswered}

    def update(self, conditions: Mapping[str, Condition | None], now: float) -> None:
        for source, condition in conditions.items():
            alarm = self.standing.get(source)
            if condition and source != self.off:
                self._uphold(source, alarm, condition, now)
            elif (
                alarm
                and now >= alarm.raised_at + _SHOWN_S
                and (alarm.is_acknowledged or not alarm.condition.latches)
            ):
                del self.standing[source]
                self._log("cleared", source, alarm.condition)
        if 0 <= self._silent_until <= now:
            self._silent_until = -1
            self._log("silence ran out", "", None)

    def _uphold(self, source: str, alarm: Alarm | None, condition: Condition, now: float) -> None:
        if alarm is None or LEVELS.index(condition.level) < LEVELS.index(alarm.condition.level):
            self._raise(source, condition, now, "escalated" if alarm else "raised")
        elif condition.level == alarm.condition.level or not alarm.condition.latches:
            is_other, alarm.condition = condition.title != alarm.condition.title, condition
            if is_other and (source != "background" or now > alarm.raised_at + _ONE_CHANGE_S):
                self._raise(source, condition, now, "changed")
            elif is_other:
                self._log("changed", source, condition)

    def _raise(self, source: str, condition: Condition, now: float, change: str) -> None:
        self.standing[source] = Alarm(condition, now)
        if condition.level == ACT:
            self._silent_until = -1  # a silence covers only what was known
        self._log(change, source, condition)

    def acknowledge(self, source: str) -> None:
        if alarm := self.standing.get(source):
            alarm.is_acknowledged = True
            self._log("acknowledged", source, alarm.condition)

    def silence(self, now: float) -> None:
        self._silent_until = now + SILENCE_S
        self._log("silenced", "", None)

    def switch_off(self, source: str | None) -> None:
        """Only one source can be off: this turns any other on again."""
        if source is not None and source not in SWITCHABLE:
            raise ComascopeError(f"Only these can be turned off: {', '.join(SWITCHABLE)}.")
        before, self.off = self.off, source
        self.standing.pop(source or "", None)
        for change, name in (("turned on", before), ("turned off", source)):
            if name and before != source:
                self._log(change, name, None)

    def view(self, now: float) -> dict[str, Any]:
        ordered = sorted(
            self.standing.items(),
            key=lambda item: (item[1].is_acknowledged, LEVELS.index(item[1].condition.level)),
        )
        loud = [
            a.condition.level
            for _, a in ordered
            if not a.is_acknowledged and a.condition.level != WATCH
        ]
        silent_s = max(0, round(self._silent_until - now))
        return {
            "standing": [
                {"source": s, "acknowledged": a.is_acknowledged} | asdict(a.condition)
                for s, a in ordered
            ],
            "sound": loud[0] if loud and not silent_s else None,
            "silent_s": silent_s,
            "off": self.off,
            "sources": SWITCHABLE,
        }
