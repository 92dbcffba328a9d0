"""Fits the board's forest on features that the real firmware computed."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier

from comascope.device.image import MODEL_FILE
from comascope.errors import ComascopeError
from comascope.learning import transpiling
from comascope.simulator.replaying import Replay, Replayer, replayer
from comascope.simulator.runtimes import FASTEST
from headbox.eeg import patterns

Inputs = NDArray[np.uint16]

TREES = 96
_ROWS = 4  # from each recording, so that a long one counts no more than a short one
_SETTLED_S = 120


@contextmanager
def untrained_replayer() -> Iterator[Replayer]:
    """A board whose features owe nothing to any earlier model."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, MODEL_FILE).write_bytes(transpiling.undecided())
        with replayer(folder, FASTEST) as player:
            yield player


def forest_inputs(replay: Replay) -> Inputs:
    """Rows for the forest, from readings that have seen enough to deserve the recording's label."""
    usable = [r for r in (*replay.readings, replay.closing) if r and r.usable]
    if not usable:
        raise ComascopeError(replay.background.reason)
    start, end = usable[0].start_s, usable[-1].end_s
    settled = [r for r in usable if r.end_s >= start + min(_SETTLED_S, 0.8 * (end - start))]
    chosen = np.linspace(0, len(settled) - 1, _ROWS).round().astype(int)
    return np.array([settled[i].forest_inputs for i in chosen], np.uint16)


def fit(
    inputs: Sequence[Inputs], labels: Sequence[str], seed: int, weights: Sequence[int] | None = None
) -> RandomForestClassifier:
    """Without a weight for each recording, the classes are balanced."""
    forest = RandomForestClassifier(
        TREES,
        max_leaf_nodes=transpiling.most_leaves(),
        max_features=0.15,
        criterion="entropy",
        class_weight=None if weights else "balanced",
        random_state=seed,
    )
    sizes = list(map(len, inputs))
    classes = np.repeat([patterns.NAMES.index(label) for label in labels], sizes)
    return forest.fit(
        np.concatenate(inputs), classes, np.repeat(weights, sizes) if weights else None
    )
