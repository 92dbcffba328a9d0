"""The board's readings as the host shows and stores them, and their summary over a recording."""

import struct
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from comascope.device import wording
from comascope.recordings.electrodes import DEVICE
from headbox import protocol
from headbox.eeg import features as layout
from headbox.eeg import patterns, review
from headbox.eeg.units import WHOLE, WINDOW_S

_HEAD = struct.Struct(protocol.READING_FORMAT)
_BODY = struct.Struct(f"<{len(patterns.NAMES) + len(layout.WINDOW)}H{len(layout.EPOCH)}I")
READING_SIZE = _HEAD.size + _BODY.size


class Reading:
    """One epoch's features, and the verdict on the five minutes that end with it.

    It keeps the frame's bytes and decodes them on demand, so that days of readings stay small.
    """

    __slots__ = ("payload", "shift")

    def __init__(self, payload: bytes, shift: int = 0) -> None:
        self.payload = payload
        self.shift = shift  # from the board's sample counter to the recording's

    def _field(self, index: int) -> int:
        return int(_HEAD.unpack_from(self.payload)[index])

    def _body(self) -> tuple[int, ...]:
        return _BODY.unpack_from(self.payload, _HEAD.size)

    @property
    def start_s(self) -> float:
        return (self._field(0) + self.shift) / protocol.RATE

    @property
    def end_s(self) -> float:
        return (self._field(1) + self.shift) / protocol.RATE

    @property
    def kind(self) -> int:
        return self._field(2)

    @property
    def pattern(self) -> str | None:
        return _pattern_name(self._field(3))

    @property
    def rule(self) -> str | None:
        return _pattern_name(self._field(4))

    @property
    def review_flags(self) -> int:
        return self._field(5)

    @property
    def problem(self) -> int:
        return self._field(6)

    @property
    def usable(self) -> bool:
        return self.pattern is not None

    @property
    def review(self) -> bool:
        return not self.usable or bool(self.review_flags)

    @property
    def reason(self) -> str | None:
        if not self.usable:
            return wording.no_pattern_reason(self.problem)
        return wording.review_reason(self.review_flags)

    @property
    def flat_background(self) -> bool | None:
        return bool(self._field(7)) if self.pattern == "gpd" else None

    @property
    def channel_problems(self) -> dict[str, int]:
        return dict(zip(DEVICE, _HEAD.unpack_from(self.payload)[9:], strict=True))

    @property
    def probabilities(self) -> dict[str, float] | None:
        shares = zip(patterns.NAMES, self._body(), strict=False)
        return {name: share / WHOLE for name, share in shares} if self.usable else None

    @property
    def certainty(self) -> float | None:
        return max(self._body()[: len(patterns.NAMES)]) / WHOLE if self.usable else None

    @property
    def forest_inputs(self) -> tuple[int, ...]:
        return self._body()[len(patterns.NAMES) : -len(layout.EPOCH)]

    def window(self, name: str) -> float:
        """One of the forest's inputs, in its unit."""
        index = [known for known, _ in layout.WINDOW].index(name)
        return self.forest_inputs[index] / layout.WINDOW[index][1]

    @property
    def features(self) -> dict[str, float | None]:
        """The epoch's own features; all None if it had no usable signal, never zero."""
        values = self._body()[-len(layout.EPOCH) :]
        return {
            name: value / steps if any(values) else None
            for (name, steps), value in zip(layout.EPOCH, values, strict=True)
        }

    def to_dict(self) -> dict[str, Any]:
        keys = "start_s end_s usable pattern certainty review reason rule flat_background"
        problems = {name: wording.PROBLEMS.get(p) for name, p in self.channel_problems.items()}
        return {key: getattr(self, key) for key in keys.split()} | {
            "provisional": self.kind == protocol.PROVISIONAL,
            "probabilities": self.probabilities,
            "channels": problems,
            "features": self.features,
        }


def _pattern_name(index: int) -> str | None:
    return patterns.NAMES[index] if index < len(patterns.NAMES) else None


@dataclass(frozen=True)
class Background:
    pattern: str | None
    certainty: float | None
    review: bool
    reason: str | None
    probabilities: dict[str, float] | None
    flat_background: bool | None = None


def summarise(readings: Sequence[Reading], expected: int = 0) -> Background:
    """One verdict on all these readings.

    Up to five minutes, the last usable reading has seen it all. Beyond that, the probabilities of
    the readings with a full window are averaged, so a changing EEG has a low certainty.
    """
    usable = [reading for reading in readings if reading.usable]
    if not usable or (len(readings) > 1 and _only_provisional(usable, readings)):
        problem = Counter(r.problem for r in readings if r.problem).most_common(1)
        cause = wording.no_pattern_reason(problem[0][0]) if problem else "No reading was made."
        return Background(None, None, True, cause, None)
    settled = [r for r in usable if r.end_s - usable[0].start_s >= WINDOW_S - 10] or usable[-1:]
    sums: Counter[str] = Counter()
    for reading in settled:
        sums.update(reading.probabilities)
    probabilities = {name: round(sums[name] / len(settled), 4) for name in patterns.NAMES}
    pattern = max(probabilities, key=probabilities.__getitem__)
    agreeing = [reading for reading in settled if reading.pattern == pattern]
    flags = 0
    if 2 * sum(reading.review for reading in agreeing) >= len(agreeing):
        flags = (
            Counter(r.review_flags for r in agreeing if r.review).most_common(1)[0][0]
            if agreeing
            else 0
        )
    if probabilities[pattern] < review.CERTAIN / WHOLE or not agreeing:
        flags |= review.LOW_CERTAINTY
    if 2 * len(usable) < max(len(readings), expected):
        flags |= review.LITTLE_SIGNAL
    changes = ["the pattern changes over time"] if 4 * len(agreeing) < 3 * len(settled) else []
    reason = wording.review_reason(flags, *changes)
    flat = 2 * sum(bool(reading.flat_background) for reading in agreeing) > len(agreeing)
    return Background(
        pattern,
        probabilities[pattern],
        bool(reason),
        reason,
        probabilities,
        flat if pattern == "gpd" else None,
    )


def _only_provisional(usable: list[Reading], readings: Sequence[Reading]) -> bool:
    """Ten seconds that the full epoch around them then found wanting prove nothing."""
    return (
        len(usable) == 1
        and usable[0].kind == protocol.PROVISIONAL
        and readings[1].end_s >= usable[0].end_s + 10
    )


def runs(readings: Sequence[Reading]) -> list[tuple[float, float, str | None, bool]]:
    """The timeline: start, end, pattern and review of each run of like readings."""
    timeline: list[tuple[float, float, str | None, bool]] = []
    for reading in readings:
        start = reading.start_s
        if timeline and start > timeline[-1][1]:
            timeline.append((timeline[-1][1], start, None, True))
        start = timeline[-1][1] if timeline else start
        if timeline and timeline[-1][2:] == (reading.pattern, reading.review):
            start = timeline.pop()[0]
        timeline.append((start, reading.end_s, reading.pattern, reading.review))
    return timeline
