"""Seizures from the EEG: a rhythm of 3-6.5 Hz that stands out, and is new for this patient.

Each half second, every derivation and frequency gains evidence from its share of the spectrum and
from its rise over the past five minutes. Evidence adds up along a ridge that may glide in
frequency, as a seizure's does.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from comascope.events.event import PROBABLE, Seizure
from comascope.events.windows import HOP_S, SUPPRESSED_UV, Windows
from comascope.recordings.source import Floats
from headbox.protocol import RATE

_WINDOW_S = 2
_STRIDE = 2  # of samples, since nothing is left above 50 Hz to alias
_EDGE = 1 - np.abs(np.linspace(-1, 1, _WINDOW_S * RATE // _STRIDE))
_TAPER = np.sin(np.pi * np.minimum(_EDGE, 0.5)) ** 2  # Tukey's, flat over the middle half
_TO_POWER = 2 / (_TAPER.size * (_TAPER @ _TAPER))
_RIDGE, _WHOLE = np.arange(6, 14), np.arange(2, 25)  # in bins of 0.5 Hz
_AT_ONE_PERIOD = np.cos(2 * np.pi * _WHOLE[1:, None] / _RIDGE)
# T3, T4, T3-T4, Fp1-T3 and Fp2-T4. The forehead against Cz is mostly blinks.
_PLUS, _MINUS = [2, 3, 2, 0, 1], [4, 4, 3, 2, 3]
_FAINTEST = 100  # µV², a sine of 28 µV peak to peak; a fainter rhythm must be all the purer
_LEAK = 0.25  # of evidence in a hop, so that a seizure may falter and still add up
_HABIT_SHARE, _HABIT_RISE = 0.2, 2  # a rhythm that is always there waxes and wanes by itself
_GLIDE = 0.3
_TRANSIENT = 0.75
_BURST_RATIO = 16  # in power, between bursts and the attenuation that parts them
_MEMORY_S, _LAG_S, _READY_S, _REFRESH_S = 300, 8, 30, 10
_SHAPE = (len(_PLUS), _RIDGE.size)
_MEMORY = round(_MEMORY_S / HOP_S)
_SUSTAINED_S = 10  # ACNS's shortest seizure
_OVER_S = 10


@dataclass(frozen=True)
class Thresholds:
    rise: float = 4
    share: float = 0.3
    evidence: float = 4.5


@dataclass(frozen=True)
class Hops:
    end_s: Floats
    power: Floats  # hop, derivation, frequency; logarithms, and NaN without signal
    share: Floats
    is_suppressed: np.ndarray

    def __getitem__(self, part: slice | np.ndarray) -> "Hops":
        return Hops(self.end_s[part], self.power[part], self.share[part], self.is_suppressed[part])


class Spectra:
    def __init__(self) -> None:
        self._windows = Windows(_WINDOW_S)

    def feed(self, microvolts: Floats) -> Hops:
        ends_s, windows, swings = self._windows.feed(microvolts)
        spectra = np.fft.rfft(windows[..., ::_STRIDE] * _TAPER)[..., : _WHOLE[-1] + 1]
        spectra = np.pad(spectra, ((0, 0), (0, 1), (0, 0)))  # Cz itself
        spectra = spectra[:, _PLUS] - spectra[:, _MINUS]
        psd = np.abs(spectra) ** 2 * _TO_POWER + 1e-9
        ridge = psd[..., _RIDGE - 1] + psd[..., _RIDGE] + psd[..., _RIDGE + 1]
        share = ridge / psd[..., _WHOLE].sum(axis=-1, keepdims=True)
        # A harmonic of slower discharges or of chewing does not repeat after its own period.
        share[psd[..., _WHOLE[1:]] @ _AT_ONE_PERIOD < 0] /= 2
        share[_is_one_transient(spectra)] /= 2
        return Hops(ends_s, np.log(ridge), np.log(share), swings < SUPPRESSED_UV)


def _is_one_transient(spectra: np.ndarray) -> np.ndarray:
    """Whether a quarter of the window holds most of its 2.5-8 Hz power: a sharp wave, no rhythm."""
    power = np.abs(np.fft.ifft(spectra[..., 5:17].T, axis=0)) ** 2  # its envelope, in 12 steps
    power = np.ascontiguousarray(power)
    quarters = power + np.roll(power, 1, axis=0) + np.roll(power, 2, axis=0)
    return (quarters.max(axis=0) > _TRANSIENT * power.sum(axis=0)).T


class RhythmDetector:
    def __init__(self, thresholds: Thresholds = Thresholds()) -> None:
        self.seizures: list[Seizure] = []
        self._thresholds = thresholds
        self._spectra = Spectra()
        # Rings, with time last so that they sort quickly.
        self._powers, self._shares = np.empty((2, *_SHAPE, _MEMORY), np.float32)
        self._pauses = np.zeros(_MEMORY, bool)
        self._remembered = 0
        self._baseline = np.full(_SHAPE, np.nan)
        self._evidence = np.zeros(_SHAPE)
        self._since_s = np.zeros(len(_PLUS))
        self._is_discontinuous = False
        self._rhythmic_s = 0.0

    def feed(self, microvolts: Floats) -> None:
        """Fp1, Fp2, T3 and T4 against Cz at 250 Hz, with NaN where there is no signal."""
        self.take(self._spectra.feed(microvolts))

    def take(self, hops: Hops) -> None:
        """In blocks that end where the baseline is due to be refreshed."""
        ends = np.flatnonzero(hops.end_s % _REFRESH_S == 0) + 1
        for start, end in pairwise(sorted({0, *ends.tolist(), hops.end_s.size})):
            block = hops[start:end]
            is_background = self._weigh(block)
            self._remember(block[is_background])
            if is_background[-1] and not block.end_s[-1] % _REFRESH_S:
                self._refresh()

    def _weigh(self, hops: Hops) -> np.ndarray:
        """Add these hops to the evidence, and return which of them are no part of a seizure."""
        rise = hops.power - np.maximum(
            self._baseline + np.log(self._thresholds.rise), np.log(_FAINTEST)
        )
        share = hops.share - np.log(self._thresholds.share)
        # Each of the two can make up for a little of the other, never for all.
        gains = np.minimum(np.minimum(rise + share, rise + 0.7), share + 0.3)
        is_background = np.ones(len(gains), bool)
        if not ((gains > 0).any() or self._evidence.any() or self._is_under_way(hops.end_s[0])):
            self._since_s[:] = hops.end_s[-1]
            self._is_discontinuous |= bool(hops.is_suppressed.any())
            return is_background
        for i, end_s in enumerate(hops.end_s.tolist()):
            if self._is_under_way(end_s):
                goes_on = bool(((rise[i] > 0) & (share[i] > -0.5)).any())
                self._follow(self.seizures[-1], end_s, goes_on, bool((gains[i] > 0).any()))
            else:
                self._gather(gains[i], end_s)
            is_background[i] = not self._is_under_way(end_s)
            self._is_discontinuous |= bool(is_background[i] and hops.is_suppressed[i])
        return is_background

    def _is_under_way(self, at_s: float) -> bool:
        return bool(self.seizures) and at_s <= self.seizures[-1].end_s + _OVER_S

    def _gather(self, gain: Floats, end_s: float) -> None:
        leak = 2 if self._is_discontinuous else _LEAK
        glided = self._evidence.copy()
        np.maximum(glided[:, 1:], self._evidence[:, :-1] - _GLIDE, out=glided[:, 1:])
        np.maximum(glided[:, :-1], self._evidence[:, 1:] - _GLIDE, out=glided[:, :-1])
        self._evidence = np.maximum(glided + np.minimum(np.fmax(gain, -leak), 1), 0)
        strongest = self._evidence.max(axis=1)
        self._since_s[strongest == 0] = end_s
        # Where the EEG has pauses, a burst is no seizure until it has lasted.
        needed = 0.9 * _SUSTAINED_S / HOP_S if self._is_discontinuous else self._thresholds.evidence
        if strongest.max() > needed:
            onset_s = float(self._since_s[strongest.argmax()]) - _WINDOW_S / 2
            self.seizures.append(Seizure("eeg", onset_s, end_s, end_s))
            self._rhythmic_s = end_s - onset_s
            self._evidence[:] = 0

    def _follow(self, seizure: Seizure, end_s: float, goes_on: bool, is_rhythmic: bool) -> None:
        self._since_s[:] = end_s
        if goes_on:
            seizure.end_s = end_s
        self._rhythmic_s += HOP_S * is_rhythmic
        if self._rhythmic_s >= _SUSTAINED_S and seizure.level != PROBABLE:
            seizure.level, seizure.probable_s = PROBABLE, end_s

    def _remember(self, hops: Hops) -> None:
        hops = hops[hops.is_suppressed | np.isfinite(hops.power).any(axis=(1, 2))]
        slots = (self._remembered + np.arange(hops.end_s.size)) % _MEMORY
        self._powers[..., slots] = hops.power.transpose(1, 2, 0)
        self._shares[..., slots] = hops.share.transpose(1, 2, 0)
        self._pauses[slots] = hops.is_suppressed
        self._remembered += hops.end_s.size

    def _refresh(self) -> None:
        if self._remembered * HOP_S < _READY_S - 2 * _WINDOW_S:
            return
        kept = min(self._remembered, _MEMORY)
        ages = (self._remembered - 1 - np.arange(kept)) % _MEMORY
        past = self._powers[..., np.flatnonzero(ages >= _LAG_S / HOP_S)].copy(order="C")
        levels = np.sort(np.fmin(*past[:2].mean(axis=1)))  # of the quieter temple
        levels = levels[np.isfinite(levels)]
        contrast = levels[-levels.size // 16] - levels[levels.size // 4] if levels.size else 0
        self._is_discontinuous = bool(contrast > np.log(_BURST_RATIO) or self._pauses[:kept].any())
        past.sort()
        counts = np.count_nonzero(np.isfinite(past[:, :1]), axis=-1)
        rank = (counts * (0.97 if self._is_discontinuous else 0.75)).astype(int)
        usual = np.take_along_axis(past, rank[..., None], axis=-1)[..., 0]
        shares = self._shares[..., :kept]
        habitual = np.count_nonzero(shares > float(np.log(_HABIT_SHARE)), axis=-1)
        is_habit = 2 * habitual > np.count_nonzero(np.isfinite(shares[:, :1]), axis=-1)
        usual += np.log(_HABIT_RISE) * is_habit
        self._baseline = np.where(counts * HOP_S >= _READY_S / 2, usual, np.nan)
