"""The side files that BIDS keeps next to a recording."""

import json
import re
from pathlib import Path

from comascope.errors import ComascopeError
from comascope.recordings.electrodes import COMMON, REFERENCE, canonical, ends
from comascope.recordings.source import Annotation, Signal, Source
from comascope.recordings.tables import read_table, read_text

_EVENT_COLUMNS = ("eventtype", "trial_type", "value")


def _sidecar(path: Path, suffix: str) -> Path | None:
    stem, found = re.subn(r"_(eeg|ecg)$", f"_{suffix}", path.stem, flags=re.IGNORECASE)
    places = (
        (path.with_name(stem), path.parent.with_name("eeg") / stem)
        if found and path.parent.name
        else ()
    )
    return next((place for place in places if place.is_file()), None)


def apply_sidecars(path: Path, source: Source) -> dict[str, str]:
    """Add the events and drop the bad channels. Returns what the reference settles."""
    path = path.absolute()
    if events := _sidecar(path, "events.tsv"):
        for row in read_table(events, ("onset",)):
            text = next(
                (row.get(c) for c in _EVENT_COLUMNS if row.get(c) not in ("", "n/a")), "event"
            )
            if (onset := row.number("onset")) is not None:
                note = Annotation(onset, row.number("duration") or 0.0, text)
                source.annotations += [] if note in source.annotations[-100:] else [note]
    if channels := _sidecar(path, "channels.tsv"):
        bad = {
            r.get("name")
            for r in read_table(channels, ("name",))
            if r.get("status").lower() == "bad"
        }
        for i, signal in enumerate(source.signals):
            if signal.label in bad:
                source.signals[i] = Signal(f"(bad) {signal.label}", signal.unit, signal.rate)
    if description := _sidecar(path, "eeg.json"):
        try:
            reference = json.loads(read_text(description)).get("EEGReference", "")
        except (ValueError, AttributeError, RecursionError):
            raise ComascopeError(f"{description.name} is not a JSON object. Correct it.") from None
        has_own_channel = any(REFERENCE in ends(signal.label) for signal in source.signals)
        if canonical(str(reference)) == REFERENCE and not has_own_channel:
            return {REFERENCE: COMMON}
    return {}
