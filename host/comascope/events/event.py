"""A detected seizure, and the burden of many."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

POSSIBLE, PROBABLE = "possible", "probable"
LONGEST_HOLE_S = 600  # a seizure that cannot be assessed for longer is lost from sight
_STATUS_S, _STATUS_SHARE = 600, 0.2


@dataclass
class Seizure:
    """`end_s` is its last sign. It and `level` grow while the seizure lasts."""

    source: str  # "eeg" or "ecg"
    onset_s: float
    detected_s: float
    end_s: float
    level: str = POSSIBLE
    probable_s: float | None = None  # when it reached that level
    over_s: float | None = None  # when it had been seen to be absent for long enough
    is_assessable: bool = True  # if not, it may have gone on after `end_s`

    def is_under_way(self, at_s: float) -> bool:
        return self.detected_s <= at_s and (self.over_s is None or at_s < self.over_s)

    def lost_from_sight(self) -> "Seizure":
        if self.over_s is not None:
            return self
        return replace(self, over_s=self.end_s + LONGEST_HOLE_S, is_assessable=False)

    def later_by(self, seconds: float) -> "Seizure":
        return replace(
            self,
            onset_s=self.onset_s + seconds,
            detected_s=self.detected_s + seconds,
            end_s=self.end_s + seconds,
            probable_s=self.probable_s and self.probable_s + seconds,
            over_s=self.over_s and self.over_s + seconds,
        )


def burden(seizures: Sequence[Seizure], now_s: float) -> dict[str, float | bool]:
    """The share of the last five minutes and of the last hour spent in EEG seizures.

    Status epilepticus is ACNS's: ten minutes on end, or a fifth of an hour.
    """
    own = [
        s for s in seizures if s.source == "eeg" and s.onset_s < now_s and s.end_s > now_s - 3600
    ]
    five, hour = (
        sum(max(0, min(s.end_s, now_s) - max(s.onset_s, now_s - span)) for s in own) / span
        for span in (300, 3600)
    )
    is_long = any(min(s.end_s, now_s) - s.onset_s >= _STATUS_S for s in own)
    return {"five_minutes": five, "hour": hour, "status": is_long or hour >= _STATUS_SHARE}
