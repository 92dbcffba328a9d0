"""When the cap may have gone onto another patient, and the question that is then asked."""

from dataclasses import dataclass, replace

from comascope.alarms.state import ACT, TECHNICAL, Condition, restored
from comascope.bedside.store import Store
from comascope.device.messages import Greeting
from headbox.protocol import BARE_S

BOTH_RESTARTED = "The monitor and the board have both restarted."
RESTARTED_BARE = "The board restarted with the cap off."
LONG_OFF = "The cap was off for 15 minutes or more."


@dataclass(frozen=True)
class Question:
    """It is among the facts of the record that waits for the answer."""

    follows: str  # the folder before this one, which may itself be waiting
    cause: str
    bed: str  # the rest are of the last patient who was known
    started: float
    target: list[float] | None
    unanswered: str  # the title of a red alarm that it had

    @classmethod
    def of(cls, store: Store) -> "Question | None":
        return cls(**store.facts["question"]) if store.facts.get("question") else None

    @classmethod
    def after(cls, store: Store, cause: str) -> "Question":
        if waiting := cls.of(store):
            return replace(waiting, follows=store.folder.name, cause=cause)
        facts = store.facts
        alarms = restored(facts.get("alarms", {}), 0).values()
        red = [
            a.condition.title for a in alarms if a.condition.level == ACT and not a.is_acknowledged
        ]
        target = facts.get("target")
        return cls(store.folder.name, cause, facts["bed"], facts["started"], target, "; ".join(red))

    @property
    def condition(self) -> Condition:
        who = f"the patient of bed {self.bed}" if self.bed else "the same patient"
        action = f"{self.cause} Monitoring goes on, in a new record."
        if self.target:
            low, high = self.target
            action += (
                f" The barbiturate target of {low:g}–{high:g} % is suspended until you answer."
            )
        if self.unanswered:
            action += f" That patient had an unanswered red alarm: {self.unanswered}."
        return Condition(TECHNICAL, f"Is this still {who}?", action)


class Doubt:
    """Each method returns a cause for asking, or nothing."""

    def __init__(self, worn_s: float | None = None) -> None:
        """`worn_s` is when the cap was last known to be on, before the host started."""
        self._worn_s, self._is_new_host = worn_s, worn_s is not None
        self._is_off = self._has_restarted = self._has_run_on = False
        self._cause = ""  # for which it has asked since the cap came off

    def at_beginning(self, greeting: Greeting, boot: int | None, seen_to: int) -> str:
        """`boot` and `seen_to` are the board's restart and sample when it was last recorded."""
        is_new_host, self._is_new_host = self._is_new_host, False
        if self._worn_s is None or boot is None:
            return ""
        self._has_restarted = greeting.boot != boot
        if not self._has_restarted:
            self._has_run_on = not self._is_off  # the board then knows better how long it was off
            return LONG_OFF if greeting.bare_at > seen_to and not self._cause else ""
        if is_new_host:
            return BOTH_RESTARTED
        return RESTARTED_BARE if self._is_off or greeting.bare_at else ""

    def at_sample(self, is_off: bool, now_s: float) -> str:
        has_restarted, self._has_restarted, self._is_off = self._has_restarted, False, is_off
        if self._has_run_on and not is_off:
            self._worn_s = now_s
        self._has_run_on = False
        is_long = self._worn_s is not None and now_s >= self._worn_s + BARE_S
        if not is_off:
            # An answer that was given with the cap off says nothing of who wears it now.
            cause, self._cause, self._worn_s = self._cause, "", now_s
            return cause or (LONG_OFF if is_long else "")
        if self._cause or not (has_restarted or is_long):
            return ""
        self._cause = RESTARTED_BARE if has_restarted else LONG_OFF
        return self._cause
