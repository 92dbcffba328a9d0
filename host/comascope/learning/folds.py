"""Splits that never put a patient on both sides."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from comascope.errors import ComascopeError
from comascope.recordings.cohorts import Case

Indices = NDArray[np.intp]
Split = tuple[Indices, Indices]


def split(patients: np.ndarray, labels: np.ndarray, count: int, seed: Sequence[int]) -> list[Split]:
    """Training and test rows for each fold. Patients with the same labels are dealt out in turn."""
    rng = np.random.default_rng(seed)
    names, rows = np.unique(patients, return_inverse=True)
    kinds = [np.unique(labels[rows == i]).tolist() for i in range(len(names))]
    order = sorted(rng.permutation(len(names)), key=lambda i: kinds[i])
    fold = np.empty(len(names), int)
    fold[order] = np.arange(len(names)) % count
    return [
        (np.flatnonzero(fold[rows] != k), np.flatnonzero(fold[rows] == k)) for k in np.unique(fold)
    ]


def check(cases: Sequence[Case], count: int, mixed_labels: bool) -> None:
    """Explain what would spoil a study, before it starts."""
    labels, patients = defaultdict(set), defaultdict(set)
    for case in cases:
        labels[case.patient].add(case.label)
        patients[case.label].add(case.patient)
    for patient, own in labels.items():
        if len(own) > 1 and not mixed_labels:
            raise ComascopeError(
                f"Patient {patient} has conflicting labels: {', '.join(sorted(own))}. Correct the "
                "table, or give --mixed-labels if the label belongs to the recording."
            )
    if len(patients) < 2:
        raise ComascopeError(
            f"A study needs two classes or more; the usable recordings have {len(patients)}."
        )
    if small := [
        f"{label} has {len(found)}"
        for label, found in sorted(patients.items())
        if len(found) < count
    ]:
        raise ComascopeError(
            f"Each class needs at least {count} patients for {count} folds, "
            f"but {', '.join(small[:8])}. "
            "Add patients, merge or leave out the class, or lower --folds."
        )
