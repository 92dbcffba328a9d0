"""Which alarms stand, and what the nurse has done about them.

Times are seconds on the patient's timeline, which outlasts a restart.
"""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from comascope.errors import ComascopeError

ACT, TECHNICAL, WATCH = LEVELS = ("act", "technical", "watch")
NEWS = ("raised", "escalated", "changed")  # the changes that sound, besides a reminder
SILENCE_S = 120
REMINDER_S = 600
OFF_S = 3600
SWITCHABLE = {
    "background": "Background change",
    "target": "Suppression target",
    "seizure": "Seizure in the EEG",
    "finding": "Rhythms, discharges, asymmetry",
    "heart": "Heart rate",
    "electrodes": "Electrodes",
}
_REMINDING = ("seizure", "target")  # and every technical alarm
_SHOWN_S = 10  # even if its cause passes at once


@dataclass(frozen=True)
class Condition:
    level: str
    title: str
    action: str
    latches: bool = False  # it stays until acknowledged


@dataclass
class Alarm:
    condition: Condition
    raised_s: float
    acknowledged_s: float | None = None
    is_ongoing: bool = True

    @property
    def is_acknowledged(self) -> bool:
        return self.acknowledged_s is not None


def restored(saved: Mapping[str, Any], now_s: float) -> dict[str, Alarm]:
    """Release 1.0 kept only the unanswered ones, and no times."""
    return {s: Alarm(Condition(**c), now_s) for s, c in saved.get("unanswered", {}).items()} | {
        source: Alarm(**alarm | {"condition": Condition(**alarm["condition"])})
        for source, alarm in saved.get("standing", {}).items()
    }


class Alarms:
    """At most one alarm for each source. `log` hears of every change."""

    def __init__(
        self,
        log: Callable[[str, str, Condition | None], None],
        saved: Mapping[str, Any],
        now_s: float = 0,
    ) -> None:
        self._log = log
        self.off: str | None = saved.get("off")
        self._off_until_s: float = saved.get("off_until_s", now_s + OFF_S)
        self.standing = restored(saved, now_s)
        self._silent_until_s = -1.0

    def saved(self) -> dict[str, Any]:
        """What must outlast a restart of the monitor."""
        standing = {s: asdict(a) for s, a in self.standing.items() if a.condition.latches}
        return {"off": self.off, "off_until_s": self._off_until_s, "standing": standing}

    def unanswered(self, *levels: str) -> list[str]:
        return [
            source
            for source, alarm in self.standing.items()
            if not alarm.is_acknowledged and alarm.condition.level in (levels or LEVELS)
        ]

    def update(self, conditions: Mapping[str, Condition | None], now_s: float) -> None:
        if self.off and now_s >= self._off_until_s:
            self.switch_off(None, now_s)
        for source, condition in conditions.items():
            alarm = self.standing.get(source)
            if condition and source != self.off:
                self._uphold(source, alarm, condition, now_s)
            elif alarm:
                self._let_go(source, alarm, now_s)
        if 0 <= self._silent_until_s <= now_s:
            self._silent_until_s = -1
            self._log("silence ran out", "", None)

    def _uphold(self, source: str, alarm: Alarm | None, condition: Condition, now_s: float) -> None:
        if alarm is None or LEVELS.index(condition.level) < LEVELS.index(alarm.condition.level):
            self._raise(source, Alarm(condition, now_s), "escalated" if alarm else "raised")
            return
        # A milder one does not take the place of a red alarm that nobody has seen.
        may_replace = alarm.is_acknowledged or not alarm.condition.latches
        if condition.level != alarm.condition.level and not may_replace:
            return
        reminds = source in _REMINDING or condition.level == TECHNICAL
        if condition.title != alarm.condition.title:
            self._raise(source, Alarm(condition, now_s), "changed")
        elif reminds and now_s - REMINDER_S >= (alarm.acknowledged_s or now_s):
            self._raise(source, Alarm(condition, alarm.raised_s), "reminded")
        else:
            alarm.condition, alarm.is_ongoing = condition, True

    def _let_go(self, source: str, alarm: Alarm, now_s: float) -> None:
        was_ongoing, alarm.is_ongoing = alarm.is_ongoing, False
        if alarm.condition.latches and not alarm.is_acknowledged:
            if was_ongoing:
                self._log("over, unanswered", source, alarm.condition)
        elif now_s >= alarm.raised_s + _SHOWN_S:
            del self.standing[source]
            self._log("cleared", source, alarm.condition)

    def _raise(self, source: str, alarm: Alarm, change: str) -> None:
        self.standing[source] = alarm
        if alarm.condition.level == ACT and change in NEWS:
            self._silent_until_s = -1  # a silence covers only what was known
        self._log(change, source, alarm.condition)

    def acknowledge(self, source: str, now_s: float) -> None:
        if source in self.unanswered():
            self.standing[source].acknowledged_s = now_s
            self._log("acknowledged", source, self.standing[source].condition)

    def silence(self, now_s: float) -> None:
        self._silent_until_s = now_s + SILENCE_S
        self._log("silenced", "", None)

    def switch_off(self, source: str | None, now_s: float) -> None:
        """Only one source can be off, and only for OFF_S: this turns any other on again."""
        if source is not None and source not in SWITCHABLE:
            raise ComascopeError(f"Only these can be turned off: {', '.join(SWITCHABLE)}.")
        if source == (before := self.off):
            return
        self.off, self._off_until_s = source, now_s + OFF_S
        self.standing.pop(source or "", None)
        for change, name in (("turned on", before), ("turned off", source)):
            if name:
                self._log(change, name, None)

    def sound(self, now_s: float) -> str | None:
        loud = [level for level in (ACT, TECHNICAL) if self.unanswered(level)]
        return loud[0] if loud and now_s >= self._silent_until_s else None

    def view(self, now_s: float, wall_at: Callable[[float], float] = float) -> dict[str, Any]:
        ordered = sorted(
            self.standing.items(),
            key=lambda item: (item[1].is_acknowledged, LEVELS.index(item[1].condition.level)),
        )
        return {
            "standing": [
                {"source": source, "acknowledged": alarm.is_acknowledged}
                | {"wall": round(wall_at(alarm.raised_s)), "ongoing": alarm.is_ongoing}
                | asdict(alarm.condition)
                for source, alarm in ordered
            ],
            "sound": self.sound(now_s),
            "silent_s": max(0, round(self._silent_until_s - now_s)),
            "off": self.off,
            "off_s": max(0, round(self._off_until_s - now_s)) if self.off else 0,
            "sources": SWITCHABLE,
        }
