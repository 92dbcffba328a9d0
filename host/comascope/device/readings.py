"""The board's readings as the host shows and stores them."""

import struct
from dataclasses import asdict
from typing import Any

from comascope.device import wording
from comascope.device.findings import Found
from comascope.recordings.electrodes import DEVICE
from headbox import protocol
from headbox.eeg import features as layout
from headbox.eeg import findings as bits
from headbox.eeg import patterns, problems, proof, tones
from headbox.eeg.units import EPOCH_S, MICROVOLT, WHOLE

_HEAD = struct.Struct(protocol.READING_FORMAT)
_BODY = struct.Struct(f"<{len(patterns.NAMES) + len(layout.FIRST_WINDOW)}H{len(layout.EPOCH)}I")
READING_SIZE = _HEAD.size + _BODY.size  # of release 1.0; later fields follow
_ADDED = struct.Struct(f"<{len(layout.ADDED)}H")
_FINDINGS = struct.Struct(protocol.FINDINGS_FORMAT)
_RIDING = struct.Struct(f"<{len(layout.RIDING)}H")
FINDINGS_AT = READING_SIZE + _ADDED.size
_LEFT_OUT_AT = FINDINGS_AT + _FINDINGS.size + _RIDING.size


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
    def tone(self) -> str:
        """The indicator's. It shows nothing for the first ten seconds, which are never sure."""
        is_first = self.kind == protocol.PROVISIONAL
        return tones.NONE if is_first else tone_of(self.pattern, self.review, self.found.flags)

    @property
    def reason(self) -> str | None:
        if not self.usable:
            return wording.no_pattern_reason(self.problem)
        return wording.review_reason(self.review_flags)

    @property
    def is_faint(self) -> bool:
        """Whether a loose cap could give its pattern."""
        return proof.is_faint(self._field(3), round(self.window("swing_p99") * MICROVOLT))

    @property
    def flat_background(self) -> bool | None:
        return bool(self._field(7)) if self.pattern == "gpd" else None

    @property
    def channel_problems(self) -> dict[str, int]:
        return dict(zip(DEVICE, _HEAD.unpack_from(self.payload)[9:], strict=True))

    @property
    def left_out(self) -> list[list[int]]:
        """For each channel, each second's problem. Release 1.0 told only of a whole epoch."""
        seconds = round(self.end_s - self.start_s)
        rows = self.payload[_LEFT_OUT_AT : _LEFT_OUT_AT + len(DEVICE) * EPOCH_S]
        if len(rows) < len(DEVICE) * EPOCH_S:
            return [[problem] * seconds for problem in self.channel_problems.values()]
        codes = [problems.MUSCLE if code == 0xFF else code for code in rows]
        return [codes[at : at + seconds] for at in range(0, len(codes), EPOCH_S)]

    @property
    def probabilities(self) -> dict[str, float] | None:
        shares = zip(patterns.NAMES, self._body(), strict=False)
        return {name: share / WHOLE for name, share in shares} if self.usable else None

    @property
    def certainty(self) -> float | None:
        return max(self._body()[: len(patterns.NAMES)]) / WHOLE if self.usable else None

    @property
    def forest_inputs(self) -> tuple[int, ...]:
        """In WINDOW's order. A reading from release 1.0 lacks the last ones."""
        has_added = len(self.payload) >= READING_SIZE + _ADDED.size
        added = _ADDED.unpack_from(self.payload, READING_SIZE) if has_added else ()
        return self._body()[len(patterns.NAMES) : -len(layout.EPOCH)] + added

    @property
    def has_findings(self) -> bool:
        """The firmware of release 1.0 looked for none."""
        return len(self.payload) >= FINDINGS_AT + _FINDINGS.size

    @property
    def found(self) -> Found:
        if not self.has_findings:
            return Found()
        flags, side, weak_side, hundredths, *_ = _FINDINGS.unpack_from(self.payload, FINDINGS_AT)
        return Found(flags, side, weak_side, round(hundredths / 100, 1))

    @property
    def findings(self) -> list[str]:
        return self.found.names

    def for_review(self, flag: int) -> "Reading":
        head = list(_HEAD.unpack_from(self.payload))
        head[5] = self.review_flags | flag
        return Reading(_HEAD.pack(*head) + self.payload[_HEAD.size :], self.shift)

    def withheld(self, problem: int) -> "Reading":
        head = list(_HEAD.unpack_from(self.payload))
        head[3:8] = protocol.NO_PATTERN, protocol.NO_PATTERN, 0, problem, False
        return Reading(_HEAD.pack(*head) + self.payload[_HEAD.size :], self.shift)

    def with_seizure(self) -> "Reading":
        payload = bytearray(self.payload)
        if self.has_findings:
            payload[FINDINGS_AT] = self.found.flags & bits.ASYMMETRY | bits.SEIZURE | bits.RHYTHMIC
        return Reading(bytes(payload), self.shift)

    @property
    def rider_inputs(self) -> tuple[int, ...] | None:
        """For the second forest, in FOR_RIDERS' order, if the epoch had signal enough."""
        riding = _RIDING.unpack_from(self.payload, FINDINGS_AT + _FINDINGS.size)
        own = self._body()[-len(layout.EPOCH) :][: len(layout.AVERAGED)]
        return (*(min(value, 0xFFFF) for value in own), *riding) if any(riding) else None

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
        keys = "start_s end_s usable pattern certainty review reason tone rule flat_background"
        channels = {name: wording.PROBLEMS.get(p) for name, p in self.channel_problems.items()}
        return {key: getattr(self, key) for key in keys.split()} | {
            "provisional": self.kind == protocol.PROVISIONAL,
            "findings": self.findings,
            "finding_details": [asdict(finding) for finding in self.found.each],
            "seizure": self.found.is_seizure,
            "probabilities": self.probabilities,
            "channels": channels,
            "features": self.features,
        }


def _pattern_name(index: int) -> str | None:
    return patterns.NAMES[index] if index < len(patterns.NAMES) else None


def tone_of(pattern: str | None, needs_review: bool, found: int = 0) -> str:
    index = patterns.NAMES.index(pattern) if pattern else protocol.NO_PATTERN
    return tones.of(index, needs_review, found)
