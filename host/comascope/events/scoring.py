"""Detections against reference seizures (Rommens, section 2.3), and SzCORE's event tables."""

from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any

from comascope.events.event import Seizure
from comascope.events.marks import Span
from comascope.events.seizures import Detection
from comascope.recordings import bids
from comascope.recordings.recording import Recording

_MARGIN_S = _BLACK_OUT_S = 10


def delays(seizures: Sequence[Seizure], reference: Sequence[Span]) -> list[float | None]:
    return [
        min(
            (
                s.detected_s - start
                for s in seizures
                if start - _MARGIN_S <= s.detected_s <= end + _MARGIN_S
            ),
            default=None,
        )
        for start, end in reference
    ]


def false_alarms(seizures: Sequence[Seizure], reference: Sequence[Span]) -> int:
    count, last_s = 0, -float("inf")
    for seizure in sorted(seizures, key=lambda s: s.detected_s):
        if (
            all(delay is None for delay in delays([seizure], reference))
            and seizure.detected_s > last_s + _BLACK_OUT_S
        ):
            count, last_s = count + 1, seizure.detected_s
    return count


def score(files: Sequence[tuple[Detection, list[Span]]]) -> dict[str, Any]:
    """For each detector, over the files in which it ran, and for the two together."""
    scores: dict[str, Any] = {}
    for name, sources in (("eeg", {"eeg"}), ("ecg", {"ecg"}), ("both", {"eeg", "ecg"})):
        found: list[float | None] = []
        false = seconds = added = 0.0
        for detection, reference in files:
            if sources <= set(detection.sources):
                inside = [
                    span
                    for span in reference
                    if span[1] >= detection.bounds[0] and span[0] < detection.bounds[1]
                ]
                own = [s for s in detection.seizures if s.source in sources]
                found += (each := delays(own, inside))
                added += delays([s for s in own if s.source == "eeg"], inside).count(
                    None
                ) - each.count(None)
                false, seconds = false + false_alarms(own, inside), seconds + detection.recorded_s
        if seconds:
            hits = [delay for delay in found if delay is not None]
            scores[name] = {
                "seizures": len(found),
                "found": len(hits),
                "sensitivity": len(hits) / len(found) if found else None,
                "median_delay_s": median(hits) if hits else None,
                "false_alarms": int(false),
                "hours": seconds / 3600,
                "false_alarms_a_day": false * 86400 / seconds,
                "added_by_ecg": int(added) if name == "both" else None,
            }
    return scores


def write_events(folder: Path, path: Path, recording: Recording, detection: Detection) -> None:
    """Under the recording's name, and for BIDS also where SzCORE's scorer looks."""
    start = f"{recording.start:%Y-%m-%d %H:%M:%S}" if recording.start else "n/a"
    first_s, last_s = detection.bounds
    rows = [
        (s.onset_s, s.end_s - s.onset_s, "sz", "ECG" if s.source == "ecg" else "n/a")
        for s in detection.seizures
    ]
    lines = ["onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration"] + [
        f"{onset:.2f}\t{duration:.2f}\t{kind}\tn/a\t{channels}\t{start}\t{recording.duration_s:.2f}"
        for onset, duration, kind, channels in rows or [(first_s, last_s - first_s, "bckg", "n/a")]
    ]
    for name in filter(None, (Path(f"{path.stem}_events.tsv"), bids.events_name(path))):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("\n".join([*lines, ""]), encoding="utf-8")
