"""Measures of agreement and performance. Where one is undefined it is None, never NaN."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.metrics import roc_auc_score

from comascope.recordings.source import Floats

Labels = Sequence[Any] | np.ndarray


def accuracy(truth: Labels, named: Labels) -> float | None:
    return (
        float(np.mean([a == b for a, b in zip(truth, named, strict=True)])) if len(truth) else None
    )


def kappa(first: Labels, second: Labels) -> float | None:
    """Cohen's. No pattern counts as a class of its own."""
    counts = Counter(second)
    chance = sum(counts[label] for label in first) / max(1, len(first)) ** 2
    observed = accuracy(first, second)
    return None if observed is None or chance == 1 else (observed - chance) / (1 - chance)


def concordance(a: Floats, b: Floats) -> float | None:
    """Lin's: one only if the two are equal, not merely correlated."""
    spread = a.var() + b.var() + (a.mean() - b.mean()) ** 2
    return float(1 - np.mean((a - b) ** 2) / spread) if a.size > 2 and spread else None


def auc(is_positive: ArrayLike, scores: ArrayLike) -> float | None:
    return float(roc_auc_score(is_positive, scores)) if len(np.unique(is_positive)) == 2 else None
