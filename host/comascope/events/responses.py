"""Whether the EEG changes after stimuli more than it does at other times."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from comascope.events.windows import HOP_S, SUPPRESSED_UV, Windows
from comascope.recordings.source import Floats
from headbox.protocol import RATE

HERTZ = np.arange(1, 36)
MEASURES = ("delta", "theta", "alpha", "alpha's share")
_BANDS = (slice(0, 3), slice(3, 7), slice(7, 12))
AFTER_S = 5  # until a stimulus can be judged
_MUSCLE = slice(24, 35)
_TAPER = np.hanning(RATE + 1)[:-1]
_COMPARED = 7  # one-second windows, half overlapping, on each side: 4 s
_FEWEST_SHAMS = 30
_BURST_RATIO = 5
_CLIPPED_Z, _RESPONSE_Z = 3, 2
_DRAWS = 4000
SIGNIFICANT = 0.005  # strict, because neighbouring sham times share their data


class History:
    """The spectrum of each second of a stream, every half second."""

    def __init__(self, start_s: float, kept_s: float) -> None:
        self._start_s = start_s
        self._windows = Windows(1)
        self._rows: deque[tuple[float, np.ndarray, bool]] = deque(maxlen=round(kept_s / HOP_S))

    def feed(self, microvolts: Floats) -> None:
        ends_s, windows, swings = self._windows.feed(microvolts)
        psd = (
            np.abs(np.fft.rfft(windows * _TAPER)[..., HERTZ]) ** 2 * 2 / (RATE * (_TAPER @ _TAPER))
        )
        self._rows += zip(
            (ends_s + self._start_s).tolist(),
            psd.astype(np.float32),
            swings < SUPPRESSED_UV,
            strict=True,
        )

    def arrays(self) -> "Seconds":
        ends_s, spectra, suppressed = zip(*self._rows, strict=True) if self._rows else ((), (), ())
        return Seconds(
            np.array(ends_s),
            np.array(spectra, float).reshape(-1, 4, HERTZ.size),
            np.array(suppressed),
        )


@dataclass(frozen=True)
class Seconds:
    ends_s: Floats
    spectra: Floats  # window, channel, hertz
    suppressed: np.ndarray

    def around(self, at_s: float, count: int) -> tuple[Floats, Floats, bool] | None:
        """Spectra (window, channel, hertz) up to half a second before and from half a second
        after, of the channels that are whole throughout; and whether the EEG pauses there."""
        last_before = round((at_s - 0.5 - self.ends_s[0]) / HOP_S) if self.ends_s.size else -1
        span = slice(last_before + 1 - count, last_before + 4 + count)
        if span.start < 0 or span.stop > self.ends_s.size:
            return None
        spectra = self.spectra[span]
        spectra = spectra[:, np.isfinite(spectra).all(axis=(0, 2))]
        return (
            (spectra[:count], spectra[-count:], bool(self.suppressed[span].any()))
            if spectra.size
            else None
        )


@dataclass(frozen=True)
class Response:
    before: Floats  # µV²/Hz
    after: Floats
    changes: Floats  # in each band, in SDs of the change at sham times
    shams: Floats
    doubt: str | None

    @property
    def band(self) -> str | None:
        is_beyond = np.abs(self.changes).max() > _RESPONSE_Z
        return MEASURES[np.abs(self.changes).argmax()] if is_beyond else None


def _change(before: Floats, after: Floats, pauses: bool) -> tuple[Floats, str | None]:
    """Each band's change in log power; none where a burst or muscle explains it."""

    def levels(spectra: Floats) -> Floats:
        bands = [np.log(spectra[..., band].sum(-1)) for band in (*_BANDS, _MUSCLE)]
        bands.insert(-1, bands[2] - np.log(spectra[..., : _BANDS[2].stop].sum(-1)))
        return np.median(bands, axis=1).mean(axis=1)  # the median, so that one blink counts little

    changes = levels(after) - levels(before)
    found, muscle = changes[:-1], changes[-1]
    if pauses and abs(np.log(after.sum() / before.sum())) > np.log(_BURST_RATIO):
        return 0 * found, "a burst or a pause falls here"
    if muscle > np.log(2) and (is_explained := (found > 0) & (found < muscle)).any():
        return np.where(is_explained, 0, found), "muscle activity rises"
    return found, None


def respond(seconds: Seconds, stimuli_s: Sequence[float]) -> list[Response | None]:
    """None for a stimulus with a gap at it, or with too little other EEG to compare with."""
    times = seconds.ends_s[::2]
    offsets = times[:, None] - np.array(stimuli_s)
    for before_s, after_s in ((4.5, 10), (3, 3)):  # nearer to the stimuli only if need be
        shams = [
            seconds.around(at, _COMPARED)
            for at in times[~((offsets > -before_s) & (offsets < after_s)).any(axis=1)]
        ]
        usual = np.array([_change(*sham)[0] for sham in shams if sham]).reshape(-1, len(MEASURES))
        if len(usual) >= _FEWEST_SHAMS:
            break
    else:
        return [None] * len(stimuli_s)
    spread = np.maximum(np.sqrt((usual**2).mean(axis=0)), 0.1)
    responses: list[Response | None] = []
    for at_s in stimuli_s:
        if found := seconds.around(at_s, _COMPARED):
            changes, doubt = _change(*found)
            responses.append(
                Response(
                    found[0].mean((0, 1)),
                    found[1].mean((0, 1)),
                    changes / spread,
                    usual / spread,
                    doubt,
                )
            )
        else:
            responses.append(None)
    return responses


def judge(responses: Sequence[Response]) -> tuple[bool, float, str]:
    """Whether one band moves the same way after most stimuli, its p value, and the band."""
    changes = np.array([response.changes for response in responses]).clip(-_CLIPPED_Z, _CLIPPED_Z)
    rng = np.random.default_rng(0)
    # A sham's sign is arbitrary, so flipping it doubles the little data there is.
    drawn = sum(
        rng.choice([-1, 1], (_DRAWS, 1)) * rng.choice(r.shams, _DRAWS).clip(-_CLIPPED_Z, _CLIPPED_Z)
        for r in responses
    )
    total = changes.sum(axis=0)
    band = int(np.abs(total).argmax())
    p = float((1 + np.sum(np.abs(drawn).max(axis=1) >= abs(total[band]))) / (1 + _DRAWS))
    is_consistent = np.mean(changes[:, band] * np.sign(total[band]) > 0.5) > 0.5
    return (
        bool(p < SIGNIFICANT and is_consistent),
        p,
        f"{MEASURES[band]} {'rises' if total[band] > 0 else 'falls'}",
    )
