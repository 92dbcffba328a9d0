"""Measures a board against its own test signal and the test plug, and keeps the result on it."""

import json
from dataclasses import asdict, dataclass, field
from datetime import date

import numpy as np

from comascope.device import contact
from comascope.device.link import Link
from comascope.device.messages import MICROVOLTS_PER_CODE, Samples
from comascope.device.probing import Probe
from comascope.errors import ComascopeError
from comascope.recordings.source import Floats
from headbox import calibration as stored
from headbox import protocol

_TEST_SIGNAL_UV = 3750
_STEPS = {protocol.MODE_TEST_SIGNAL: 5 * protocol.RATE, protocol.MODE_SHORTED: 5 * protocol.RATE}
_PLUG_UV = 0.6  # rms; the plug gives only its resistors' noise


@dataclass(frozen=True)
class Calibration:
    """The defaults are the datasheet's nominal values."""

    date: str | None = None
    gain_ppm: list[int] = field(default_factory=lambda: [1_000_000] * 5)
    offset_uv: list[float] = field(default_factory=list)
    noise_uv: list[float] = field(default_factory=list)
    clock_ppm: int = 0
    current_na: list[float] | None = None  # Fp1, Fp2, T3, T4, Cz
    version: int = stored.VERSION

    @classmethod
    def parse(cls, text: str) -> "Calibration":
        fields = json.loads(text) if stored.gains_of(text) else {}
        return cls(**{name: fields[name] for name in cls.__annotations__ if name in fields})

    @property
    def gains(self) -> Floats:
        return np.array([*self.gain_ppm, 1e6][:5]) / 1e6

    def failures(self) -> list[str]:
        """Each limit is the datasheet's, with a margin for the measurement."""
        checks = {
            "gain is over 3 % off": np.abs(self.gains - 1).max() > 0.03,
            "offset is over 500 µV": max(map(abs, self.offset_uv)) > 500,
            "noise is over 0.3 µV rms": max(self.noise_uv) > 0.3,
            "clock is over 2.5 % off": abs(self.clock_ppm) > 25_000,
            "test current is over 25 % off": any(
                abs(current / contact.NOMINAL_NA - 1) > 0.25 for current in self.current_na or ()
            ),
        }
        return [f"The {name}." for name, has_failed in checks.items() if has_failed]


def start_measuring(link: Link) -> Calibration:
    """Open the raw stream, and return what the board has stored."""
    link.wait_until_heard()
    calibration = Calibration.parse(link.hello().calibration)
    link.request(protocol.STREAM, b"\x01")
    return calibration


def check_contact(link: Link) -> tuple[dict[str, contact.Contact], Calibration]:
    calibration = start_measuring(link)
    found = Probe(link, contact.STEPS).run().found
    return contact.judge(found, calibration.gains, calibration.current_na), calibration


def calibrate(link: Link, resistor_kohm: float | None = None) -> Calibration:
    """Measure, and store the result if it passes. Without the plug, the stored current is kept."""
    currents = start_measuring(link).current_na
    if resistor_kohm is not None:
        _require_plug(
            Probe(link, {protocol.MODE_EEG: 4 * protocol.RATE}).run().found[protocol.MODE_EEG]
        )
    probe = Probe(link, _STEPS).run()
    square, shorted = (probe.found[mode].codes * MICROVOLTS_PER_CODE for mode in _STEPS)
    gains = np.array([np.median(x[x > x.mean()]) - np.median(x[x <= x.mean()]) for x in square])
    gains /= _TEST_SIGNAL_UV
    if resistor_kohm is not None:
        drops = contact.tone_drops(Probe(link, contact.STEPS).run().found, gains)
        currents = np.nan_to_num(drops / (resistor_kohm + contact.SERIES_KOHM)).round(4).tolist()
    recent = [
        status
        for status in probe.statuses
        if status.index >= probe.found[protocol.MODE_TEST_SIGNAL].index
    ]
    per_ms = np.polyfit([s.uptime_ms for s in recent], [s.index for s in recent], 1)[
        0
    ]  # against the Pico's crystal
    result = Calibration(
        date.today().isoformat(),
        [round(gain * 1e6) for gain in gains],
        shorted.mean(axis=1).round(1).tolist(),
        shorted.std(axis=1).round(3).tolist(),
        round((per_ms * 1000 / protocol.RATE - 1) * 1e6),
        currents,
    )
    if not result.failures():
        link.request(protocol.CALIBRATE, json.dumps(asdict(result)).encode())
    return result


def _require_plug(eeg: Samples) -> None:
    is_open = np.any(eeg.status & sum(contact.LEAD_BITS.values()))
    if (
        is_open
        or contact.band_rms(eeg.microvolts(Calibration().gains)[: protocol.EEG_CHANNELS]).max()
        > _PLUG_UV
    ):
        cause = "A lead is open" if is_open else "The inputs carry a signal, as from a patient"
        raise ComascopeError(
            f"{cause}. Never calibrate on a patient: fit the test plug in place of the cap."
        )
