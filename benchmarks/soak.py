"""72 simulated hours at the bedside, with a seeded fault each hour.

Usage: python -m benchmarks.soak [HOURS]
"""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.tools import verdict
from benchmarks.ward import Ward
from comascope.device.wording import GRAVE
from comascope.recordings import headbox_files
from comascope.simulator.patients import construct
from headbox.protocol import RATE

FAULTS = (
    *("corrupt bytes", "host stall", "host kill", "clock change"),
    *("unplug", "chip-stall", "chip-reset", "t3-off", "cz-off", "bias-off", "fp1-bridged", "mains"),
)
_STRIDE_S = 40


def inflict(ward: Ward, fault: str, seconds: float, rng: np.random.Generator) -> None:
    cable = ward.board.cable
    if fault == "corrupt bytes":
        cable.mangle = lambda data: (
            data[: (at := rng.integers(len(data)))] + rng.bytes(3) + data[at + 2 :]
        )
        ward.is_host_up = False
        ward.run(seconds / 4, 1)
        cable.mangle, ward.is_host_up = bytes, True
    elif fault == "host stall":
        ward.board.configure(waits_for_host=False)
        cable.is_stalled, ward.is_host_up = True, False
        ward.run(seconds, 1)
        cable.is_stalled, ward.is_host_up = False, True
        ward.board.configure(waits_for_host=True)
    elif fault == "host kill":
        ward.kill_host()
        ward.run(seconds, 1)
        ward.open()
    elif fault == "clock change":
        ward.clock.epoch += float(rng.choice([-3600, 3600]))
    else:
        ward.fault(fault, seconds)
    ward.run(seconds + 10, 1)


def unaccounted(ward: Ward) -> tuple[int, int]:
    """Samples that lie in no file and no marked gap, and those in gaps."""
    store = ward.patient.store
    gaps = [
        (event.position, event.position + event.details["samples"]) for event in store.events("gap")
    ]
    files = [
        (
            start := headbox_files.position_of(path),
            start + RATE * int(np.fromfile(path, "S8", 1, offset=236)[0]),
        )
        for path in headbox_files.files_in(store.folder)
    ]
    reached = missing = 0
    for start, end in sorted(gaps + files):
        missing, reached = missing + max(0, start - reached), max(reached, end)
    return missing + max(0, ward.patient.recorder.end - reached), sum(
        end - start for start, end in gaps
    )


def steady_ward(folder: Path, seconds: float) -> Ward:
    return Ward(folder, construct([("continuous", round(seconds) + 60)], 1, artefacts=False))


def trials(ward: Ward, names: Sequence[str], count: int, apart_s: float) -> Iterator[int]:
    """Inflict these faults in turn, and yield after each."""
    rng = np.random.default_rng(0)
    for i in range(count):
        ward.run((i + 1) * apart_s - 45 - ward.clock.seconds, _STRIDE_S)
        inflict(ward, names[i % len(names)], int(rng.integers(8, 30)), rng)
        yield i + 1
    ward.run(30, 5)


def soak(folder: Path, faults: int, apart_s: float) -> bool:
    with steady_ward(folder, faults * apart_s) as ward:
        for done in trials(ward, FAULTS, faults, apart_s):
            if sys.stderr.isatty():
                print(f"{done} of {faults}", end="\r", file=sys.stderr)
        patient = ward.patient
        patient.recorder.interrupt("")
        missing, in_gaps = unaccounted(ward)
        drift_s = abs(patient.recorder.end - ward.bench.fed) / RATE
        readings = patient.store.readings()
        grave = sum(reading.pattern in GRAVE for reading in readings)
        alarms = ward.raised("background", "seizure")
    print(
        f"     {ward.clock.seconds / 3600:.1f} h, {faults} faults; "
        f"{in_gaps / RATE:.0f} s in marked gaps"
    )
    return all(
        [
            verdict(
                f"{missing} samples unaccounted for; the timeline is {drift_s:.1f} s off",
                not missing and drift_s < 5 + faults / 4,
            ),
            verdict(
                f"{grave} grave patterns in {len(readings)} readings; "
                f"{len(alarms)} clinical alarms",
                not grave and not alarms,
            ),
        ]
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not soak(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 72, 3600))
