"""Tells a machine from a brain: a pump or a vibrating bed repeats itself, seconds later."""

import numpy as np

from comascope.recordings.source import Floats
from headbox.protocol import RATE

_BAND_HZ = (2.25, 8)
_RIDGE_HZ = 1.5  # the width in which the usual power is known
_SLOWEST_S = 1.45  # a pump's period
_PIECE = RATE // 2
_UNLIKE = 0.12  # of the power, that no earlier moment explains
_OVER_USUAL = 1.0
_SPIKE_AND_WAVE_HZ = 4.5  # at most
_SPIKE_CREST = 2.6  # of the slope, both up and down; a sine has 1.4, and a kick only goes one way


def wanders(wave: Floats, usual: Floats) -> bool:
    """Whether the wave differs from every earlier moment by more than the background explains.

    `usual` is the background's power about each frequency of the band, in µV².
    """
    hertz = np.fft.rfftfreq(2 * wave.size, 1 / RATE)
    inside = (hertz >= _BAND_HZ[0]) & (hertz <= _BAND_HZ[1])
    x = np.fft.irfft(np.fft.rfft(np.r_[wave, wave[::-1]]) * inside)[: wave.size]
    shortest = max(_PIECE, round((wave.size - _SLOWEST_S * RATE) / 2))
    lags = range(shortest, shortest + round(_SLOWEST_S * RATE))
    products = np.correlate(x, x, "full")[x.size - 1 :]
    lag = max(
        lags, key=lambda lag: products[lag] / np.sqrt((x[lag:] @ x[lag:]) * (x[:-lag] @ x[:-lag]))
    )
    left = (x[lag:] - x[:-lag]) ** 2 / 2
    unlike = np.median(
        [piece.mean() for piece in np.array_split(left, max(1, left.size // _PIECE))]
    )
    background = usual.mean() * (_BAND_HZ[1] - _BAND_HZ[0]) / _RIDGE_HZ
    return bool(unlike > max(_UNLIKE * x.var(), _OVER_USUAL * background))


def is_spike_and_wave(wave: Floats, hertz: float) -> bool:
    """Status after an arrest can be as monotonous as any machine."""
    slope = wave[2:] - wave[:-2]
    down, up = np.percentile(slope, [1, 99])
    return bool(hertz <= _SPIKE_AND_WAVE_HZ and min(-down, up) > _SPIKE_CREST * slope.std())
