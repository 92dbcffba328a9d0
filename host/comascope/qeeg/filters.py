"""Zero-phase filtering of any piece of a recording."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from comascope.recordings.source import Floats

_MAINS_HZ = (50, 60)
_FFT_S = 64
_NUMERICAL_NOISE_UV = 1e-6


def _low_pass(cutoff: float, transition: float, rate: int) -> Floats:
    """A Hamming-windowed sinc with a gain of exactly one at 0 Hz."""
    n = round(3.3 * rate / transition) | 1
    taps = np.sinc(2 * cutoff / rate * (np.arange(n) - n // 2)) * np.hamming(n)
    return taps / taps.sum()


def _add(*parts: Floats) -> Floats:
    longest = max(map(len, parts))
    return np.sum([np.pad(part, (longest - len(part)) // 2) for part in parts], axis=0)


@lru_cache
def taps_for(rate: int, notch: bool = True) -> Floats:
    """0.5-35 Hz as MNE designs it by default, with notches at both mains frequencies."""
    upper = _low_pass(35 + 8.75 / 2, 8.75, rate) if rate >= 100 else np.ones(1)
    taps = _add(upper, -_low_pass(0.25, 0.5, rate))
    for hertz in _MAINS_HZ if notch and rate >= 128 else ():
        stop = _add(np.ones(1), _low_pass(hertz - 2, 2, rate), -_low_pass(hertz + 2, 2, rate))
        taps = np.convolve(taps, stop)
    return taps


def convolve(x: Floats, taps: Floats, rate: int) -> Floats:
    """Overlap-save along the rows; the result is shorter by the filter's length less one."""
    size = 1 << (min(x.shape[1], _FFT_S * rate) - 1).bit_length()
    response, hop = np.fft.rfft(taps, size), size + 1 - len(taps)
    out = np.empty((len(x), x.shape[1] + 1 - len(taps)))
    for at in range(0, out.shape[1], hop):
        piece = out[:, at : at + hop]
        whole = np.fft.irfft(np.fft.rfft(x[:, at : at + size], size) * response, size)
        piece[:] = whole[:, len(taps) - 1 :][:, : piece.shape[1]]
    return out


def band_pass(
    read: Callable[[int, int], Floats], bounds: tuple[int, int], rate: int, first: int, last: int
) -> tuple[Floats, Floats]:
    """The raw and the filtered samples from first to last, of a signal that spans `bounds`.

    Lost and clipped stretches are bridged for the filter; the raw samples show where they were.
    """
    taps = taps_for(rate)
    begin, end = first - len(taps) // 2, last + len(taps) // 2
    low, high = max(begin, bounds[0]), min(end, bounds[1])
    raw = read(low, high)
    x = raw.copy()
    for row in x:
        if not (finite := np.isfinite(row)).all():
            known = np.flatnonzero(finite)
            row[:] = np.interp(np.arange(row.size), known, row[known]) if known.size else 0
        row -= row[0]
        if np.abs(row).max() < _NUMERICAL_NOISE_UV:
            row[:] = 0
    if begin < low or end > high:
        x = np.pad(x, ((0, 0), (low - begin, end - high)), "reflect")
    return raw[:, first - low : last - low], convolve(x, taps, rate)
