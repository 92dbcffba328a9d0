"""The heartbeat detector on MIT-BIH DS1, beside sleepecg."""

import sys
import time
from collections.abc import Callable

import numpy as np
import wfdb

from benchmarks.tools import DATA, verdict
from comascope import detect_heartbeats

_BEATS = set("NLRBAaJSVrFejnE/fQ?")
_WITHIN_S = 0.15


def match(found: np.ndarray, marked: np.ndarray, reach: float) -> int:
    hits = i = j = 0
    while i < len(found) and j < len(marked):
        gap = found[i] - marked[j]
        hits += abs(gap) <= reach
        i, j = i + (gap <= reach), j + (gap >= -reach)
    return int(hits)


def evaluate(detect: Callable[[np.ndarray, float], np.ndarray]) -> tuple[float, float, float]:
    """Sensitivity, PPV and CPU seconds on the first lead, without the flutter episodes."""
    hits = detections = beats = seconds = 0.0
    for header in sorted((DATA / "ecg" / "mitdb").glob("*.hea")):
        name = str(header.with_suffix(""))
        record, notes = wfdb.rdrecord(name, channels=[0]), wfdb.rdann(name, "atr")
        symbols, ecg = np.array(notes.symbol), record.p_signal[:, 0]
        began = time.process_time()
        found = detect(ecg, record.fs)
        seconds += time.process_time() - began
        for start, end in zip(
            notes.sample[symbols == "["], notes.sample[symbols == "]"], strict=True
        ):
            found = found[(found < start) | (found > end)]
        marked = notes.sample[np.isin(symbols, list(_BEATS))]
        hits += match(found, marked, _WITHIN_S * record.fs)
        detections, beats = detections + len(found), beats + len(marked)
    return hits / beats, hits / detections, seconds


def main() -> bool:
    from sleepecg import heartbeats as sleepecg

    ours, theirs = evaluate(detect_heartbeats), evaluate(sleepecg.detect_heartbeats)
    line = "sensitivity {:.2%}, PPV {:.2%}, {:.3f} s of CPU".format
    print(f"     sleepecg: {line(*theirs)}")
    return verdict(f"comascope: {line(*ours)}", min(ours[:2]) >= 0.993 and ours[2] <= theirs[2])


if __name__ == "__main__":
    sys.exit(not main())
