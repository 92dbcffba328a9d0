"""A study's folder: report.html, a CSV for each table, and summary.json."""

import json
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from comascope.learning.study import Cohort, Result, Study
from comascope.recordings.source import Floats
from comascope.recordings.tables import write_table
from comascope.reports import eeg_figures, pages
from comascope.reports import statistics_figures as figures

REPORT = "report.html"
TABLES = (
    "patients",
    "skipped",
    "montages",
    "pairs",
    "importance",
    "performance",
    "certainty",
    "comparison",
    "calibration",
)


def write(kind: str, study: Study, result: Result, is_constructed: bool) -> dict[str, Any]:
    """Returns the summary."""
    cohort = result.cohort
    counts = Counter(cohort.classes[label] for label in cohort.labels)
    skipped = [
        {"patient": c.patient, "file": c.path.name, "reason": why}
        for c, why in cohort.skipped.items()
    ]
    summary = result.summary | {
        "study": kind,
        "constructed": is_constructed,
        "patients": len(set(cohort.patients)),
        "classes": dict(sorted(counts.items())),
        "skipped": skipped,
        "settings": result.summary["settings"]
        | {"folds": study.folds, "seed": study.seed, "quick": study.is_quick},
        "versions": pages.versions(),
    }
    for name, rows in (
        result.tables | {"patients": cohort.table(result.probabilities), "skipped": skipped}
    ).items():
        write_table(study.folder / f"{name}.csv", rows)
    (study.folder / "summary.json").write_text(json.dumps(summary, indent=1), encoding="utf-8")
    drawn = _FIGURES[kind](result)
    pages.write(
        study.folder / REPORT, f"{kind}.html", summary=summary, tables=result.tables, figures=drawn
    )
    return summary


def write_predictions(path: Path, made: list[tuple[str, dict[str, Any]]]) -> None:
    predictions = [(name, found, _marked_pages(found.get("pages", []))) for name, found in made]
    pages.write(path, "prediction.html", predictions=predictions)


def _marked_pages(marked: list[dict[str, Any]]) -> list[tuple[str, str]]:
    return [
        (
            eeg_figures.eeg_page(
                page["eeg"], page["names"], page["rate"], page["start_s"], page["bars"]
            ),
            page["caption"],
        )
        for page in marked
    ]


def _curves(cohort: Cohort, probabilities: Floats) -> dict[str, str]:
    truth, named = (
        [cohort.classes[i] for i in rows] for rows in (cohort.labels, probabilities.argmax(axis=1))
    )
    curves = {
        name: (cohort.labels == i, probabilities[:, i]) for i, name in enumerate(cohort.classes)
    }
    return {
        "roc": figures.roc(dict(list(curves.items())[len(curves) == 2 :])),
        "confusion": figures.confusion(truth, named, cohort.classes, ("Label", "Most probable")),
    }


def _certainty(rows: list[dict[str, Any]]) -> str:
    series = {
        name.replace("_", " "): [row[name] for row in rows]
        for name in ("accuracy", "auc", "share_kept")
    }
    return figures.lines([row["certainty"] for row in rows], series, "Least certainty")


def _background(result: Result) -> dict[str, Any]:
    importance = {row["feature"]: row["accuracy_lost"] for row in result.tables["importance"][:15]}
    return {
        "montages": {
            name: _curves(result.cohort, found)
            for name, found in result.details["held_out"].items()
        },
        "importance": figures.bars(importance, "Accuracy lost when shuffled"),
    }


def _outcome(result: Result) -> dict[str, Any]:
    drawn = _curves(result.cohort, result.probabilities) | {
        "certainty": _certainty(result.tables["certainty"])
    }
    if "shap" in result.details:
        names, x, effects = result.details["shap"]
        sizes = np.abs(effects).mean(axis=0)
        top = np.argsort(-sizes)[:12]
        drawn["shap_sizes"] = figures.bars(
            {names[i]: sizes[i] for i in top}, "Mean absolute SHAP value"
        )
        drawn["shap"] = figures.swarm([names[i] for i in top], x[:, top], effects[:, top])
    return drawn


def _network(result: Result) -> dict[str, Any]:
    predicted, observed = (
        [row[key] for row in result.tables["calibration"]] for key in ("predicted", "observed")
    )
    return _curves(result.cohort, result.probabilities) | {
        "certainty": _certainty(result.details["curve"]),
        "calibration": figures.lines(
            predicted, {"observed": observed}, "Predicted probability", diagonal=True
        ),
        "pages": _marked_pages(result.details["pages"]),
    }


_FIGURES: dict[str, Callable[[Result], dict[str, Any]]] = {
    "network": _network,
    "background": _background,
    "outcome": _outcome,
    "train": lambda result: _curves(result.cohort, result.probabilities),
}
