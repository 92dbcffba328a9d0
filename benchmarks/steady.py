"""Clinical alarms in 24 hours of a steady constructed patient with artefacts."""

import sys

from benchmarks.tools import verdict
from comascope import replay
from comascope.simulator.patients import construct
from comascope.simulator.runtimes import FASTEST
from headbox.eeg.patterns import NAMES

SEED = 25  # a patient with muscle, pops, movement and lost electrodes


def steady(pattern: str) -> bool:
    alarms = replay(construct([(pattern, 86400)], SEED), runtime=FASTEST).alarms
    return verdict(f"{pattern}: {[alarm.title for alarm in alarms]}", len(alarms) <= 1)


if __name__ == "__main__":
    results = [steady(name) for name in sys.argv[1:] or NAMES]
    sys.exit(not all(results))
