"""The alarms that a recording would have raised at the bedside."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from comascope.alarms import rules, seizure_watch
from comascope.alarms.state import Alarms, Condition
from comascope.device.readings import Reading
from comascope.events.event import Seizure
from comascope.events.windows import HOP_S


@dataclass(frozen=True)
class Sounded:
    at_s: float
    level: str
    source: str
    title: str


def sounded(readings: Sequence[Reading], seizures: Sequence[Seizure]) -> list[Sounded]:
    """Each clinical alarm, with a nurse who acknowledges it at once and no barbiturate target."""
    by_time = {reading.end_s: reading for reading in readings}
    moments = set(by_time)
    for seizure in seizures:
        moments.update(at_s for at_s in (seizure.probable_s, seizure.over_s) if at_s)
        moments.update(np.arange(seizure.detected_s, seizure.end_s + HOP_S, HOP_S).tolist())
        moments.add(seizure.detected_s)
    alarms, background, heard = Alarms(lambda *_: None, {}), rules.Background(), []
    findings = rules.Findings()
    conditions: dict[str, Condition | None] = {}
    for now_s in sorted(moments):
        if now_s in by_time:
            conditions["background"] = background.take(by_time[now_s])
            conditions["finding"] = findings.take(by_time[now_s])
        alarms.update(conditions | seizure_watch.conditions(seizures, now_s), now_s)
        for source, alarm in alarms.standing.items():
            if not alarm.is_acknowledged:
                heard.append(Sounded(now_s, alarm.condition.level, source, alarm.condition.title))
                alarms.acknowledge(source)
    return heard
