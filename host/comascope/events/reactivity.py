"""Reactivity for each stimulus, each kind of stimulus, and overall."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from comascope.errors import ComascopeError
from comascope.events import noirhomme, responses
from comascope.events.responses import History, Seconds
from comascope.recordings.electrodes import DEVICE
from comascope.recordings.recording import Recording
from headbox.protocol import RATE

METHODS = ("sham", "noirhomme")
VERDICTS = {True: "Reactive", False: "Not reactive", None: "Reactivity cannot be judged"}
FEWEST = 3
CONTEXT_S = 300  # of EEG on each side of the stimuli, for the sham times
MAX_STIMULI = 1000
_CLOSEST_S = 5
_PIECE = 120 * RATE


@dataclass(frozen=True)
class Stimulus:
    at_s: float
    kind: str = "stimulus"


def marked(recording: Recording, marker: str) -> list[Stimulus]:
    """A nurse's free text is not a marker, though it may hold the word."""
    notes = [note for note in recording.annotations if marker.casefold() in note.text.casefold()]
    is_own = bool(recording.source.beginnings) and marker == "stim"
    return [
        Stimulus(
            note.onset_s,
            note.text.removeprefix("Stimulus: ").casefold().rstrip("0123456789 #_-") or "stimulus",
        )
        for note in notes
        if not is_own or note.text.startswith("Stimulus: ")
    ]


def assess_recording(
    recording: Recording, stimuli: Sequence[Stimulus], method: str = "sham"
) -> dict[str, Any]:
    if method not in METHODS:
        raise ComascopeError(f"There is no method {method!r}. Use sham or noirhomme.")
    if len(stimuli) > MAX_STIMULI:
        raise ComascopeError(
            f"There are {len(stimuli)} stimuli; the limit is {MAX_STIMULI}. Narrow --marker."
        )
    warnings = recording.warnings + recording.require(DEVICE)
    sittings: list[list[Stimulus]] = []
    for stimulus in sorted(stimuli, key=lambda s: s.at_s):
        if not sittings or stimulus.at_s > sittings[-1][-1].at_s + CONTEXT_S:
            sittings.append([])
        sittings[-1].append(stimulus)
    result = assess([(_read_around(recording, sitting), sitting) for sitting in sittings], method)
    if not stimuli:
        result["reason"] = "No annotation marks a stimulus. Give --marker or --times."
    if method == "noirhomme":
        result["continuity"] = noirhomme.continuity(recording, 0, recording.duration_s)
    return result | {"warnings": warnings}


def _read_around(recording: Recording, sitting: list[Stimulus]) -> Seconds:
    first = int(max(0, sitting[0].at_s - CONTEXT_S)) * RATE
    last = int(min(recording.duration_s, sitting[-1].at_s + CONTEXT_S) * RATE)
    history = History(first / RATE, max(1, (last - first) / RATE))
    for at in range(first, last, _PIECE):
        history.feed(recording.eeg(DEVICE, RATE, at, min(last, at + _PIECE)))
    return history.arrays()


def assess(
    sittings: Sequence[tuple[Seconds, Sequence[Stimulus]]], method: str = "sham"
) -> dict[str, Any]:
    rows, evidence = [], []
    for seconds, stimuli in sittings:
        times, judged_s = [stimulus.at_s for stimulus in stimuli], -np.inf
        found: list[Any] = (
            responses.respond(seconds, times)
            if method == "sham"
            else [noirhomme.changed_hertz(seconds, at) for at in times]
        )
        for stimulus, response in zip(stimuli, found, strict=True):
            row: dict[str, Any] = {
                "onset_s": stimulus.at_s,
                "kind": stimulus.kind,
                "response": None,
                "note": None,
            }
            if stimulus.at_s < judged_s + _CLOSEST_S:
                row["note"] = "too soon after the one before"
            elif response is None:
                row["note"] = "outside the recording, or with too little usable signal around it"
            else:
                row |= _describe(seconds, stimulus, response)
                evidence.append((stimulus.kind, response))
                judged_s = stimulus.at_s
            rows.append(row)
    kinds = {
        kind: _verdict(
            [r for own, r in evidence if own == kind],
            sum(row["kind"] == kind for row in rows),
            method,
        )
        for kind in dict.fromkeys(row["kind"] for row in rows)
    }
    overall = _verdict([response for _, response in evidence], len(rows), method)
    # A patient who answers only to pain is reactive too.
    if overall["reactive"] is False and method == "sham":
        for kind, verdict in kinds.items():
            if verdict["reactive"] and verdict["p"] * len(kinds) < responses.SIGNIFICANT:
                overall |= verdict | {"reason": f"{verdict['reason']} Only to: {kind}."}
    return overall | {"method": method, "kinds": kinds, "stimuli": rows}


def _describe(seconds: Seconds, stimulus: Stimulus, response: Any) -> dict[str, Any]:
    if isinstance(response, responses.Response):
        before, after, note = response.before, response.after, response.doubt or response.band
        has_responded = response.band is not None
    else:
        before, after = (
            spectra.mean(axis=(0, 1)) for spectra in (seconds.around(stimulus.at_s, 1) or ())[:2]
        )
        note, has_responded = ", ".join(f"{hertz} Hz" for hertz in response) or None, bool(response)
    return {
        "response": has_responded,
        "note": note,
        "before": before.round(4).tolist(),
        "after": after.round(4).tolist(),
    }


def _verdict(evidence: list[Any], given: int, method: str) -> dict[str, Any]:
    if len(evidence) < FEWEST:
        cause = "were given" if given == len(evidence) else f"of {given} have usable signal"
        return {
            "reactive": None,
            "p": None,
            "reason": f"Too few stimuli: {len(evidence)} {cause}, and {FEWEST} are needed.",
        }
    p = None
    if method == "sham":
        is_reactive, p, change = responses.judge(evidence)
    else:
        is_reactive, change = noirhomme.judge(evidence)  # type: ignore[assignment]
    reason = (
        f"After the stimuli, {change}."
        if is_reactive
        else "The stimuli bring no consistent change."
    )
    return {"reactive": is_reactive, "p": p, "reason": reason}
