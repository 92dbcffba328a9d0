"""The colour of a verdict, the same on the board's light, on the page and in a replay."""

from headbox import protocol
from headbox.eeg import findings, patterns

ALL = ("good", "watch", "grave", "review", "none")
GOOD, WATCH, GRAVE, REVIEW, NONE = ALL


def of(pattern: int, needs_review: bool, found: int = 0) -> str:
    """`found` holds the bits of `findings`."""
    if found & (findings.SEIZURE | findings.LOST):
        return GRAVE
    if pattern == protocol.NO_PATTERN:
        return NONE
    if found & findings.FINDINGS and pattern not in patterns.GRAVE:
        return WATCH
    if needs_review:
        return REVIEW
    if pattern in patterns.GRAVE:
        return GRAVE
    return GOOD if pattern in patterns.GOOD else WATCH
