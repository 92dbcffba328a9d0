"""The reports of `seizures` and `reactivity`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from comascope.events.reactivity import VERDICTS
from comascope.events.responses import HERTZ
from comascope.recordings.recording import Recording
from comascope.reports import pages
from comascope.reports.canvas import BLUE, GREY, embed, grid, literal
from comascope.reports.excerpts import eeg_at

_MOST_PAGES, _MOST_SPECTRA = 10, 18


def write_seizures(
    path: Path, found: Sequence[tuple[Recording, dict[str, Any]]], scores: dict[str, Any]
) -> None:
    sections = [
        (
            Path(recording.name).name,
            result,
            [
                (e, eeg_at(recording, e["detected_s"] - 10, seizure=(e["onset_s"], e["end_s"])))
                for e in result["events"][:_MOST_PAGES]
                if "eeg" in result["detectors"]
            ],
        )
        for recording, result in found
    ]
    pages.write(
        path,
        "seizures.html",
        sections=sections,
        scores=[{"detector": name} | row for name, row in scores.items()],
    )


def write_reactivity(path: Path, results: Sequence[tuple[str, dict[str, Any]]]) -> None:
    sections = [(name, result, _spectra(result["stimuli"])) for name, result in results]
    pages.write(path, "reactivity.html", sections=sections, verdicts=VERDICTS)


def _spectra(stimuli: list[dict[str, Any]]) -> str | None:
    if not (shown := [row for row in stimuli if "before" in row][:_MOST_SPECTRA]):
        return None
    rows = -(-len(shown) // 3)
    figure, axes = grid(10, 0.4 + 2 * rows, rows, 3, sharey=True)
    for ax, row in zip(axes, shown, strict=False):
        ax.semilogy(HERTZ, row["before"], "--", color=GREY, label="before")
        ax.semilogy(HERTZ, row["after"], color=BLUE, label="after")
        ax.set_title(f"{literal(row['kind'][:24])} at {row['onset_s']:.0f} s", fontsize=10)
    for ax in axes[len(shown) :]:
        ax.remove()
    axes[0].legend(frameon=False)
    figure.supxlabel("Hz", fontsize=10)
    figure.supylabel("µV²/Hz", fontsize=10)
    return embed(figure)
