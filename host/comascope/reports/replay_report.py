"""One recording's timeline, trends and typical pages."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from comascope.errors import ComascopeError
from comascope.events.seizures import detect
from comascope.recordings.recording import Recording
from comascope.recordings.selection import Selection
from comascope.reports import eeg_figures, pages
from comascope.reports.excerpts import typical_pages
from comascope.simulator.replaying import Replay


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
