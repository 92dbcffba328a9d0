"""The assessments at 12 and 24 hours, and the printable handover report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from comascope.bedside.store import Store
from comascope.device.readings import Reading
from comascope.device.summary import Background, summarise
from comascope.events.event import Seizure, burden
from headbox.eeg import tones
from headbox.eeg.units import STEP_S

HOURS = (12, 24)
_HALF_S = 900
_SEIZURE_PAGES = 6  # of the longest
_POOR, _UNCERTAIN = "a poor outcome", "an uncertain outcome"


@dataclass(frozen=True)
class Assessment:
    title: str
    ready_at: float
    readings: list[Reading]
    background: Background | None  # None until its half hour is over
    association: str | None = None


def association(background: Background, hours: int) -> str:
    """What the guideline that the thesis quotes links this pattern to."""
    if background.pattern == "continuous" and background.tone == tones.GOOD and hours == 12:
        return "a good outcome"
    is_poor_later = (
        background.pattern in ("identical_bursts", "low_voltage") or background.flat_background
    )
    return (
        _POOR
        if background.pattern == "isoelectric" or (is_poor_later and hours == 24)
        else _UNCERTAIN
    )


def _over(store: Store, title: str, start: float) -> Assessment:
    start_s = store.seconds_at(start)
    readings = store.readings(start_s, start_s + 2 * _HALF_S)
    return Assessment(
        title, start + 2 * _HALF_S, readings, summarise(readings, expected=2 * _HALF_S // STEP_S)
    )


def assessments(store: Store, now: float) -> list[Assessment]:
    """Each is made from the stored readings, so it follows a corrected time of arrest."""
    found = []
    arrest = store.facts.get("arrest")
    if arrest is None:
        return []
    for hours in HOURS:
        title, start = f"{hours} hours after the arrest", arrest + hours * 3600 - _HALF_S
        if now < start + 2 * _HALF_S:
            found.append(Assessment(title, start + 2 * _HALF_S, [], None))
            continue
        made = _over(store, title, start)
        # Barbiturates outlast their target by days.
        has_had_target = any(event.details["target"] for event in store.events("settings"))
        may_quote = made.background and not made.background.review and not has_had_target
        quoted = association(made.background, hours) if made.background and may_quote else None
        found.append(replace(made, association=quoted))
    return found


def contents(store: Store, now: float, seizures: Sequence[Seizure] = ()) -> dict[str, Any]:
    """Everything that the report takes from the database, which is quick to gather."""
    now_s = store.seconds_at(now)
    recent = store.readings(now_s - 2 * _HALF_S)
    latest = Assessment("The last 30 minutes", now, recent, summarise(recent))
    events = store.events(
        "alarm", "note", "gap", "care", "clock", "seizure", "stimulus", "reactivity", "settings"
    )
    return {
        "facts": store.facts,
        "zero_wall": now - now_s,
        "seizures": [s for s in seizures if s.source == "eeg"],
        "burden": burden(seizures, now_s),
        "assessments": [*assessments(store, now), latest],
        "readings": store.readings(now_s - 24 * 3600),
        "events": [event for event in events if event.details.get("change") != "cleared"],
    }


def render(store: Store, gathered: dict[str, Any]) -> str:
    from comascope.reports import eeg_figures, excerpts, pages

    seizures: list[Seizure] = gathered["seizures"]
    longest = sorted(seizures, key=lambda s: s.onset_s - s.end_s)[:_SEIZURE_PAGES]
    seizure_pages = [
        (s, excerpts.seizure_page(recording, s))
        for s in sorted(longest, key=lambda s: s.onset_s)
        if (recording := store.recording(s.onset_s, s.detected_s))
    ]
    shown = []
    for assessment in gathered["assessments"]:
        readings = assessment.readings
        recording = store.recording(readings[0].start_s, readings[-1].end_s) if readings else None
        shown.append((assessment, excerpts.typical_pages(recording, readings) if recording else []))
    zero_wall, readings = gathered["zero_wall"], gathered["readings"]
    spans = [(s.onset_s, s.end_s) for s in seizures]
    return pages.render(
        "handover.html",
        facts=gathered["facts"],
        assessments=shown,
        events=gathered["events"],
        seizures=seizures,
        seizure_pages=seizure_pages,
        burden=gathered["burden"],
        seizing_s=sum(end - start for start, end in spans),
        trends=eeg_figures.trends(readings, spans, zero_wall) if readings else None,
        time_of=lambda seconds: f"{datetime.fromtimestamp(zero_wall + seconds):%H:%M}",
        when=lambda wall: f"{datetime.fromtimestamp(wall):%Y-%m-%d %H:%M}",
    )
