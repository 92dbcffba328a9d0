"""Hunfeld's experiment: does the EEG foretell a poor outcome? And its model, applied."""

from dataclasses import asdict
from importlib.util import find_spec
from typing import Any

import numpy as np

from comascope.errors import ComascopeError
from comascope.learning import epoch_forest, metrics, saved
from comascope.learning.epoch_forest import Trees
from comascope.learning.extraction import ReferenceFeatures
from comascope.learning.study import Result, Study
from comascope.qeeg import features, recipes
from comascope.qeeg.recipes import Recipe
from comascope.recordings.cohorts import GOOD, POOR
from comascope.recordings.electrodes import montage
from comascope.recordings.recording import Recording
from comascope.recordings.selection import Selection
from comascope.recordings.source import Floats

KIND = "outcome forest"
POOR_EPOCH, POOR_PATIENT = 0.7, 0.99
_EXPLAINED, _DRIVERS = 400, 5


def run(study: Study, recipe: Recipe, electrodes: int) -> Result:
    cohort = study.gather(ReferenceFeatures(recipe, {"epochs": montage(electrodes)}))
    rows, subjects = epoch_forest.epoch_rows(cohort, "epochs")
    held_out, forest = epoch_forest.cross_validate(study, cohort, rows, subjects)
    probabilities = epoch_forest.by_subject(held_out, subjects)
    is_poor_epoch = held_out[:, 1] >= POOR_EPOCH
    is_poor, is_called = (
        cohort.labels == 1,
        epoch_forest.by_subject(is_poor_epoch, subjects) > POOR_PATIENT,
    )
    by_epoch = metrics.proportions(rows.labels == 1, is_poor_epoch)
    summary: dict[str, Any] = {
        "auc": metrics.auc(is_poor, probabilities[:, 1]),
        "epoch_auc": metrics.auc(rows.labels == 1, held_out[:, 1]),
    }
    intervals = {
        "auc": metrics.bootstrap(
            metrics.macro_auc, cohort.labels, probabilities[None], cohort.patients, study.seed
        )
    }
    of_epochs = {"auc": summary["epoch_auc"]} | {
        name: metrics.share(hits) for name, hits in by_epoch.items()
    }
    for name, hits in metrics.proportions(is_poor, is_called).items():
        summary[name], intervals[name] = metrics.share(hits), metrics.exact_interval(hits)  # type: ignore[assignment]
    for percent in (100, 95):
        summary[f"sensitivity_at_{percent}_specificity"] = metrics.sensitivity_at(
            percent / 100, is_poor, probabilities[:, 1]
        )
    performance = [
        {"measure": name, "patients": summary[name]}
        | dict(zip(("low", "high"), intervals.get(name, (None, None)), strict=True))
        | {"epochs": of_epochs.get(name)}
        for name in summary
        if name != "epoch_auc"
    ]
    summary["settings"] = settings = {
        "recipe": recipe.name,
        "epoch_s": recipe.epoch_s,
        "electrodes": electrodes,
    }
    saved.save(
        study.folder,
        {"kind": KIND, "features": features.NAMES} | settings,
        asdict(Trees.of(forest)),
    )
    certainty = metrics.by_certainty(cohort.labels, probabilities, 1, [0.5, 0.6, 0.7, 0.8, 0.9])
    tables = {"performance": performance, "certainty": certainty}
    return Result(cohort, summary, tables, probabilities, _shap(study, forest, rows.x))


def _shap(study: Study, forest: Any, x: Floats) -> dict[str, Any]:
    if not find_spec("shap"):
        study.tell(
            "The report has no SHAP plots. For them, run in Comascope's folder: "
            "pip install '.[shap]'"
        )
        return {}
    import shap

    sample = np.random.default_rng(study.seed).permutation(x)[:_EXPLAINED]
    return {
        "shap": (
            features.NAMES,
            sample,
            shap.TreeExplainer(forest).shap_values(sample, check_additivity=False)[..., 1],
        )
    }


class Predictor:
    def __init__(self, description: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        names = description.get("features")
        if not isinstance(names, list) or not all(name in features.NAMES for name in names):
            raise ComascopeError(
                "The model was trained on features that this release does not compute. "
                "Train it again."
            )
        epoch_s, electrodes = description.get("epoch_s"), description.get("electrodes")
        if not isinstance(epoch_s, int) or not isinstance(electrodes, int):
            raise ComascopeError("The model's description is damaged. Copy the folder again.")
        self._names, self._trees = names, Trees.checked(arrays, len(names))
        self._recipe, self._montage = (
            recipes.named(str(description.get("recipe")), epoch_s),
            montage(electrodes),
        )

    def __call__(self, recording: Recording, selection: Selection) -> dict[str, Any]:
        # Fewer electrodes or shorter epochs would give other features than it was trained on.
        recording.require(self._montage, every=True)
        selection.bounds(recording, self._recipe.epoch_s)
        (found,) = features.analyse(recording, self._recipe, [self._montage], selection)
        if not len(found.values):
            raise ComascopeError(found.warnings[-1])
        x = np.column_stack([found.column(name) for name in self._names])
        by_epoch, moves = self._trees.explain(x)
        poor, share = float(by_epoch.mean()), float(np.mean(by_epoch >= POOR_EPOCH))
        return {
            "prediction": POOR if share > POOR_PATIENT else "not poor",
            "probabilities": {GOOD: 1 - poor, POOR: poor},
            "certainty": max(poor, 1 - poor),
            "epochs": len(x),
            "share_of_poor_epochs": share,
            "drivers": [
                {
                    "feature": self._names[i],
                    "mean": float(x[:, i].mean()),
                    "effect": float(moves[i]),
                }
                for i in np.argsort(-np.abs(moves))[:_DRIVERS]
            ],
            "warnings": found.warnings,
        }
