"""The live EEG, and the trends that are drawn from it and from the readings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from comascope.bedside.store import Store
from comascope.device.findings import NAMES
from comascope.device.readings import Reading
from comascope.events.event import Seizure
from comascope.qeeg import measures
from comascope.qeeg.streaming import EEG_BAND, CausalFilter
from comascope.recordings.source import Floats
from headbox.eeg import findings as bits
from headbox.eeg import patterns
from headbox.eeg.units import STEP_S
from headbox.protocol import EEG_CHANNELS, RATE

_KEPT = 25 * RATE
_LIVE = 10 * RATE
_COLUMNS = 480
_BANDS = 20  # of the spectrogram, 1 Hz each from 0.5 Hz
_FIELDS = ("pattern", "review", "suppression", "left", "right", "aeeg_low", "aeeg_high")


def listed(x: Floats, digits: int = 1) -> list[Any]:
    """For JSON, with null where there is no value."""
    return np.where(np.isfinite(x), x.round(digits), None).tolist()  # type: ignore[call-overload]


class Traces:
    def __init__(self) -> None:
        self._filter = CausalFilter(EEG_BAND, EEG_CHANNELS)
        self._recent = np.full((EEG_CHANNELS, _KEPT), np.nan)
        self._end = 0

    def add(self, position: int, microvolts: Floats) -> None:
        hole = np.full((EEG_CHANNELS, min(_KEPT, max(0, position - self._end))), np.nan)
        filtered = self._filter(np.hstack([hole, microvolts]))
        self._recent = np.hstack([self._recent, filtered])[:, -_KEPT:]
        self._end = position + microvolts.shape[1]

    def since(self, position: int) -> dict[str, Any]:
        n = min(_LIVE, self._end - position) if position <= self._end else _LIVE
        return {"end": self._end, "rate": RATE, "samples": listed(self._recent[:, _KEPT - n :])}

    def trend(self, reading: Reading) -> bytes:
        """The stored row for this reading, which has just come: `_FIELDS`, then the spectrum."""
        row = np.full(len(_FIELDS) + _BANDS, np.nan, "<f4")
        if reading.pattern:
            features = reading.features
            row[:2] = patterns.NAMES.index(reading.pattern), reading.review
            row[2:5] = (
                features["suppression"],
                features["amplitude_left"] or np.nan,
                features["amplitude_right"] or np.nan,
            )
            is_good = [not problem for problem in reading.channel_problems.values()]
            pieces = self._recent[is_good, -14 * RATE :].reshape(-1, 2 * RATE)
            if (pieces := pieces[np.isfinite(pieces).all(axis=1)]).size:
                psd = measures.density(measures.segment_spectra(pieces, RATE)).mean(axis=0)
                row[5:7] = _aeeg_margins(pieces)
                row[7:] = 10 * np.log10(psd[1 : 2 * _BANDS + 1].reshape(-1, 2).mean(axis=1) + 1e-6)
        return row.tobytes()


def _aeeg_margins(pieces: Floats) -> Floats:
    """Peak to peak in half seconds, after 2-15 Hz with the customary tilt toward the faster."""
    hertz = np.fft.rfftfreq(pieces.shape[1], 1 / RATE)
    shape = np.where((hertz >= 2) & (hertz <= 15), (hertz / 10) ** 0.6, 0)
    x = np.fft.irfft(np.fft.rfft(pieces) * shape)
    return np.percentile(np.ptp(x.reshape(-1, RATE // 2), axis=1), [10, 90])


def trends(
    store: Store, now: int, hours: float, seizures: Sequence[Seizure] = ()
) -> dict[str, Any]:
    """The last hours."""
    span = round(hours * 3600 * RATE)
    count = min(_COLUMNS, span // (STEP_S * RATE))
    # Whole steps, so that the columns do not shimmer as time passes.
    return columns(store, (now // (span // count) + 1) * (span // count) - span, span, seizures)


def columns(store: Store, first: int, span: int, seizures: Sequence[Seizure]) -> dict[str, Any]:
    """A column shows its commonest pattern, and is empty without one."""
    count = min(_COLUMNS, max(1, span // (STEP_S * RATE)))
    stored = store.trends(first)
    rows = np.frombuffer(b"".join(trend for _, trend, _ in stored), "<f4").reshape(
        len(stored), len(_FIELDS) + _BANDS
    )
    at = np.array([(position - first - 1) * count // span for position, *_ in stored], int).clip(
        0, count - 1
    )
    sums, counts = np.zeros((2, count, rows.shape[1]))
    np.add.at(sums, at, np.nan_to_num(rows))
    np.add.at(counts, at, np.isfinite(rows))
    means = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
    votes, named = np.zeros((count, len(patterns.NAMES))), np.isfinite(rows[:, 0])
    np.add.at(votes, (at[named], rows[named, 0].astype(int)), 1)
    marks = store.events("care", "stimulus", "note", "seizure", since=max(0, first))
    return {name: listed(means[:, i], 2) for i, name in enumerate(_FIELDS)} | {
        "pattern": [patterns.NAMES[column.argmax()] if column.any() else None for column in votes],
        "finding": _findings(at, [flags for *_, flags in stored], count),
        "burden": _burdens(seizures, np.linspace(first, first + span, count + 1) / RATE),
        "spectrogram": listed(means[:, len(_FIELDS) :], 0),
        "start_s": first / RATE,
        "end_s": (first + span) / RATE,
        "end_wall": store.wall_at(first + span),
        "marks": [{"at_s": e.position / RATE, "kind": e.kind} | e.details for e in marks[-500:]],
    }


def _findings(at: np.ndarray, stored: list[bytes], count: int) -> list[str | None]:
    """A column's commonest, if half of its readings have one."""
    flags = np.array([byte[0] if byte else 0 for byte in stored], int)
    names = {"lost": bits.LOST, "seizure": bits.SEIZURE} | NAMES
    votes = np.array([np.bincount(at, flags & bit > 0, count) for bit in names.values()])
    flagged = np.bincount(at, flags & (bits.FINDINGS | bits.LOST) > 0, count)
    is_shown = (flagged > 0) & (2 * flagged >= np.bincount(at, minlength=count))
    commonest = np.array(list(names))[votes.argmax(axis=0)].tolist()
    return [name if shown else None for name, shown in zip(commonest, is_shown, strict=True)]


def _burdens(seizures: Sequence[Seizure], edges_s: Floats) -> list[float]:
    """The share of each column that was spent in seizures."""
    spans = np.array([(s.onset_s, s.end_s) for s in seizures if s.source == "eeg"]).reshape(-1, 2)
    so_far_s = (edges_s[:, None].clip(spans[:, 0], spans[:, 1]) - spans[:, 0]).sum(axis=1)
    return listed(np.diff(so_far_s) / np.diff(edges_s), 3)
