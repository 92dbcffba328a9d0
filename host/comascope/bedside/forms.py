"""What the page may send about a patient, checked and carried out."""

from collections.abc import Callable
from typing import Any

from comascope.bedside.clock import Clock
from comascope.bedside.patient import Patient
from comascope.errors import ComascopeError

Form = dict[str, Any]
_LONGEST_NOTE, _LONGEST_NAME = 500, 40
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
    return {"bed": _text(form, "bed", _LONGEST_NAME), "arrest": arrest}


def _settings(patient: Patient, form: Form, clock: Clock) -> None:
    form = patient.store.facts | form
    band = form.get("target")
    is_band = (
        isinstance(band, list) and len(band) == 2 and all(_is_between(end, 0, 100) for end in band)
    )
    if band is not None and not (is_band and band[0] < band[1]):
        raise ComascopeError("The target needs a lower and a higher percentage, or neither.")
    facts = details(form, clock) | {"target": band}
    patient.alarms.switch_off(
        _text(form, "off", _LONGEST_NAME) or None if "off" in form else patient.alarms.off
    )
    patient.store.remember(**facts)
    patient.recorder.log("settings", **facts)
    patient.review_target()


def _note(patient: Patient, form: Form, _: Clock) -> None:
    if text := _text(form, "text", _LONGEST_NOTE):
        patient.recorder.log("note", f"Note: {text}", text=text)


def _stimulus(patient: Patient, form: Form, _: Clock) -> None:
    patient.watchers.stimulate(_text(form, "kind", _LONGEST_NAME) or "other")


ON_PATIENT: dict[str, Callable[[Patient, Form, Clock], None]] = {
    "settings": _settings,
    "note": _note,
    "stimulus": _stimulus,
    "acknowledge": lambda patient, form, _: patient.alarms.acknowledge(
        _text(form, "source", _LONGEST_NAME)
    ),
    "silence": lambda patient, _, clock: patient.alarms.silence(clock.elapsed()),
}
