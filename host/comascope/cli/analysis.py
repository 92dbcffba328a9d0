"""`features` and `validate`."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from comascope.cli import options, output
from comascope.errors import ComascopeError

if TYPE_CHECKING:
    from comascope.qeeg.features import Features


def features(
    files: options.Files,
    recipe: options.Recipe = "standard",
    electrodes: options.Electrodes = 12,
    epoch: options.Epoch = None,
    start: options.Start = None,
    duration: options.Duration = None,
    around: options.Around = None,
    unit: options.Unit = None,
    channel: options.Channel = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="CSV", help="Write each epoch, and each recording's mean."
        ),
    ] = None,
    json: options.Json = False,
) -> None:
    """Compute the reference features of recordings."""
    from comascope.qeeg import recipes
    from comascope.qeeg.features import analyse
    from comascope.recordings.electrodes import montage
    from comascope.recordings.reading import read_recording
    from comascope.recordings.selection import Selection
    from comascope.recordings.tables import write_table

    how, selection = options.reading(unit, channel), Selection(start, duration, around)
    chosen, names = recipes.named(recipe, epoch), montage(electrodes)
    output.check_writable(out)
    done: list[tuple[Path, Features]] = []
    batch = output.Batch(files)
    for path, found in batch.run(
        lambda path: analyse(read_recording(path, **how), chosen, [names], selection)[0]
    ):
        done += [(path, found)] if out else []
        if json:
            output.emit(
                {
                    "file": str(path),
                    "features": found.means,
                    "epochs": len(found.values),
                    "warnings": found.warnings,
                }
            )
            continue
        output.warn(path, found.warnings)
        output.say(f"{path}: means of {len(found.values)} epochs")
        for name, mean in found.means.items():
            if mean is not None:
                output.say(f"  {name:22}{mean:10.3f}")
    if out and done:
        write_table(out, (row for path, found in done for row in _rows(path, found)))
    batch.finish()


def _rows(path: Path, found: "Features") -> Iterator[dict[str, object]]:
    yield {"file": str(path), "row": "mean", "start_s": None, "channels": None, **found.means}
    for start_s, channels, values in zip(found.start_s, found.channels, found.values, strict=True):
        head = {"file": str(path), "row": "epoch", "start_s": start_s, "channels": int(channels)}
        yield head | dict(zip(found.names, values, strict=True))


def validate(
    files: options.Files,
    labels: Annotated[
        Path | None,
        typer.Option(
            metavar="CSV", help="Experts' labels: columns file and pattern; start and duration too."
        ),
    ] = None,
    start: options.Start = None,
    duration: options.Duration = None,
    around: options.Around = None,
    unit: options.Unit = None,
    channel: options.Channel = None,
    model: options.Model = None,
    runtime: options.Runtime = None,
    out: options.Report = Path("comascope-validation.html"),
    json: options.Json = False,
) -> None:
    """Hold the device against the reference analysis, the full montage and experts' labels.

    The tables (CSV) and the summary (JSON) are written beside the report.
    """
    from comascope.device.image import model_checksum
    from comascope.learning.validation import Compared, Validation, compare
    from comascope.recordings.labels import read_labels
    from comascope.recordings.selection import WHOLE, Selection
    from comascope.reports import validation_report
    from comascope.simulator.replaying import Replayers
    from comascope.simulator.runtimes import choose

    assert out
    output.check_writable(out, "html")
    if labels and labels.resolve() == out.with_suffix(".csv").resolve():
        raise ComascopeError(f"The report's table would overwrite {labels}. Give -o another name.")
    how, selection = options.reading(unit, channel), Selection(start, duration, around)
    settings: dict[str, Any] = {
        "runtime": choose(runtime),
        "model": f"{model_checksum(model):08x}",
        "recipe": "standard",
    }
    settings |= {name: str(value) for name, value in (asdict(selection) | how).items() if value}
    batch = output.Batch(files)
    labelled, warnings = read_labels(labels, batch.paths) if labels else ({}, [])
    output.warn(labels, warnings)
    # Folders often bear patients' names, so a number tells two files of one name apart.
    counts = Counter(path.name for path in batch.paths)
    names = {
        p: p.name if counts[p.name] == 1 else f"{p.name} ({i + 1})"
        for i, p in enumerate(batch.paths)
    }

    def work(path: Path) -> list[Compared]:
        stretches: Mapping[Selection, str | None] = labelled.get(path) or {WHOLE: None}
        return [
            compare(path, names[path], label, how, selection if own == WHOLE else own, players)
            for own, label in stretches.items()
        ]

    with Replayers(model, runtime) as players:
        compared = [stretch for _, stretches in batch.run(work) for stretch in stretches]
    if not compared:
        batch.finish()
    unusable = [{"file": names[path], "reason": reason} for path, reason in batch.failed.items()]
    summary = validation_report.write(out, Validation(compared, unusable, settings))
    if json:
        output.emit(summary)
    else:
        _tell(summary, out)
    if not summary["passed"]:
        raise typer.Exit(output.FAILED_CHECK)
    batch.finish()


def _tell(summary: dict[str, Any], report: Path) -> None:
    from comascope.device import wording

    if not summary["epochs"]:
        output.say(
            f"FAILED: no epoch was clean enough to compare. Add recordings.\nReport: {report}"
        )
        return
    output.say(
        f"{'' if summary['passed'] else 'FAILED: '}The firmware's arithmetic is "
        f"{'within' if summary['passed'] else 'outside'} tolerance on "
        f"{summary['epochs']} epochs of {summary['files']} files."
    )
    for row in summary["firmware"]:
        output.say(
            f"  {row['feature']:16}{row['share_within']:7.1%} within tolerance: {row['result']}"
        )
    output.say("That does not show that the patterns are right.")
    for row in summary["montage"]["pattern"] if summary["montage"]["recordings"] else ():
        output.say(
            "  The rule on twelve electrodes agrees with "
            f"{row['against_the_rule_on_twelve']}: {row['agreement']:.0%}"
        )
    if summary["experts"]:
        output.say(f"  The labels agree with the device: {summary['experts']['accuracy']:.0%}")
    else:
        output.say("  No labels were given, so the patterns were not judged.")
    if (bedside := summary["bedside"])["readings"]:
        shares = (f"{wording.TONES[tone]} {share:.0%}" for tone, share in bedside["tones"].items())
        rates = (f"{n:.1f} {wording.LEVELS[level]}" for level, n in bedside["alarms_a_day"].items())
        output.say(f"The indicator, in {bedside['readings']} readings: {', '.join(shares)}")
        output.say(f"Alarms a day, from {bedside['hours']:.1f} hours: {', '.join(rates)}")
    output.say(f"Report: {report}")
