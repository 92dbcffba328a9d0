"""Lasting artefacts that can pass for brain activity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from comascope.recordings.source import Floats
from comascope.simulator import waves
from comascope.simulator.waves import log_uniform
from headbox.protocol import RATE


@dataclass(frozen=True)
class Interference:
    """One of KINDS, at this many µV peak to trough. A heartbeat may come from a real `ecg`."""

    kind: str
    microvolts: float
    ecg: Floats | None = None

    def draw(self, rows: int, n: int, rng: Generator, traits: Generator) -> Floats:
        if self.kind == "heartbeat" and self.ecg is not None:
            at = np.arange(n) + rng.integers(max(1, self.ecg.size - n))
            x = _field(traits, rows) * np.take(self.ecg, at, mode="wrap")
        else:
            x = KINDS[self.kind](rows, n, rng, traits)
        # Over five seconds, so that each holds a breath.
        spans = x[:4, : n // (5 * RATE) * 5 * RATE].reshape(4, -1, 5 * RATE)
        return x * self.microvolts / np.median(np.ptp(spans, axis=2).max(axis=0))


def _field(traits: Generator, rows: int) -> Floats:
    """What each electrode picks up, and what Cz adds to all."""
    own = traits.uniform(traits.choice([-1, 0.3]), 1, 12) * traits.choice([-1, 1])
    return np.asarray((own + traits.choice([0, 0, -6, 6]))[:rows, None])


def _one(traits: Generator, rows: int) -> Floats:
    return np.eye(rows)[traits.integers(4), :, None]


def _noise(n: int, rng: Generator, traits: Generator) -> Floats:
    f = waves.frequencies(n)
    edges = log_uniform(traits, 0.3, 3), log_uniform(traits, 4, 35)
    noise = waves.coloured(rng, 1, n, f ** -traits.uniform(0, 1) * waves.band(f, *edges))
    if traits.random() < 0.3:  # it comes and goes
        noise *= np.abs(waves.coloured(rng, 1, n, waves.band(f, 0.02, 0.3))) ** 1.5
    return noise


def _heartbeat(rows: int, n: int, rng: Generator, traits: Generator) -> Floats:
    period_s, jitter = traits.uniform(0.42, 1.3), traits.choice([0.01, 0.03, 0.2])
    return _field(traits, rows) * waves.train(
        rng, n, waves.heartbeat(traits), period_s, jitter, 0.05
    )


def _pulse(rows: int, n: int, rng: Generator, traits: Generator) -> Floats:
    width = traits.uniform(0.06, 0.14)
    wave = waves.bumps(
        1.4, (0.4, width, 1), (0.4 + 2.4 * width, 1.4 * width, traits.uniform(0, 0.6))
    )
    beats = waves.train(rng, n, wave, traits.uniform(0.45, 1.3), traits.uniform(0, 0.05), 0.05)
    where = (_one(traits, rows), np.ones((rows, 1)), _field(traits, rows))[traits.integers(3)]
    return where * traits.choice([-1, 1]) * beats


def _noisy_cz(rows: int, n: int, rng: Generator, traits: Generator) -> Floats:
    return np.ones((rows, 1)) * _noise(n, rng, traits)


def _noisy_electrode(rows: int, n: int, rng: Generator, traits: Generator) -> Floats:
    return _one(traits, rows) * _noise(n, rng, traits)


def _motor(rows: int, n: int, traits: Generator, hertz: float) -> Floats:
    """A tone and its harmonics, which each lead may pick up at a phase of its own."""
    lags = traits.uniform(0, traits.choice([0, 2 * np.pi]), (12, 1))[:rows]
    phase = 2 * np.pi * hertz * np.arange(n) / RATE + lags
    falling = traits.choice([0, 0.3, 0.6])
    tones = [falling**k * np.sin((k + 1) * phase + traits.uniform(0, 6.3)) for k in range(4)]
    return _field(traits, rows) * np.sum(tones, axis=0)


def _pump(rows: int, n: int, rng: Generator, traits: Generator) -> Floats:
    hertz = log_uniform(traits, 0.7, 4)
    if traits.random() < 0.6:
        return _motor(rows, n, traits, hertz)
    t = np.arange(n) / RATE % (1 / hertz)  # a roller's kick
    ringing = np.cos(2 * np.pi * traits.choice([0, 1]) * traits.uniform(5, 20) * t)
    return _field(traits, rows) * np.exp(-t / traits.uniform(0.01, 0.15)) * ringing


def _bed(rows: int, n: int, rng: Generator, traits: Generator) -> Floats:
    return _motor(rows, n, traits, log_uniform(traits, 3, 14))


def _ventilator(rows: int, n: int, rng: Generator, traits: Generator) -> Floats:
    """A slow sway, water rattling in the tube, or both."""
    t, seconds = np.arange(n) / RATE % traits.uniform(2.4, 6), traits.uniform(0.5, 1.8)
    swell = np.sin(np.pi * np.minimum(t / seconds, 1)) ** 2
    rattle = np.sin(2 * np.pi * log_uniform(traits, 1.5, 12) * t)
    share = traits.choice([0, 0.5, 1, 1])
    return _field(traits, rows) * swell * (1 - share + share * rattle)


def _sweat(rows: int, n: int, rng: Generator, traits: Generator) -> Floats:
    f = waves.frequencies(n)
    slow = waves.coloured(rng, rows + 1, n, waves.band(f, 0.15, traits.uniform(0.4, 0.9)))
    return traits.uniform(0.2, 1, (12, 1))[:rows] * slow[1:] + traits.choice([0, 1]) * slow[0]


KINDS: dict[str, Callable[[int, int, Generator, Generator], Floats]] = {
    "heartbeat": _heartbeat,
    "pulse": _pulse,
    "noisy_cz": _noisy_cz,
    "noisy_electrode": _noisy_electrode,
    "pump": _pump,
    "bed": _bed,
    "ventilator": _ventilator,
    "sweat": _sweat,
}
