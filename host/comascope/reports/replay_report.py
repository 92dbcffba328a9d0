"""One recording's timeline, trends and typical pages."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from comascope.device.readings import Reading
from comascope.errors import ComascopeError
from comascope.events.seizures import detect
from comascope.qeeg.epochs import page
from comascope.recordings.electrodes import DEVICE
from comascope.recordings.recording import Recording
from comascope.recordings.selection import Selection
from comascope.reports import eeg_figures, pages
from comascope.simulator.replaying import Replay

_RATE = 128


def eeg_at(recording: Recording, start_s: float, electrodes: Sequence[str] = DEVICE) -> str:
    seconds = min(eeg_figures.PAGE_S, recording.duration_s)
    start_s = max(0, min(start_s, recording.duration_s - seconds))
    x = page(recording, electrodes, start_s, seconds, _RATE)
    return eeg_figures.eeg_page(x, [f"{name}–Cz" for name in electrodes], _RATE, start_s)


def typical_pages(recording: Recording, readings: Sequence[Reading]) -> list[dict[str, Any]]:
    """For each pattern, the epoch in the middle of its surest readings, by suppression."""
    chosen = []
    for pattern in dict.fromkeys(reading.pattern for reading in readings):
        group = [reading for reading in readings if reading.pattern == pattern]
        group = [reading for reading in group if not reading.review] or group
        group.sort(key=lambda reading: reading.features["interruption"] or 0)
        reading = group[len(group) // 2]
        chosen.append({"reading": reading, "picture": eeg_at(recording, reading.start_s)})
    return chosen


def _trends(recording: Recording, replay: Replay) -> str | None:
    if not replay.readings:
        return None
    seizures = []
    with suppress(ComascopeError):  # no temporal electrode, or no signal at all
        seizures = detect(
            recording, Selection(replay.readings[0].start_s, replay.duration_s)
        ).seizures
    return eeg_figures.trends(replay.readings, [(s.onset_s, s.end_s) for s in seizures])


def write(path: Path, played: Sequence[tuple[Recording, Replay]]) -> None:
    sections = [
        {
            "name": Path(recording.name).name,
            "replay": replay,
            "trends": _trends(recording, replay),
            "pages": typical_pages(recording, replay.readings),
        }
        for recording, replay in played
    ]
    pages.write(path, "replay.html", sections=sections)
