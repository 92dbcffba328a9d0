"""Seizures from the EEG: a rhythm of 3-6.5 Hz that stands out, and is new for this patient.

Each half second, every derivation and frequency gains evidence from its share of the spectrum and
from its rise over the past five minutes. Evidence adds up along a ridge that may glide in
frequency, as a seizure's does.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal.windows import tukey

from comascope.events.event import PROBABLE, Seizure
from comascope.events.windows import HOP_S, SUPPRESSED_UV, Windows
from comascope.recordings.source import Floats
from headbox.protocol import RATE

_WINDOW_S = 2
_TAPER = tukey(_WINDOW_S * RATE, 0.5)
_TO_POWER = 2 / (_TAPER.size * (_TAPER @ _TAPER))
_RIDGE, _WHOLE = np.arange(6, 14), np.arange(2, 25)  # in bins of 0.5 Hz
_AT_ONE_PERIOD = np.cos(2 * np.pi * _WHOLE[1:, None] / _RIDGE)
# T3, T4, T3-T4, Fp1-T3 and Fp2-T4. The forehead against Cz is mostly blinks.
_PLUS, _MINUS = [2, 3, 2, 0, 1], [4, 4, 3, 2, 3]
_FAINTEST = 100  # µV², a sine of 28 µV peak to peak; a fainter rhythm must be all the purer
_LEAK = 0.25  # of evidence in a hop, so that a seizure may falter and still add up
_HABIT_SHARE, _HABIT_RISE = 0.2, 2  # a rhythm that is always there waxes and wanes by itself
_GLIDE = 0.3
_BURST_RATIO = 16  # in power, between bursts and the attenuation that parts them
_MEMORY_S, _LAG_S, _READY_S, _REFRESH_S = 300, 8, 30, 2
_SHAPE = (len(_PLUS), _RIDGE.size)
_PAST = np.dtype(
    [("power", float, _SHAPE), ("share", float, _SHAPE), ("is_suppressed", bool)], align=True
)
_SUSTAINED_S = 10  # ACNS's shortest seizure
_OVER_S = 10


@dataclass(frozen=True)
class Thresholds:
    rise: float = 4
    share: float = 0.3
    evidence: float = 4.5


@dataclass(frozen=True)
class Hop:
    end_s: float
    power: Floats  # derivation, frequency; logarithms, and NaN without signal
    share: Floats
    is_suppressed: bool


class Spectra:
    def __init__(self) -> None:
        self._windows = Windows(_WINDOW_S)

    def feed(self, microvolts: Floats) -> list[Hop]:
        ends_s, windows, swings = self._windows.feed(microvolts)
        spectra = np.fft.rfft(windows * _TAPER)[..., : _WHOLE[-1] + 1]
        spectra = np.pad(spectra, ((0, 0), (0, 1), (0, 0)))  # Cz itself
        psd = np.abs(spectra[:, _PLUS] - spectra[:, _MINUS]) ** 2 * _TO_POWER + 1e-9
        ridge = psd[..., _RIDGE - 1] + psd[..., _RIDGE] + psd[..., _RIDGE + 1]
        share = ridge / psd[..., _WHOLE].sum(axis=-1, keepdims=True)
        # A harmonic of slower discharges or of chewing does not repeat after its own period.
        share[(psd[..., _WHOLE[1:], None] * _AT_ONE_PERIOD).sum(axis=-2) < 0] /= 2
        return [
            Hop(*fields)
            for fields in zip(
                ends_s.tolist(), np.log(ridge), np.log(share), swings < SUPPRESSED_UV, strict=True
            )
        ]


class RhythmDetector:
    def __init__(self, thresholds: Thresholds = Thresholds()) -> None:
        self.seizures: list[Seizure] = []
        self._thresholds = thresholds
        self._spectra = Spectra()
        self._ring = np.empty(round(_MEMORY_S / HOP_S), _PAST)
        self._remembered = 0
        self._baseline = np.full(_SHAPE, np.nan)
        self._evidence = np.zeros(_SHAPE)
        self._since_s = np.zeros(len(_PLUS))
        self._is_discontinuous = False
        self._rhythmic_s = 0.0

    def feed(self, microvolts: Floats) -> None:
        """Fp1, Fp2, T3 and T4 against Cz at 250 Hz, with NaN where there is no signal."""
        for hop in self._spectra.feed(microvolts):
            self.take(hop)

    def take(self, hop: Hop) -> None:
        rise = hop.power - np.maximum(
            self._baseline + np.log(self._thresholds.rise), np.log(_FAINTEST)
        )
        share = hop.share - np.log(self._thresholds.share)
        leak = 2 if self._is_discontinuous else _LEAK
        # Each of the two can make up for a little of the other, never for all.
        gain = np.fmax(np.minimum(np.minimum(rise + share, rise + 0.7), share + 0.3), -leak).clip(
            max=1
        )
        glided = self._evidence.copy()
        np.maximum(glided[:, 1:], self._evidence[:, :-1] - _GLIDE, out=glided[:, 1:])
        np.maximum(glided[:, :-1], self._evidence[:, 1:] - _GLIDE, out=glided[:, :-1])
        self._evidence = (glided + gain).clip(0, _SUSTAINED_S / HOP_S)
        self._since_s[~self._evidence.any(axis=1)] = hop.end_s
        if self.seizures and hop.end_s <= self.seizures[-1].end_s + _OVER_S:
            self._follow(
                self.seizures[-1], hop, bool(((rise > 0) & (share > -0.5)).any()), gain.max() > 0
            )
            self._evidence[:] = 0
            return
        # Where the EEG has pauses, a burst is no seizure until it has lasted.
        needed = 0.9 * _SUSTAINED_S / HOP_S if self._is_discontinuous else self._thresholds.evidence
        if self._evidence.max() > needed:
            onset_s = float(self._since_s[self._evidence.max(axis=1).argmax()]) - _WINDOW_S / 2
            self.seizures.append(Seizure("eeg", onset_s, hop.end_s, hop.end_s))
            self._rhythmic_s = hop.end_s - onset_s
        else:
            self._remember(hop)

    def _follow(self, seizure: Seizure, hop: Hop, goes_on: bool, is_rhythmic: bool) -> None:
        if goes_on:
            seizure.end_s = hop.end_s
        self._rhythmic_s += HOP_S * is_rhythmic
        if self._rhythmic_s >= _SUSTAINED_S:
            seizure.level = PROBABLE

    def _remember(self, hop: Hop) -> None:
        if hop.is_suppressed or np.isfinite(hop.power).any():
            self._ring[self._remembered % self._ring.size] = hop.power, hop.share, hop.is_suppressed
            self._remembered += 1
        self._is_discontinuous |= hop.is_suppressed
        if hop.end_s % _REFRESH_S or self._remembered * HOP_S < _READY_S - 2 * _WINDOW_S:
            return
        memory = self._ring[: self._remembered]
        past = np.roll(memory["power"], -self._remembered, axis=0)[: -round(_LAG_S / HOP_S)]
        levels = np.sort(np.fmin(*past[:, :2].mean(axis=2).T))  # of the quieter temple
        levels = levels[np.isfinite(levels)]
        has_bursts = levels.size and levels[-levels.size // 16] - levels[levels.size // 4] > np.log(
            _BURST_RATIO
        )
        self._is_discontinuous = bool(has_bursts or memory["is_suppressed"].any())
        powers = np.sort(past, axis=0)
        counts = np.isfinite(powers).sum(axis=0)
        rank = (counts * (0.97 if self._is_discontinuous else 0.75)).astype(int)
        usual = np.take_along_axis(powers, rank[None], axis=0)[0]
        shares = memory["share"]
        is_habit = 2 * (shares > np.log(_HABIT_SHARE)).sum(axis=0) > np.isfinite(shares).sum(axis=0)
        usual += np.log(_HABIT_RISE) * is_habit
        self._baseline = np.where(counts * HOP_S >= _READY_S / 2, usual, np.nan)
