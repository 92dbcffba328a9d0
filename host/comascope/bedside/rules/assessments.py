"""The assessments at 12 and 24 hours after the arrest: when they fall, and what they found."""

from dataclasses import dataclass, replace

from comascope.bedside.record.events import Settings
from comascope.bedside.record.store import Store
from comascope.device.readings import Reading
from comascope.device.summary import Background, summarise
from headbox.eeg import tones
from headbox.eeg.units import STEP_S

# As in the Erasmus MC thesis (2023).
HOURS = (12, 24)
SPAN_S = 1800  # half of it on each side of the hour

_PROMPT_S, _NOTICE_S = 1800, 3600  # before it begins, and after it is ready


@dataclass(frozen=True)
class Due:
    hours: int
    starts_at: float  # wall times
    ready_at: float
    stage: str  # later, soon, running, ready or past


@dataclass(frozen=True)
class Entry:
    value: str | float | None
    wall: float


@dataclass(frozen=True)
class Assessment:
    title: str
    ready_at: float
    readings: list[Reading]
    background: Background | None  # None until its half hour is over
    association: str | None = None
    sedation: Entry | None = None
    temperature: Entry | None = None


def schedule(store: Store, now: float) -> list[Due]:
    """It follows a corrected time of arrest."""
    if (arrest := store.facts.arrest) is None:
        return []
    due = []
    for hours in HOURS:
        start = arrest + hours * 3600 - SPAN_S / 2
        ready = start + SPAN_S
        ends = {"later": start - _PROMPT_S, "soon": start, "running": ready}
        if ready > store.facts.started:
            ends["ready"] = ready + _NOTICE_S
        due.append(Due(hours, start, ready, next((s for s in ends if now < ends[s]), "past")))
    return due


def association(background: Background, hours: int) -> str:
    """What the guideline that the thesis quotes links this pattern to."""
    pattern, is_green = background.pattern, background.tone == tones.GOOD
    rows = (
        (hours == 12 and pattern == "continuous" and is_green, "a good outcome"),
        (pattern == "isoelectric", "a poor outcome"),
        (hours == 24 and pattern in ("identical_bursts", "low_voltage"), "a poor outcome"),
        (hours == 24 and pattern == "gpd" and background.flat_background, "a poor outcome"),
    )
    return next((outcome for applies, outcome in rows if applies), "an uncertain outcome")


def _entered(store: Store, name: str, by: float) -> Entry | None:
    """The last entry by then, or else the first after it: a nurse may write it down later."""
    saved = [event for event in store.events(Settings) if name in event.details.entries]
    entries = [Entry(event.details.entries[name], event.wall) for event in saved]
    before = [entry for entry in entries if entry.wall <= by]
    entry = before[-1] if before else next(iter(entries), None)
    return entry if entry and entry.value else None


def _made(store: Store, title: str, ready_at: float, expected: int) -> Assessment:
    end_s = store.seconds_at(ready_at)
    readings = store.readings(end_s - SPAN_S, end_s)
    sedation, temperature = (
        _entered(store, name, ready_at) for name in ("sedation", "temperature")
    )
    background = summarise(readings, expected)
    return Assessment(title, ready_at, readings, background, None, sedation, temperature)


def assessments(store: Store, now: float) -> list[Assessment]:
    """From the stored readings. The last is of the half hour that has just passed."""
    found = []
    # Barbiturates outlast their target by days.
    has_had_target = any(event.details.target for event in store.events(Settings))
    for due in schedule(store, now):
        title = f"{due.hours} hours after the arrest"
        if now < due.ready_at:
            found.append(Assessment(title, due.ready_at, [], None))
            continue
        made = _made(store, title, due.ready_at, SPAN_S // STEP_S)
        if made.background and not made.background.review and not has_had_target:
            made = replace(made, association=association(made.background, due.hours))
        found.append(made)
    return [*found, _made(store, "The last 30 minutes", now, 0)]
