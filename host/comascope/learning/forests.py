"""Balanced forests with an inner search that keeps each patient on one side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from comascope.learning import folds
from comascope.recordings.source import Floats

Settings = dict[str, Any]


@dataclass(frozen=True)
class Rows:
    x: Floats
    labels: np.ndarray
    patients: np.ndarray
    classes: int

    def __getitem__(self, chosen: np.ndarray) -> "Rows":
        return Rows(self.x[chosen], self.labels[chosen], self.patients[chosen], self.classes)


def fit(rows: Rows, settings: Settings, seed: int) -> RandomForestClassifier:
    return RandomForestClassifier(class_weight="balanced", random_state=seed, **settings).fit(
        rows.x, rows.labels
    )


def predict(forest: RandomForestClassifier, x: Floats, classes: int) -> Floats:
    """With a column for every class, also one that this fold never saw."""
    probabilities = np.zeros((len(x), classes))
    probabilities[:, forest.classes_] = forest.predict_proba(x)
    return probabilities


def search(rows: Rows, candidates: Sequence[Settings], inner_folds: int, seed: int) -> Settings:
    """The candidate with the best balanced accuracy on inner folds; the first of equals."""
    if len(candidates) == 1:
        return candidates[0]
    splits = folds.split(rows.patients, rows.labels, inner_folds, [seed])
    scores = []
    for settings in candidates:
        is_right = np.zeros(len(rows.x))
        for train, test in splits:
            is_right[test] = (
                fit(rows[train], settings, seed).predict(rows.x[test]) == rows.labels[test]
            )
        scores.append(
            np.mean([is_right[rows.labels == label].mean() for label in np.unique(rows.labels)])
        )
    return candidates[int(np.argmax(scores))]
