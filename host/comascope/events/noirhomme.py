"""Noirhomme's own method, for reproducing the paper. It calls most sham stimuli reactive."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from comascope.events.responses import HERTZ, Seconds
from comascope.qeeg import _entropy, _waveform
from comascope.qeeg.epochs import blocks
from comascope.qeeg.recipes import Recipe
from comascope.recordings.electrodes import DEVICE
from comascope.recordings.recording import Recording
from comascope.recordings.source import Floats

_PEAK, _MOST_PEAKS, _TOTAL_RATIO, _CHANGE = 0.2, 4, 5, 2
_ELECTRODES = 6 / 19
_RECIPE = Recipe("noirhomme", 250, 8, 8, removes_heartbeat=False)
_TOLERANCE_UV = 1.4
_DISCONTINUOUS_BSR = 0.12
_DISCONTINUOUS_ENTROPY = 0.55


def _peaks(spectrum: Floats) -> np.ndarray:
    padded = np.pad(spectrum, 1)
    return (
        (spectrum > padded[:-2]) & (spectrum >= padded[2:]) & (spectrum >= _PEAK * spectrum.max())
    )


def changed_hertz(seconds: Seconds, at_s: float) -> list[int] | None:
    """The frequencies whose peak doubles or halves on enough electrodes. None at a gap."""
    if not (found := seconds.around(at_s, 1)):
        return None
    votes = np.zeros(HERTZ.size)
    for before, after in zip(found[0][0], found[1][0], strict=True):
        is_clear = max(_peaks(before).sum(), _peaks(after).sum()) <= _MOST_PEAKS
        if is_clear and 1 / _TOTAL_RATIO <= after.sum() / before.sum() <= _TOTAL_RATIO:
            votes += (_peaks(after) & (after >= _CHANGE * before)) | (
                _peaks(before) & (before >= _CHANGE * after)
            )
    return HERTZ[votes >= _ELECTRODES * len(DEVICE)].tolist()


def judge(changes: Sequence[list[int]]) -> tuple[bool, str | None]:
    best = Counter(hertz for found in changes for hertz in found).most_common(1)
    return bool(best) and 2 * best[0][1] >= len(
        changes
    ), f"{best[0][0]} Hz changes" if best else None


def continuity(recording: Recording, start_s: float, end_s: float) -> dict[str, Any] | None:
    """The paper's BSR (our ESR) and approximate entropy, on Fz where there is one."""
    electrodes = ["Fz"] if recording.has("Fz") else [name for name in DEVICE if recording.has(name)]
    found = [np.empty((0, 2))]
    for block in blocks(recording, electrodes, _RECIPE, start_s, end_s):
        x = block.epochs[block.usable]
        bsr = _waveform.measure(x, _RECIPE.rate)[:, _waveform.NAMES.index("esr")]
        found.append(
            np.column_stack([bsr, _entropy.entropies(x, np.full(len(x), _TOLERANCE_UV))[:, 0]])
        )
    if not (rows := np.concatenate(found)).size:
        return None
    bsr, entropy = rows.mean(axis=0).tolist()
    return {
        "electrodes": electrodes,
        "bsr": bsr,
        "by_bsr": "discontinuous" if bsr > _DISCONTINUOUS_BSR else "continuous",
        "approximate_entropy": entropy,
        "by_approximate_entropy": "discontinuous"
        if entropy < _DISCONTINUOUS_ENTROPY
        else "continuous",
    }
