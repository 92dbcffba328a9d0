"""Seizures from the EEG: a rhythm of 3-6.5 Hz that stands out, and is new for this patient.

Each half second, every derivation and frequency gains evidence from its share of the spectrum and
from its rise over the past five minutes. Evidence adds up along a ridge that may glide in
frequency, as a seizure's does.
"""

from collections import deque
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from comascope.events import mimics, ridges
from comascope.events.event import LONGEST_HOLE_S, PROBABLE, Seizure
from comascope.events.ridges import ACROSS, SHAPE, WINDOW_S, Hops, Spectra
from comascope.events.windows import HOP_S
from comascope.recordings.source import Floats
from headbox.protocol import RATE

_LEAK = 0.25  # of evidence in a hop, so that a seizure may falter and still add up
_HABIT_SHARE, _HABIT_RISE = 0.2, 2  # a rhythm that is always there waxes and wanes by itself
_GLIDE = 0.3
_BURST_RATIO = 16  # in power, between bursts and the attenuation that parts them
_MEMORY_S, _LAG_S, _READY_S, _REFRESH_S = 300, 8, 30, 10
_MEMORY = round(_MEMORY_S / HOP_S)
_SUSTAINED_S = 10  # ACNS's shortest seizure; as long a time without a sign ends one
_BOARD_S = 17  # a reading comes in this time, and may say that the seizure goes on
_SHORTEST_TEST_S, _LONGEST_TEST_S = 3, 8  # of a rhythm, to tell it from a mimic
_DOUBT_S = 60  # after a mimic, in which only the longest test counts


@dataclass(frozen=True)
class Thresholds:
    rise: float = 4
    share: float = 0.27
    evidence: float = 3
    faintest: float = 100  # µV², a sine of 28 µV peak to peak; a fainter one must be all the purer


class RhythmDetector:
    def __init__(self, thresholds: Thresholds = Thresholds()) -> None:
        self.seizures: list[Seizure] = []
        self._thresholds = thresholds
        self._spectra = Spectra()
        # Rings, with time last so that they sort quickly.
        self._powers, self._shares = np.empty((2, *SHAPE, _MEMORY), np.float32)
        self._pauses = np.zeros(_MEMORY, bool)
        self._remembered = 0
        self._baseline = np.full(SHAPE, np.nan)
        self._evidence = np.zeros(SHAPE)
        self._since_s = np.zeros(SHAPE[0])
        self._is_discontinuous = False
        self._rhythmic_s = self._absent_s = self._doubted_until_s = 0.0
        self._seen_on = 0  # the derivation with the seizure's last sign
        self._recent: deque[Floats] = deque(maxlen=round(_LONGEST_TEST_S / HOP_S))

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
            self._baseline + np.log(self._thresholds.rise), np.log(self._thresholds.faintest)
        )
        share = hops.share - np.log(self._thresholds.share)
        # Each of the two can make up for a little of the other, never for all.
        gains = np.minimum(np.minimum(rise + share, rise + 0.7), share + 0.3)
        # A rhythm that is alike on both sides is no seizure until it has lasted.
        slowly = self._thresholds.evidence * HOP_S / _SUSTAINED_S
        is_new = hops.power[:, [ACROSS]] > self._baseline[ACROSS] + np.log(self._thresholds.rise)
        gains = np.minimum(gains, np.where(hops.is_one_sided & is_new, 1, slowly))
        is_background = np.ones(len(gains), bool)
        if not ((gains > 0).any() or self._evidence.any() or self._is_under_way):
            self._since_s[:] = hops.end_s[-1]
            self._is_discontinuous |= bool(hops.is_suppressed.any())
            self._recent.extend(hops.samples)
            return is_background
        for i, end_s in enumerate(hops.end_s.tolist()):
            self._recent.append(hops.samples[i])
            if self._is_under_way:
                signs = ((rise[i] > 0) & (share[i] > -0.5)).any(axis=1)
                is_blind = np.isnan(hops.power[i, self._seen_on, 0]) and not hops.is_suppressed[i]
                self._follow(end_s, signs, bool((gains[i] > 0).any()), bool(is_blind))
            else:
                self._gather(gains[i], end_s)
            is_background[i] = not self._is_under_way
            self._is_discontinuous |= bool(is_background[i] and hops.is_suppressed[i])
        return is_background

    @property
    def _is_under_way(self) -> bool:
        return bool(self.seizures) and self.seizures[-1].over_s is None

    def _gather(self, gain: Floats, end_s: float) -> None:
        leak = 2 if self._is_discontinuous else _LEAK
        glided = self._evidence.copy()
        np.maximum(glided[:, 1:], self._evidence[:, :-1] - _GLIDE, out=glided[:, 1:])
        np.maximum(glided[:, :-1], self._evidence[:, 1:] - _GLIDE, out=glided[:, :-1])
        self._evidence = np.maximum(glided + np.fmax(gain, -leak), 0)
        self._since_s[self._evidence.max(axis=1) == 0] = end_s
        # Where the EEG has pauses, a burst is no seizure until it has lasted.
        needed = 0.9 * _SUSTAINED_S / HOP_S if self._is_discontinuous else self._thresholds.evidence
        derivation, ridge = divmod(int(self._evidence.argmax()), SHAPE[1])
        if self._evidence[derivation, ridge] <= needed:
            return
        lasted_s = end_s - float(self._since_s[derivation])
        is_doubted = end_s < self._doubted_until_s
        if self._is_seizure(derivation, ridge, _LONGEST_TEST_S if is_doubted else lasted_s):
            self.seizures.append(Seizure("eeg", end_s - lasted_s - WINDOW_S / 2, end_s, end_s))
            self._rhythmic_s, self._absent_s = lasted_s + WINDOW_S / 2, 0
            self._seen_on, self._evidence[:] = derivation, 0
        elif lasted_s >= _LONGEST_TEST_S:
            self._evidence[:], self._doubted_until_s = 0, end_s + _DOUBT_S

    def _is_seizure(self, derivation: int, ridge: int, seconds: float) -> bool:
        """Whether these last seconds are none of the mimics."""
        longer, hertz = ridges.derive(np.hstack(self._recent), derivation), ridges.HERTZ[ridge]
        wave = longer[-round(seconds * RATE) :]
        if seconds < _SHORTEST_TEST_S or not np.isfinite(wave).all():
            return False
        usual = np.exp(self._baseline[derivation])
        is_steady = mimics.is_machine(wave, usual) or mimics.holds_a_tone(longer, hertz)
        if is_steady and not mimics.is_spike_and_wave(wave, hertz):
            return False
        return not mimics.are_slow_discharges(wave)

    def _follow(self, end_s: float, signs: np.ndarray, is_rhythmic: bool, is_blind: bool) -> None:
        seizure, self._since_s[:] = self.seizures[-1], end_s
        if signs.any():
            seizure.end_s, seizure.is_assessable, self._absent_s = end_s, True, 0
            self._seen_on = self._seen_on if signs[self._seen_on] else int(signs.argmax())
        elif is_blind:
            seizure.is_assessable &= self._absent_s >= _SUSTAINED_S
        else:
            self._absent_s += HOP_S
        awaits_board = seizure.level == PROBABLE and not is_blind
        if self._absent_s >= (_BOARD_S if awaits_board else _SUSTAINED_S):
            seizure.over_s = end_s
        elif end_s >= seizure.end_s + LONGEST_HOLE_S:
            self.seizures[-1] = seizure.lost_from_sight()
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
        if self._remembered * HOP_S < _READY_S - 2 * WINDOW_S:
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
