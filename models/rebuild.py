"""Rebuilds the shipped forest: python models/rebuild.py DATA_FOLDER

README.md in this folder says what it learns from, and why.
"""

import csv
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from comascope import ComascopeError, read_recording
from comascope.device.image import MODEL_FILE
from comascope.learning import device_forest, transpiling
from comascope.recordings.electrodes import DEVICE
from comascope.recordings.recording import Recording
from comascope.recordings.source import ArraySource, Floats
from comascope.simulator.patients import construct
from headbox.eeg.patterns import NAMES
from headbox.protocol import RATE

SEED = 0
SEEDS = range(1_000_000, 2_000_000)  # tests construct their patients from seeds below these
LONG, SHORT, VARIANTS = 130, 40, 10
HELD_OUT = {f"eegmat-{n:02}" for n in range(1, 12, 2)} | {"PN03", "PN09", "PN13"}
HELD_OUT |= {"vecams-50", "vecams-58", "sparcnet-other3"}
# Other pairs of the full montage give more views of the same patient.
VIEWS = (DEVICE, DEVICE, ("F7", "F8", "T5", "T6"), ("Fp1", "Fp2", "F7", "F8"))

Case = tuple[str, Callable[[], Recording]]


def label_of(row: dict[str, str]) -> str | None:
    """The background that a clip's published label implies, or None where it is doubtful."""
    label = row.get("expert_label", "").lower()
    votes = {k: int(v) for k, v in (pair.split("=") for pair in row.get("votes", "").split())}
    if votes.get("gpd", 0) >= 0.45 * sum(votes.values()) > 0 or (not votes and "gpd" in label):
        return None if "/" in label or ("grda" in label and not votes) else "gpd"
    doubtful = ("attenuation", "low voltage", "bipd", "ncse", "seizure")
    return None if votes.get("gpd") or any(word in label for word in doubtful) else "continuous"


def real_clips(data: Path) -> Iterator[tuple[Path, str, float, str]]:
    """Each trainable clip's file, pattern, seconds to use, and published label."""
    for folder in ("healthy", "seizure", "icu"):
        with (data / folder / "labels.tsv").open(encoding="utf-8") as table:
            for row in csv.DictReader(table, delimiter="\t"):
                pattern = label_of(row)
                if pattern and row["patient"] not in HELD_OUT and row.get("use") != "evaluate":
                    seconds = float(row.get("seizure_onset_s") or row["seconds"])
                    yield data / folder / row["file"], pattern, seconds, row.get("expert_label", "")


def variant(path: Path, seconds: float, seed: int, change: str) -> Recording:
    """A clip seen through other electrodes, mirrored, rescaled, slowed or hurried."""
    rng = np.random.default_rng(seed)
    rate = (
        int(rng.choice([210, 230, 250, 275, 300])) if seconds > 12 else int(rng.choice([250, 300]))
    )
    x = read_recording(path).read(VIEWS[rng.integers(len(VIEWS))], rate=rate, duration_s=seconds)
    n = min(x.shape[1], int(rng.choice([10, 20, 60])) * RATE)
    spare = x.shape[1] - n
    # Experts voted on the middle of the ICU's clips.
    start = spare // 2 + rng.integers(-1, 2) * min(spare // 2, 3 * RATE if seconds <= 50 else spare)
    x = x[:, start : start + n] * rng.uniform(0.85, 1.8)
    strong = int(np.argmax([np.diff(x[side::2, ::4]).std() for side in (0, 1)]))
    if change == "one side":
        x[1 - strong :: 2] *= rng.uniform(0.1, 0.35)
    elif change == "both sides":
        x[1 - strong :: 2] = rng.uniform(0.7, 0.9) * x[strong::2] + 0.35 * x[1 - strong :: 2]
    x = x[[1, 0, 3, 2]] if rng.random() < 0.5 else x
    if rng.random() < 0.15:
        x[rng.integers(4)] = np.nan
    return Recording(path.name, ArraySource([f"{name}-Cz" for name in DEVICE], x, RATE))


def constructed(
    pattern: str, seconds: int, seed: int, clip: tuple[Path, float] | None
) -> Recording:
    return construct([(pattern, seconds)], seed, real=real_waves(*clip) if clip else None)


def real_waves(path: Path, seconds: float) -> Floats:
    from scipy.signal import butter, sosfiltfilt

    x = read_recording(path).read(duration_s=seconds)
    return np.asarray(sosfiltfilt(butter(4, [0.8, 30], "band", fs=RATE, output="sos"), x))[
        :, 250:-250
    ]


def cases(data: Path) -> Iterator[Case]:
    rng = np.random.default_rng(SEED)
    seeds = iter(SEEDS)
    clips = list(real_clips(data))
    for path, pattern, seconds, published in clips:
        changes = [(pattern, "")] * (4 * VARIANTS if pattern == "gpd" else VARIANTS)
        if pattern == "gpd":
            changes += [("continuous", "one side")] * (VARIANTS // 2)
        elif published == "lpd":
            changes += [("gpd", "both sides")] * (VARIANTS // 2)
        for label, change in changes:
            yield label, partial(variant, path, seconds, next(seeds), change)
    # Only long clips lend their waves: a short one, looped, would make all bursts identical.
    plain = [(p, s) for p, label, s, published in clips if s >= 50 and "pd" not in published]
    plain = [
        clip for clip in plain if clip[0].parent.name != "seizure"
    ]  # blinks would be gated too
    for pattern in NAMES:
        lengths = list(rng.integers(130, 300, LONG))
        if pattern not in ("nearly_continuous", "identical_bursts"):  # these take longer to show
            lengths += list(rng.integers(10, 40, SHORT))
        if pattern == "continuous":  # it has the most disguises
            lengths += list(rng.integers(10, 70, 2 * LONG))
        for seconds in lengths:
            clip = plain[rng.integers(len(plain))] if rng.random() < 0.35 else None
            yield pattern, partial(constructed, pattern, int(seconds), next(seeds), clip)
    # A brain that is waking or fading is not iso-electric while its bursts are in the window.
    for pattern in ("burst_suppression", "continuous", "discontinuous") * SHORT:
        before, active = int(rng.integers(10, 60)), int(rng.integers(15, 55))
        story = [
            ("isoelectric", before),
            (pattern, active),
            ("isoelectric", int(rng.integers(60, 180))),
        ]
        yield "burst_suppression", partial(construct, story, next(seeds))


def compute(batch: list[Case]) -> list[tuple[str, device_forest.Inputs]]:
    rows = []
    with device_forest.untrained_replayer() as player:
        for label, make in batch:
            with suppress(ComascopeError):  # a short clip that is all artefact
                rows.append((label, device_forest.forest_inputs(player.play(make()))))
    return rows


def main(data: Path) -> None:
    planned = list(cases(data))
    batches = (planned[at : at + 100] for at in range(0, len(planned), 100))
    rows = [row for done in Parallel(-1)(map(delayed(compute), batches)) for row in done]
    labels, inputs = zip(*rows, strict=True)
    model = transpiling.transpile(device_forest.fit(inputs, labels, SEED))
    Path(__file__).with_name(MODEL_FILE).write_bytes(model)
    print(
        f"{len(rows)} of {len(planned)} recordings, {len(model)} bytes, CRC {model[:-5:-1].hex()}"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
