"""The studies and the validation on the real clips, and the network's time on a constructed
cohort."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.tools import DATA, cost_of, verdict
from comascope.recordings.tables import write_table
from comascope.simulator.cohort import write_cohort
from models.labels import rows_of


def summary_of(*arguments: object) -> Any:
    """A study that skips a clip exits with status 2, and still prints its summary."""
    command = [sys.executable, "-m", "comascope", *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE).stdout)


def montages(folder: Path) -> None:
    validated = summary_of("validate", DATA / "icu", DATA / "healthy", "-o", folder / "report.html")
    for row in (
        *validated["firmware"],
        *validated["montage"]["pattern"],
        *validated["montage"]["features"],
    ):
        print(f"     {validated['files']} files, {validated['epochs']} epochs:", row)
    # A clip's published label is GPD or not; split votes and whole-recording captions are left out.
    clips = [
        row for row in rows_of(DATA / "icu") if row["votes"] and "/" not in row["expert_label"]
    ]
    rows = (
        {
            "patient": c["patient"],
            "file": DATA / "icu" / c["file"],
            "class": "gpd" if c["expert_label"] == "gpd" else "other",
        }
        for c in clips
    )
    write_table(folder / "gpd.csv", rows)
    options = ("--target=class", "--epoch=10", "--mixed-labels", "--quick", "--repeats=5")
    found = summary_of("study", "background", folder / "gpd.csv", *options, "-o", folder / "gpd")
    print("     GPD against the rest:", found["classes"], len(found["skipped"]), "skipped")
    for name, row in (found["montages"] | {"device": found["device"]}).items():
        print(f"     {name}:", {key: round(value, 3) for key, value in row.items()})


def network(folder: Path) -> bool:
    rows = (
        {
            "patient": row["patient"],
            "file": DATA / "seizure" / row["file"],
            "state": state,
            "start": start,
            "duration": 60,
        }
        for row in rows_of(DATA / "seizure")
        for state, start in (("first minute", 0), ("seizure", row["seizure_onset_s"]))
    )
    write_table(folder / "seizures.csv", rows)
    options = ("--target=state", "--electrodes=4", "--mixed-labels", "--quick")
    found = summary_of("study", "network", folder / "seizures.csv", *options, "-o", folder / "real")
    print(
        "     seizure against first minute:",
        {key: found[key] for key in ("classes", "auc", "accuracy", "forest")},
    )
    cohort = write_cohort(folder / "forty", ("continuous", "burst_suppression"))
    cost = cost_of(
        "study", "network", cohort, "--target=pattern", "--quick", "-o", folder / "quick"
    )
    auc = json.loads((folder / "quick" / "summary.json").read_text(encoding="utf-8"))["auc"]
    return verdict(
        f"40 constructed minutes: AUC {auc:.2f} in {cost.wall_s:.0f} s",
        auc >= 0.95 and cost.wall_s < 120,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        montages(Path(scratch))
        sys.exit(not network(Path(scratch)))
