"""What every study starts from and ends with."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from comascope.errors import ComascopeError
from comascope.learning import extraction, folds
from comascope.learning.extraction import Cache, Extractor
from comascope.learning.folds import Split
from comascope.learning.workers import Workers
from comascope.recordings.cohorts import Case

Table = list[dict[str, Any]]


@dataclass(frozen=True)
class Cohort:
    """A subject is a patient with one label, and all the recordings that have it."""

    patients: np.ndarray
    labels: np.ndarray  # indices into classes
    classes: list[str]
    files: list[list[Path]]
    skipped: dict[Case, str]

    def arrays(self, name: str) -> list[np.ndarray]:
        return [extraction.load(files, name) for files in self.files]

    def table(self, probabilities: np.ndarray) -> Table:
        return [
            {"patient": str(patient), "label": self.classes[label]}
            | {f"probability_{name}": float(p) for name, p in zip(self.classes, row, strict=True)}
            for patient, label, row in zip(self.patients, self.labels, probabilities, strict=True)
        ]


@dataclass(frozen=True)
class Study:
    cases: Sequence[Case]
    folder: Path
    cache: Cache
    seed: int = 0
    folds: int = 5
    is_quick: bool = False
    mixed_labels: bool = False
    tell: Callable[[str], None] = lambda text: None

    @property
    def workers(self) -> Workers:
        return self.cache.workers

    def gather(self, *extractors: Extractor) -> Cohort:
        folds.check(self.cases, self.folds, self.mixed_labels)
        files, skipped = self.cache.extract(self.cases, extractors, self.tell)
        for case, reason in skipped.items():
            self.tell(f"Skipped {case.path}: {reason}")
        try:
            folds.check(list(files), self.folds, self.mixed_labels)
        except ComascopeError as error:
            raise ComascopeError(f"Without the {len(skipped)} skipped files: {error}") from None
        subjects = defaultdict(list)
        for case, file in files.items():
            subjects[case.patient, case.label].append(file)
        keys = sorted(subjects)  # so that the table's order does not matter
        classes, labels = np.unique([label for _, label in keys], return_inverse=True)
        patients = np.array([patient for patient, _ in keys])
        return Cohort(
            patients, labels, classes.tolist(), [sorted(subjects[k]) for k in keys], skipped
        )

    def splits(self, cohort: Cohort, repeat: int = 0) -> list[Split]:
        return folds.split(cohort.patients, cohort.labels, self.folds, [self.seed, repeat])


@dataclass(frozen=True)
class Result:
    cohort: Cohort
    summary: dict[str, Any]
    tables: dict[str, Table]
    probabilities: np.ndarray  # held out, by subject and class
    details: dict[str, Any] = field(default_factory=dict)  # for the study's own figures
