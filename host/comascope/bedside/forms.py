"""What a page may send about a patient, checked and carried out."""

from collections.abc import Callable
from typing import Any

from comascope.bedside.clock import Clock
from comascope.bedside.patient import Patient
from comascope.bedside.record.events import Note, Settings
from comascope.bedside.record.verdicts import VALUES, Verdict
from comascope.errors import ComascopeError

Form = dict[str, Any]  # JSON, as it came
_LONGEST_NOTE, _LONGEST_SEDATION, _LONGEST_NAME = 500, 120, 40
_LONGEST_INITIALS = 12
_CELSIUS = 20, 45
_OLDEST_ARREST_S = 30 * 86400


def _text(form: Form, name: str, longest: int) -> str:
    text = form.get(name) or ""
    if not isinstance(text, str) or len(text) > longest:
        raise ComascopeError(f"The {name} must be text of at most {longest} characters.")
    return text.encode(errors="replace").decode().strip()


def _is_between(value: object, low: float, high: float) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and low <= value <= high


def details(form: Form, clock: Clock) -> Form:
    arrest, now = form.get("arrest"), clock.wall()
    if arrest is not None and not _is_between(arrest, now - _OLDEST_ARREST_S, now + 60):
        raise ComascopeError(
            "The time of arrest must lie in the past 30 days. Leave it empty if unknown."
        )
    return {name: _text(form, name, _LONGEST_NAME) for name in ("bed", "code")} | {"arrest": arrest}


def _target(form: Form) -> object:
    band = form.get("target")
    is_band = (
        isinstance(band, list) and len(band) == 2 and all(_is_between(end, 0, 100) for end in band)
    )
    if band is not None and not (is_band and band[0] < band[1]):
        raise ComascopeError("The target needs a lower and a higher percentage, or neither.")
    return band


def _temperature(form: Form) -> object:
    celsius = form.get("temperature")
    if celsius is not None and not _is_between(celsius, *_CELSIUS):
        raise ComascopeError(f"The temperature must be from {_CELSIUS[0]} to {_CELSIUS[1]} °C.")
    return celsius


def _settings(patient: Patient, form: Form, clock: Clock) -> None:
    """A field that is left out stays as it is."""
    checked = details(form, clock) | {
        "target": _target(form),
        "sedation": _text(form, "sedation", _LONGEST_SEDATION),
        "temperature": _temperature(form),
    }
    changed = {name: value for name, value in checked.items() if name in form}
    if "off" in form:
        patient.alarms.switch_off(_text(form, "off", _LONGEST_NAME) or None, patient.now_s)
    patient.store.remember(**changed)
    facts = patient.store.facts
    entries = {name: getattr(facts, name) for name in Settings.ENTRIES if name in changed}
    patient.recorder.log(Settings(facts.bed, facts.arrest, facts.target, entries))
    patient.review_target()


def verdict(form: Form, duration_s: float, wall: float, given_s: float) -> Verdict:
    kind, value = (_text(form, name, _LONGEST_NAME) for name in ("kind", "value"))
    if value not in VALUES.get(kind, ()):
        choices = ", ".join(VALUES.get(kind, VALUES))
        raise ComascopeError(
            f"The verdict's {'value' if kind in VALUES else 'kind'} must be one of: {choices}."
        )
    start_s, end_s = form.get("start_s", -1), form.get("end_s", -1)
    if not (
        _is_between(start_s, 0, duration_s) and _is_between(end_s, start_s, 1e9)
    ) or start_s == min(end_s, duration_s):
        raise ComascopeError("Choose a stretch that lies within the recording.")
    if not (initials := _text(form, "initials", _LONGEST_INITIALS)):
        raise ComascopeError("Give your initials.")
    comment = _text(form, "comment", _LONGEST_NOTE)
    return Verdict(start_s, min(end_s, duration_s), kind, value, initials, comment, wall, given_s)


def _note(patient: Patient, form: Form, _: Clock) -> None:
    if text := _text(form, "text", _LONGEST_NOTE):
        patient.recorder.log(Note(text))


def _stimulus(patient: Patient, form: Form, _: Clock) -> None:
    if patient.is_in_care:
        raise ComascopeError("No reaction can be measured during care. Press End care first.")
    patient.watchers.stimulate(_text(form, "kind", _LONGEST_NAME) or "other")


ON_PATIENT: dict[str, Callable[[Patient, Form, Clock], None]] = {
    "settings": _settings,
    "note": _note,
    "stimulus": _stimulus,
    "acknowledge": lambda patient, form, _: patient.alarms.acknowledge(
        _text(form, "source", _LONGEST_NAME), patient.now_s
    ),
    "silence": lambda patient, *_: patient.alarms.silence(patient.now_s),
}
