"""The validation as one HTML page, with its tables as CSV and its summary as JSON."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from comascope.learning.validation import TOLERANCES, Compared, Validation
from comascope.recordings.electrodes import DEVICE, FULL
from comascope.recordings.tables import write_table
from comascope.reports import pages, statistics_figures
from comascope.reports.excerpts import eeg_at
from headbox.eeg.patterns import NAMES

_CLASSES = (*NAMES, "none")
_WORST = 4


def write(path: Path, validation: Validation) -> dict[str, Any]:
    """Returns the summary."""
    summary: dict[str, Any] = validation.summary() | {"versions": pages.versions()}
    files = validation.compared
    figures = {}
    if summary["epochs"]:
        panels = {}
        for name, tolerance in TOLERANCES.items():
            title = (
                "Mean amplitude, µV (difference as a share)"
                if name == "amplitude_mean"
                else name.upper()
            )
            panels[title.replace("REGULARITY", "Regularity")] = (
                *validation.differences(name),
                tolerance,
            )
        figures["agreement"] = statistics_figures.bland_altman(panels)
    if full := [file for file in files if file.has_full_montage]:
        twelve, device = (
            [p or "none" for p in column]
            for column in zip(*((f.rule_12, f.background.pattern) for f in full), strict=True)
        )
        figures["montage"] = statistics_figures.confusion(
            twelve, device, _CLASSES, ("ACNS rule, 12 electrodes", "Device")
        )
    if labelled := [file for file in files if file.label]:
        figures |= _against_experts(labelled, summary["experts"])
    pages.write(path, "validation.html", summary=summary, figures=figures, worst=_worst(files))
    path.with_suffix(".json").write_text(json.dumps(summary, indent=1), encoding="utf-8")
    write_table(path.with_suffix(".csv"), summary["recordings"])
    write_table(
        path.with_name(f"{path.stem}-epochs.csv"), (row for f in files for row in f.epoch_rows())
    )
    return summary


def _against_experts(files: list[Compared], experts: dict[str, Any]) -> dict[str, str]:
    truth = [file.label or "" for file in files]
    named = [file.background.pattern or "none" for file in files]
    curves = {
        name: (np.array(truth) == name, np.array([file.probability(name) for file in files]))
        for name in experts["auc"]
    }
    left, accuracy = zip(*experts["accuracy_by_share_left"], strict=True)
    return {
        "confusion": statistics_figures.confusion(truth, named, _CLASSES, ("Label", "Device")),
        "review": statistics_figures.lines(
            left, {"Accuracy of the rest": accuracy}, "Share left for review, least sure first"
        ),
    } | ({"roc": statistics_figures.roc(curves)} if curves else {})


def _worst(files: list[Compared]) -> list[dict[str, str]]:
    worst = []
    epochs = [(*file.worst_epoch(), file) for file in files if file.start_s.size]
    for excess, feature, start_s, file in sorted(epochs, key=lambda item: -item[0])[:_WORST]:
        caption = f"{file.name}: {feature} differs by {excess:.1f} times its tolerance."
        worst.append({"caption": caption, "picture": eeg_at(file.open(), start_s, DEVICE)})
    disputed = [
        file for file in files if file.expected and file.expected != file.background.pattern
    ]
    disputed.sort(key=lambda file: (file.background.review, -(file.background.certainty or 0)))
    for file in disputed[:_WORST]:
        recording, background = file.open(), file.background
        caption = (
            f"{file.name}: the device says {background.pattern or 'no pattern'}"
            f"{', for review' * background.review}; "
            f"{'the label' if file.label else 'the rule on 12 electrodes'} says {file.expected}."
        )
        shown = [name for name in FULL if name in recording.electrodes]
        worst.append({"caption": caption, "picture": eeg_at(recording, file.middle_s - 7.5, shown)})
    return worst
