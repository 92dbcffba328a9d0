"""Holds the device against the reference analysis, the full montage and experts' labels."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from comascope.alarms.sounded import Sounded
from comascope.alarms.state import ACT, WATCH
from comascope.device.summary import Background
from comascope.learning import metrics
from comascope.qeeg import acns, recipes
from comascope.qeeg.features import Features, analyse
from comascope.recordings.electrodes import DEVICE, FULL
from comascope.recordings.reading import checksum, read_recording
from comascope.recordings.recording import Recording
from comascope.recordings.selection import Selection
from comascope.recordings.source import Floats
from comascope.simulator.replaying import Replay, Replayers
from headbox import protocol
from headbox.eeg import tones
from headbox.eeg.patterns import NAMES

TOLERANCES = {"amplitude_mean": 0.10, "bsr": 0.05, "esr": 0.05, "regularity": 0.05}
REQUIRED_SHARE = 0.95
_CLEAN = 0.85  # the firmware leaves out single seconds, and the reference whole epochs
_ACROSS_MONTAGES = (*TOLERANCES, "relative_delta", "relative_alpha", "sef95", "sample_entropy")
# The device leaves the heartbeat in, so the reference must too.
_RECIPE = replace(recipes.named("standard"), removes_heartbeat=False)


@dataclass(frozen=True)
class Compared:
    name: str
    sha256: str
    open: Callable[[], Recording]
    label: str | None
    background: Background
    warnings: list[str]
    tones: Counter[str]
    alarms: list[Sounded]
    recorded_s: float
    bounds_s: tuple[float, float]
    start_s: Floats  # of the epochs that both sides found usable
    firmware: Floats  # epoch, feature of TOLERANCES
    reference: Floats
    has_full_montage: bool
    means: tuple[dict[str, float | None], ...]  # of four electrodes and of twelve
    rule_4: str | None
    rule_12: str | None

    @property
    def middle_s(self) -> float:
        return sum(self.bounds_s) / 2

    @property
    def expected(self) -> str | None:
        return self.label or self.rule_12

    def probability(self, pattern: str) -> float:
        return (self.background.probabilities or {}).get(pattern, 0.0)

    def differences(self) -> Floats:
        differences = self.firmware - self.reference
        differences[:, 0] /= self.reference[:, 0]
        return differences

    def worst_epoch(self) -> tuple[float, str, float]:
        """Its difference in tolerances, the feature, and its start."""
        excess = np.abs(self.differences()) / list(TOLERANCES.values())
        epoch, feature = np.unravel_index(excess.argmax(), excess.shape)
        return float(excess.max()), list(TOLERANCES)[feature], float(self.start_s[epoch])

    def epoch_rows(self) -> Iterator[dict[str, object]]:
        for start_s, firmware, reference in zip(
            self.start_s, self.firmware, self.reference, strict=True
        ):
            row: dict[str, object] = {"file": self.name, "start_s": start_s}
            for name, own, plain in zip(TOLERANCES, firmware, reference, strict=True):
                row |= {f"{name}_firmware": own, f"{name}_reference": plain}
            yield row


def compare(
    path: Path,
    name: str,
    label: str | None,
    how: dict[str, Any],
    selection: Selection,
    players: Replayers,
) -> Compared:
    recording = read_recording(path, **how)
    replay = players.play(recording, selection, None)
    is_full = recording.electrodes == FULL
    montages = [DEVICE, FULL] if is_full else [DEVICE]
    features = analyse(recording, _RECIPE, montages, selection)
    bounds = selection.bounds(recording)
    rules = [acns.pattern_of(recording, names, *bounds) for names in montages]
    channels = len(set(DEVICE) & set(recording.analysed))
    return Compared(
        name,
        checksum(path),
        partial(read_recording, path, **how),
        label,
        replay.background,
        replay.warnings,
        Counter(r.tone for r in replay.readings if r.kind != protocol.PROVISIONAL),
        replay.alarms,
        recording.recorded_s(*bounds),
        bounds,
        *_paired(replay, features[0], channels),
        is_full,
        tuple(found.means for found in features),
        rules[0],
        rules[1] if is_full else None,
    )


def _paired(replay: Replay, reference: Features, channels: int) -> tuple[Floats, Floats, Floats]:
    own = {
        round(reading.start_s, 1): reading.features
        for reading in (*replay.readings, replay.closing)
        if reading and round(reading.end_s - reading.start_s) == reference.epoch_s
    }
    shared = [
        i
        for i, start_s in enumerate(reference.start_s)
        if reference.channels[i] == channels
        and (own.get(round(start_s, 1), {}).get("usable_share") or 0)
        >= _CLEAN * channels / len(DEVICE)
    ]
    firmware = [[own[round(reference.start_s[i], 1)][name] for name in TOLERANCES] for i in shared]
    plain = np.column_stack([reference.column(name)[shared] for name in TOLERANCES])
    return reference.start_s[shared], np.array(firmware, float).reshape(plain.shape), plain


@dataclass(frozen=True)
class Validation:
    compared: list[Compared]
    unusable: list[dict[str, str]]
    settings: dict[str, Any]

    def differences(self, feature: str) -> tuple[Floats, Floats]:
        """Each epoch's mean of firmware and reference, and their difference."""
        column = list(TOLERANCES).index(feature)
        means = [(file.firmware + file.reference)[:, column] / 2 for file in self.compared]
        differences = [file.differences()[:, column] for file in self.compared]
        return np.concatenate([[], *means]), np.concatenate([[], *differences])

    def summary(self) -> dict[str, Any]:
        epochs = sum(file.start_s.size for file in self.compared)
        firmware = [self._agreement(name) for name in TOLERANCES] if epochs else []
        labelled = [file for file in self.compared if file.label]
        return {
            "passed": bool(epochs) and all(row["result"] == "pass" for row in firmware),
            "files": len({file.name for file in self.compared}),
            "epochs": epochs,
            "firmware": firmware,
            "bedside": _bedside(self.compared),
            "montage": _montages([file for file in self.compared if file.has_full_montage]),
            "experts": _experts(labelled) if labelled else None,
            "unusable": self.unusable,
            "settings": self.settings,
            "recordings": [_row(file) for file in self.compared],
        }

    def _agreement(self, feature: str) -> dict[str, Any]:
        differences = self.differences(feature)[1]
        within = float(np.mean(np.abs(differences) <= TOLERANCES[feature]))
        bias, spread = float(differences.mean()), 1.96 * float(differences.std())
        return {
            "feature": feature,
            "tolerance": TOLERANCES[feature],
            "bias": bias,
            "lower_limit": bias - spread,
            "upper_limit": bias + spread,
            "share_within": within,
            "result": "pass" if within >= REQUIRED_SHARE else "fail",
        }


def _row(file: Compared) -> dict[str, Any]:
    verdict = {
        key: getattr(file.background, key)
        for key in ("pattern", "certainty", "review", "reason", "tone")
    }
    others = {key: getattr(file, key) for key in ("rule_4", "rule_12", "label", "sha256")}
    stretch = dict(zip(("start_s", "end_s"), file.bounds_s, strict=True))
    return {"file": file.name} | stretch | verdict | others | {"warnings": " ".join(file.warnings)}


def _bedside(files: Sequence[Compared]) -> dict[str, Any]:
    shown = sum((file.tones for file in files), Counter[str]())
    hours = sum(file.recorded_s for file in files) / 3600
    levels = [alarm.level for file in files for alarm in file.alarms]
    alarms = {level: levels.count(level) for level in (ACT, WATCH)}
    return {
        "readings": shown.total(),
        "hours": hours,
        "tones": {tone: shown[tone] / max(shown.total(), 1) for tone in tones.ALL},
        "alarms": alarms,
        "alarms_a_day": {
            level: 24 * count / hours if count else 0.0 for level, count in alarms.items()
        },
    }


def _montages(files: Sequence[Compared]) -> dict[str, Any]:
    twelve = [file.rule_12 for file in files]
    sides = {
        "the same rule on four": [file.rule_4 for file in files],
        "the device": [file.background.pattern for file in files],
    }
    pattern = [
        {
            "against_the_rule_on_twelve": name,
            "agreement": metrics.accuracy(twelve, four),
            "kappa": metrics.kappa(twelve, four),
        }
        for name, four in sides.items()
    ]
    features = []
    for name in _ACROSS_MONTAGES:
        pairs = np.array([[means[name] for means in file.means] for file in files], float).reshape(
            -1, 2
        )
        four, full = pairs[np.isfinite(pairs).all(axis=1)].T
        if four.size:
            features.append(
                {
                    "feature": name,
                    "mean_of_4": float(four.mean()),
                    "mean_of_12": float(full.mean()),
                    "concordance": metrics.concordance(four, full),
                }
            )
    return {"recordings": len(files), "pattern": pattern, "features": features}


def _experts(files: Sequence[Compared]) -> dict[str, Any]:
    files = sorted(
        files, key=lambda file: (not file.background.review, file.background.certainty or 0)
    )
    truth, named = [file.label for file in files], [file.background.pattern for file in files]
    flagged = sum(file.background.review for file in files)
    areas = {
        name: metrics.auc([t == name for t in truth], [f.probability(name) for f in files])
        for name in NAMES
    }
    steps = np.unique(np.linspace(0, len(files) - 1, 40).astype(int)).tolist()
    return {
        "recordings": len(files),
        "accuracy": metrics.accuracy(truth, named),
        "kappa": metrics.kappa(truth, named),
        "share_for_review": flagged / len(files),
        "accuracy_unflagged": metrics.accuracy(truth[flagged:], named[flagged:]),
        "auc": {name: area for name, area in areas.items() if area is not None},
        "accuracy_by_share_left": [
            (i / len(files), metrics.accuracy(truth[i:], named[i:])) for i in steps
        ],
    }
