"""The patient's seizures, as the log and the recording keep them."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf

from comascope.alarms.seizure_watch import title
from comascope.bedside.record.events import SeizureNews
from comascope.bedside.record.recorder import Recorder
from comascope.bedside.record.store import Store
from comascope.events.event import Seizure
from headbox.protocol import RATE

_SAVED_EVERY_S = 15  # so that a crash loses no more of a seizure than this

Known = dict[tuple[str, float], Seizure]


class SeizureLog:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder, self._saved_s = recorder, 0.0
        store = recorder.store
        # Nothing that was stored is still being followed.
        self._known = {k: replace(s, over_s=s.over_s or s.end_s) for k, s in _logged(store).items()}
        for seizure in store.facts.seizures_under_way:
            _keep(self._known, seizure)
            self.update([replace(seizure, over_s=seizure.end_s, is_assessable=False)], 0)

    @property
    def seizures(self) -> list[Seizure]:
        return list(self._known.values())

    def update(self, seizures: Iterable[Seizure], now_s: float) -> None:
        is_due = False
        for seizure in seizures:
            if not seizure.over_s or seizure != self._known.get(_key(seizure)):
                is_news = self._note(_keep(self._known, seizure), seizure, now_s)
                is_due |= is_news or now_s >= self._saved_s + _SAVED_EVERY_S
        if is_due:
            under_way = [s for s in self._known.values() if s.over_s is None]
            self._recorder.store.remember(seizures_under_way=under_way)
            self._saved_s = now_s

    def _note(self, known: Seizure | None, seizure: Seizure, now_s: float) -> bool:
        """Log what has changed, if anything has."""
        lasted = f"{seizure.end_s - seizure.onset_s:.0f} s"
        if known is None:
            news, at_s = "", seizure.onset_s
        elif seizure.over_s and not known.over_s:
            how = "over after" if seizure.is_assessable else "lost from sight after at least"
            news, at_s = f": {how} {lasted}", seizure.end_s
        elif known.is_assessable and not seizure.is_assessable:
            news, at_s = ": not assessable from here", now_s
        elif (known.over_s and not seizure.over_s) or seizure.is_assessable > known.is_assessable:
            news, at_s = ": it goes on", now_s
        elif known.level != seizure.level:
            news, at_s = "", now_s
        else:
            return False
        text = title(seizure, max(now_s, seizure.end_s)) + news
        self._recorder.log(SeizureNews(text, seizure), round(at_s * RATE))
        return True


def stored(store: Store) -> list[Seizure]:
    """As far as the record tells, also of one that is under way."""
    known = _logged(store)
    for seizure in store.facts.seizures_under_way:
        _keep(known, seizure)
    return list(known.values())


def _logged(store: Store) -> Known:
    known: Known = {}
    for event in store.events(SeizureNews):
        _keep(known, event.details.seizure)
    return known


def _keep(known: Known, seizure: Seizure) -> Seizure | None:
    """It replaces all that were detected within it, since a reading can join two into one.

    Returns the latest of those.
    """
    last_s = max(seizure.over_s, seizure.detected_s) if seizure.over_s else inf
    parts = [
        known.pop((source, at_s))
        for source, at_s in sorted(known)
        if source == seizure.source and seizure.onset_s <= at_s <= last_s
    ]
    known[_key(seizure)] = seizure
    return parts[-1] if parts else None


def _key(seizure: Seizure) -> tuple[str, float]:
    return seizure.source, seizure.detected_s
