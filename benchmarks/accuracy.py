"""How well the shipped forest names real and constructed EEG, through the simulated firmware."""

import csv
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from sklearn.metrics import f1_score, roc_auc_score

from benchmarks.tools import DATA
from comascope import read_recording
from comascope.device.readings import Background
from comascope.recordings.selection import Selection
from comascope.simulator.patients import construct
from comascope.simulator.replaying import Replayer, replayer
from comascope.simulator.runtimes import FASTEST
from headbox.eeg.patterns import NAMES
from models.rebuild import HELD_OUT


def table(folder: Path) -> list[dict[str, str]]:
    with (folder / "labels.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def awake(player: Replayer, folder: Path) -> dict[bool, list[Background]]:
    """Healthy adults or first minutes, by whether the person was kept out of training."""
    found: dict[bool, list[Background]] = {False: [], True: []}
    for row in table(folder):
        selection = Selection(duration_s=float(row.get("seizure_onset_s") or row["seconds"]))
        replay = player.play(read_recording(folder / row["file"]), selection)
        found[row["patient"] in HELD_OUT].append(replay.background)
    return found


def gpd_auc(player: Replayer, folder: Path) -> float:
    """A clip with no usable signal counts as a probability of zero."""
    rows = [row for row in table(folder) if row["use"] == "evaluate"]
    backgrounds = [player.play(read_recording(folder / row["file"])).background for row in rows]
    scores = [(background.probabilities or {}).get("gpd", 0) for background in backgrounds]
    return float(roc_auc_score([row["expert_label"] == "gpd" for row in rows], scores))


def _play(pattern: str, seeds: range) -> list[Background]:
    with replayer(None, FASTEST) as player:
        return [player.play(construct([(pattern, 180)], seed)).background for seed in seeds]


def constructed(each: int, jobs: int = -1) -> dict[str, float]:
    """Three minutes each of patients whose seeds training never used."""
    seeds = {name: range(1000 * i, 1000 * i + each) for i, name in enumerate(NAMES)}
    played = Parallel(jobs)(delayed(_play)(name, seeds[name]) for name in NAMES)
    backgrounds = [background for group in played for background in group]
    truth = np.repeat(NAMES, each)
    named = np.array([background.pattern or "none" for background in backgrounds])
    flagged = np.array([background.review for background in backgrounds])
    scores = f1_score(truth, named, labels=NAMES, average=None)
    return dict(zip(NAMES, scores, strict=True)) | {
        "macro F1": scores.mean(),
        "flagged for review": flagged.mean(),
        "right among the rest": (truth == named)[~flagged].mean(),
    }


def main() -> None:
    with replayer(None, FASTEST) as player:
        for folder in ("healthy", "seizure"):
            for is_held_out, found in awake(player, DATA / folder).items():
                patterns = [background.pattern for background in found]
                counts = {pattern: patterns.count(pattern) for pattern in patterns}
                reviews = sum(background.review for background in found)
                group = "held out" if is_held_out else "trained on"
                print(f"{folder}, {group}: {counts}, {reviews} for review")
        print(f"GROND, GPD against the rest: AUC {gpd_auc(player, DATA / 'icu'):.3f}")
        for name in ("vecams-50", "vecams-58", "sparcnet-other3"):
            clip = player.play(read_recording(DATA / "icu" / f"{name}.edf")).background
            print(f"{name}: {clip.pattern} at {clip.certainty}. {clip.reason}")
    for name, value in constructed(50).items():
        print(f"constructed, {name}: {value:.3f}")


if __name__ == "__main__":
    main()
