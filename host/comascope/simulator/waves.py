"""The ingredients of a constructed EEG. Rows are electrodes against Cz, left and right in turn."""

import numpy as np
from numpy.random import Generator

from comascope.recordings.source import Floats
from headbox.protocol import RATE


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def coloured(rng: Generator, rows: int, n: int, spectrum: Floats) -> Floats:
    """Noise of unit variance with this amplitude at each of `frequencies(n)`."""
    shape = (rows, spectrum.size)
    x = np.fft.irfft((rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) * spectrum, n)
    return np.asarray(x / x.std())


def frequencies(n: int) -> Floats:
    return np.maximum(np.fft.rfftfreq(n, 1 / RATE), 1e-3)


def band(f: Floats, low: float, high: float) -> Floats:
    return np.asarray(1 / np.sqrt((1 + (low / f) ** 8) * (1 + (f / high) ** 12)))


def typical_swing(x: Floats) -> float:
    """The median peak-to-trough voltage in a second, on the strongest of the device's channels."""
    seconds = x[:4, : x.shape[1] // RATE * RATE].reshape(len(x[:4]), -1, RATE)
    return float(np.median(np.ptp(seconds, axis=2).max(axis=0)))


class Rhythm:
    """One brain's ongoing activity, with a typical swing of one."""

    def __init__(self, rng: Generator, rows: int, real: Floats | None) -> None:
        self._real = real
        self._slope = rng.uniform(0.25, 1.3)
        self._edges = (rng.uniform(0.6, 1.6), rng.uniform(14, 28))
        self._peak = (log_uniform(rng, 2, 14), rng.uniform(0.5, 2), rng.choice([0, 1, 3, 6]))
        self._shared = rng.uniform(0.1, 0.8)
        self._gains = (np.repeat(rng.uniform(0.6, 1, 6), 2) * rng.uniform(0.85, 1, 12))[:rows, None]

    def draw(self, rng: Generator, n: int) -> Floats:
        if self._real is not None:
            there_and_back = np.hstack([self._real, self._real[:, ::-1]])
            at = np.arange(n) + rng.integers(there_and_back.shape[1])
            return np.take(there_and_back, at, axis=1, mode="wrap") / typical_swing(self._real)
        f = frequencies(max(n, 8 * RATE))
        centre, width, height = self._peak
        bump = 1 + height * np.exp(-(((f - centre) / width) ** 2))
        spectrum = f**-self._slope * bump * band(f, *self._edges)
        noise = coloured(rng, len(self._gains) + 1, max(n, 8 * RATE), spectrum)
        x = self._gains * (self._shared**0.5 * noise[0] + (1 - self._shared) ** 0.5 * noise[1:])
        return np.asarray(x[:, :n] / typical_swing(x))


class Sedation:
    """Slow waves with alpha or theta on them, much alike at all electrodes. It swings by one.

    The faster rhythm waxes and wanes, and swells at one phase of the slow waves, as under propofol.
    """

    def __init__(self, rng: Generator, rows: int) -> None:
        self._slow_hz, self._slow = rng.uniform(0.6, 2.5), log_uniform(rng, 0.3, 5)
        self._peak = (rng.uniform(5, 13), rng.uniform(1, 3))
        self._waning, self._coupling = rng.uniform(0.05, 0.3), rng.uniform(-0.4, 0.4)
        self._shared = 1 - log_uniform(rng, 0.015, 0.4)
        self._gains = (np.repeat(rng.uniform(0.8, 1, 6), 2) * rng.uniform(0.9, 1, 12))[:rows, None]

    def draw(self, rng: Generator, n: int) -> Floats:
        size, (centre, width) = max(n, 8 * RATE), self._peak
        f = frequencies(size)

        def spread(spectrum: Floats) -> Floats:
            noise = coloured(rng, len(self._gains) + 1, size, spectrum)
            return self._shared**0.5 * noise[0] + (1 - self._shared) ** 0.5 * noise[1:]

        slow = spread(band(f, 0.4, 25) / (1 + (f / self._slow_hz) ** 2))
        fast = spread(np.exp(-(((f - centre) / width) ** 2)) + 1.5 * band(f, 2, 25) / f)
        swell = self._waning * coloured(rng, 1, size, band(f, 0.02, 0.4))
        x = self._gains * (self._slow * slow + fast * np.exp(swell + self._coupling * slow[0]))
        return np.asarray(x[:, :n] / typical_swing(x))


def bumps(seconds: float, *parts: tuple[float, float, float]) -> Floats:
    """A waveform from bell curves, each a centre, a width and a height. It swings by one."""
    t = np.arange(round(seconds * RATE)) / RATE
    wave = np.sum([h * np.exp(-0.5 * ((t - centre) / w) ** 2) for centre, w, h in parts], axis=0)
    return np.asarray(wave / np.ptp(wave))


def discharge(rng: Generator) -> Floats:
    """A spike, sharp wave or triphasic wave, with or without a slow wave after it."""
    width = log_uniform(rng, 0.012, 0.065)
    parts = [
        (0.2 - 2.2 * width, 0.8 * width, -rng.uniform(0, 0.7)),
        (0.2, width, 1.0),
        (0.2 + 2.4 * width, 1.3 * width, -rng.uniform(0, 1)),
        (0.33 + width, rng.uniform(0.04, 0.09), rng.uniform(-0.6, 0.5)),
    ]
    if rng.random() < 0.2:
        parts.append((0.2 + 5 * width, width, rng.uniform(0.3, 0.9)))
    return np.asarray(bumps(0.7, *parts) * rng.choice([-1, 1]))


def blink(rng: Generator) -> Floats:
    """After an amplifier's steep high-pass it rings, and looks triphasic."""
    width, ringing = rng.uniform(0.05, 0.1), rng.choice([0, 1]) * rng.uniform(0.3, 1)
    after = (0.3 + 2.8 * width, 1.5 * width, -0.25 - 0.7 * ringing)
    rings = (0.4 + 6 * width, 0.11, 0.4 * ringing), (0.7 + 6 * width, 0.13, -0.15 * ringing)
    return bumps(1.8, (0.3, width, 1), after, *rings)


def heartbeat(rng: Generator) -> Floats:
    width = rng.uniform(0.007, 0.013)
    q, r, s = (0.075, 0.008, -0.1), (0.1, width, 1), (0.13, width, -rng.uniform(0, 0.4))
    return bumps(0.5, q, r, s, (0.33, 0.04, rng.uniform(-0.1, 0.25)))


def train(
    rng: Generator, n: int, wave: Floats, period_s: float, jitter: float, vary: float
) -> Floats:
    """The wave again and again, its intervals and sizes varying by these shares."""
    out = np.zeros(n + wave.size)
    at = rng.uniform(0, period_s) * RATE
    while at < n:
        out[int(at) : int(at) + wave.size] += wave * max(0.3, rng.normal(1, vary))
        at += period_s * RATE * max(0.4, rng.normal(1, jitter))
    return out[:n]


def cycles(
    rng: Generator, n: int, share: float, pause_s: float, evenness: float = 4
) -> list[tuple[int, int]]:
    """Stretches of activity between pauses of over a second that fill this share of n samples."""
    seconds = n / RATE
    most = min(share * seconds / 1.15, (1 - share) * seconds / 0.7)
    count = max(1, int(min(most, round(share * seconds / pause_s))))
    pauses = 1.15 + rng.dirichlet([evenness] * count) * max(0, share * seconds - 1.15 * count)
    bursts = 0.7 + rng.dirichlet([evenness] * count) * max(0, (1 - share) * seconds - 0.7 * count)
    lead = rng.uniform(0.1, 0.9) * pauses[0]
    edges = np.cumsum(np.column_stack([pauses, bursts]).ravel()) - lead
    return [(int(a * RATE), min(n, int(b * RATE))) for a, b in edges.reshape(-1, 2)]


def ramped(n: int, ramp_s: float) -> Floats:
    """One, rising from and falling to zero at its ends."""
    distance = np.minimum(np.arange(n), np.arange(n)[::-1]) + 1
    return np.asarray(np.minimum(1.0, distance / (ramp_s * RATE)))
