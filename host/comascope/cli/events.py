"""`seizures` and `reactivity`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from comascope.cli import options, output
from comascope.errors import ComascopeError

if TYPE_CHECKING:
    from comascope.events.seizures import Detection
    from comascope.recordings.recording import Recording


def seizures(
    files: options.Files,
    start: options.Start = None,
    duration: options.Duration = None,
    around: options.Around = None,
    unit: options.Unit = None,
    channel: options.Channel = None,
    tables: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write an SzCORE event table for each file here."),
    ] = None,
    marker: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Only annotations with this text mark seizures."),
    ] = None,
    out: options.Report = None,
    json: options.Json = False,
) -> None:
    """Detect seizures in the EEG and the heart rate, and score them where the file marks
    its own."""
    from comascope.device.wording import clock
    from comascope.events import scoring
    from comascope.events.event import burden
    from comascope.events.marks import marked_seizures
    from comascope.recordings import bids
    from comascope.recordings.reading import read_recording
    from comascope.recordings.selection import Selection
    from comascope.simulator.detection import detect

    output.check_writable(out, "html")
    how, selection = options.reading(unit, channel), Selection(start, duration, around)

    def work(path: Path) -> tuple["Recording", "Detection"]:
        recording = read_recording(path, **how)
        return recording, detect(recording, selection)

    batch, scored, shown = output.Batch(files), [], []
    if tables and len({path.stem for path in batch.paths}) < len(batch.paths):
        raise ComascopeError("Two files have one name, and their tables would too. Run them apart.")
    if tables and any(bids.root_of(path) == tables.resolve() for path in batch.paths):
        raise ComascopeError("The tables would overwrite the data set's own. Give another folder.")
    for path, (recording, found) in batch.run(work):
        marks = marked_seizures(recording, marker)
        reference, warnings = marks.spans, found.warnings + marks.warnings
        if tables and found.recorded_s < recording.duration_s - 1:
            warnings.append(
                f"Only {found.recorded_s:.0f} of its {recording.duration_s:.0f} s were read, and "
                "SzCORE's scorer takes the rest for free of seizures."
            )
        scored += [] if reference is None else [(found, reference)]
        burdens = [
            burden(found.seizures, at_s)
            for at_s in (found.bounds[0], *(s.end_s for s in found.seizures))
        ]
        result = {
            "file": str(path),
            "detectors": found.sources,
            "events": [asdict(seizure) for seizure in found.seizures],
            "reference": reference,
            "peak_burden": {key: max(each[key] for each in burdens) for key in burdens[0]},
            "scores": None if reference is None else scoring.score(scored[-1:]),
            "warnings": warnings,
        }
        shown += [(recording, result)] if out else []
        if tables:
            scoring.write_events(tables, path, recording, found)
        if json:
            output.emit(result)
            continue
        output.warn(path, warnings)
        status = (
            " It meets ACNS's criterion for status."
            if any(each["status"] for each in burdens)
            else ""
        )
        output.say(f"{path}: {len(found.seizures)} detected.{status}")
        for s in found.seizures:
            output.say(
                f"  {clock(s.onset_s)} - {clock(s.end_s)}  {s.level}, "
                f"in the {s.source.upper()}, detected at {clock(s.detected_s)}"
                + "; not assessable from there"
                * (not s.is_assessable)
            )
    if scored and not json:
        output.say(f"Against the reference marks of {len(scored)} files:")
        output.table([{"detector": name} | row for name, row in scoring.score(scored).items()])
    if out and shown:
        from comascope.reports import event_reports

        event_reports.write_seizures(out, shown, scoring.score(scored))
        output.note(f"Report: {out}")
    batch.finish()


def reactivity(
    files: options.Files,
    marker: Annotated[
        str, typer.Option(metavar="TEXT", help="Annotations with this text are stimuli.")
    ] = "stim",
    times: Annotated[
        str | None,
        typer.Option(metavar="S,S,...", help="The stimuli's seconds, in place of annotations."),
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="sham|noirhomme", help="Against sham times, or as in the paper.")
    ] = "sham",
    unit: options.Unit = None,
    channel: options.Channel = None,
    out: options.Report = None,
    json: options.Json = False,
) -> None:
    """Judge whether the EEG reacts to stimuli."""
    from comascope.events.reactivity import VERDICTS, Stimulus, assess_recording, marked
    from comascope.recordings.reading import read_recording

    output.check_writable(out, "html")
    how = options.reading(unit, channel)
    given = None if times is None else [Stimulus(at_s) for at_s in _seconds(times)]

    def work(path: Path) -> dict[str, Any]:
        recording = read_recording(path, **how)
        return assess_recording(recording, given or marked(recording, marker), method)

    batch, shown = output.Batch(files), []
    for path, result in batch.run(work):
        shown.append((path.name, result))
        if json:
            output.emit({"file": str(path)} | result)
            continue
        output.warn(path, result["warnings"])
        output.say(f"{path}: {VERDICTS[result['reactive']]}. {result['reason']}")
        for kind, verdict in result["kinds"].items() if len(result["kinds"]) > 1 else ():
            output.say(f"  {kind}: {VERDICTS[verdict['reactive']]}. {verdict['reason']}")
        output.table(
            [
                {key: row[key] for key in ("onset_s", "kind", "response", "note")}
                for row in result["stimuli"]
            ]
        )
        output.table([result["continuity"]] if result.get("continuity") else [])
    if out and shown:
        from comascope.reports import event_reports

        event_reports.write_reactivity(out, shown)
        output.note(f"Report: {out}")
    batch.finish()


def _seconds(text: str) -> list[float]:
    try:
        values = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        values = []
    if not values or not all(0 <= value < math.inf for value in values):
        raise ComascopeError(
            f"--times {text}: give seconds from the file's start, as in --times 30,60.5,90."
        )
    return values
