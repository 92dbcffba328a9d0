"""Clinical alarms in 24 hours of a steady constructed patient with artefacts."""

import sys
from collections.abc import Sequence

from benchmarks.tools import verdict
from comascope import replay
from comascope.bedside import rules
from comascope.bedside.alarms import Alarms
from comascope.device.readings import Reading
from comascope.events.seizures import detect
from comascope.simulator.patients import construct
from comascope.simulator.runtimes import FASTEST
from headbox.eeg.patterns import NAMES

SEED = 25  # a patient with muscle, pops, movement and lost electrodes


def raised(readings: Sequence[Reading]) -> list[float]:
    """When the background's alarm asks anew, with each acknowledged at once.

    Turning from yellow to red is the same alarm.
    """
    times, rule, changes = [], rules.Background(), list[str]()
    alarms = Alarms(lambda change, *_: changes.append(change), {})
    for reading in readings:
        alarms.update({"background": rule.take(reading)}, reading.end_s)
        if (alarm := alarms.standing.get("background")) and not alarm.is_acknowledged:
            times += [reading.end_s] * (changes[-1] != "escalated")
            alarms.acknowledge("background")
    return times


def steady(pattern: str) -> bool:
    recording = construct([(pattern, 86400)], SEED)
    readings = replay(recording, runtime=FASTEST).readings
    changes, seizures = len(raised(readings)), len(detect(recording).seizures)
    return verdict(
        f"{pattern}: {changes} background and {seizures} seizure alarms", changes + seizures <= 1
    )


if __name__ == "__main__":
    results = [steady(name) for name in sys.argv[1:] or NAMES]
    sys.exit(not all(results))
