"""Each electrode's impedance and state, from the chip's 31.25 Hz lead-off tone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from comascope.device.messages import MICROVOLTS_PER_CODE, Samples
from comascope.recordings.electrodes import DEVICE, REFERENCE
from comascope.recordings.source import Floats
from headbox import protocol

ELECTRODES = (*DEVICE, REFERENCE)
LEAD_BITS = dict(zip(ELECTRODES, (1, 2, 4, 8, protocol.LEAD_REFERENCE), strict=True))
# Ordinary EEG first, for the lead-off flags and for bridges; only the tones pause the assessment.
STEPS = {protocol.MODE_EEG: 500, protocol.MODE_TONE: 256, protocol.MODE_REFERENCE_TONE: 256}
SERIES_KOHM = 110
NOMINAL_NA = 6.0
GOOD_KOHM, FAIR_KOHM = 5, 20
DEAD_UV = 0.45  # rms; the amplifier and the leads' resistors alone give up to 0.39

# A square wave's fundamental, through the chip's sinc³ filter at an eighth of its rate.
_TONE_GAIN = 4 / np.pi * np.sinc(1 / 8) ** 3
_RAIL = 0x700000
ADVICE = {
    "good": "",
    "fair": "Usable. A little more gel would help.",
    "poor": "Part the hair, rub the skin and add gel.",
    "off": "Press it back on and check its plug.",
    "bridged": "Gel or sweat joins it to another electrode. Wipe the skin between them dry.",
    "unknown": "It can be measured once Cz is on.",
}


@dataclass(frozen=True)
class Contact:
    kohm: float | None
    state: str


def band_rms(microvolts: Floats, low: float = 1, high: float = 35) -> Floats:
    t = np.linspace(-1, 1, microvolts.shape[-1])
    drift = np.polynomial.polynomial.polyfit(t, microvolts.T, 2).T @ np.array([t**0, t, t**2])
    window = np.hanning(t.size)
    hertz = np.fft.rfftfreq(t.size, 1 / protocol.RATE)
    power = (
        np.abs(np.fft.rfft((microvolts - drift) * window)[..., (hertz >= low) & (hertz <= high)])
        ** 2
    )
    return np.sqrt(2 * power.sum(axis=-1) / (t.size * (window @ window)))


def tone_drops(found: Mapping[int, Samples], gains: Floats) -> Floats:
    """The test current times each electrode's path, in µV; NaN where the input is saturated."""
    drops = []
    for mode in (protocol.MODE_TONE, protocol.MODE_REFERENCE_TONE):
        codes = found[mode].codes[: len(DEVICE)]
        window = np.hanning(codes.shape[1])
        carrier = window * np.exp(-2j * np.pi * np.arange(window.size) / 8)
        amplitude = 2 * np.abs((codes - codes.mean(axis=1, keepdims=True)) @ carrier) / window.sum()
        microvolts = amplitude * MICROVOLTS_PER_CODE / gains[: len(DEVICE)] / _TONE_GAIN
        drops.append(np.where(np.abs(codes).max(axis=1) > _RAIL, np.nan, microvolts))
    through_cz = drops[1][np.isfinite(drops[1])]
    return np.append(drops[0], np.median(through_cz) if through_cz.size else np.nan)


def judge(
    found: Mapping[int, Samples], gains: Floats, currents_na: Sequence[float] | None
) -> dict[str, Contact]:
    eeg = found[protocol.MODE_EEG]
    leads = int(np.bitwise_or.reduce(eeg.status[-25:]))
    if leads & protocol.LEAD_REFERENCE:
        return {
            n: Contact(None, "off" if leads & bit else "unknown") for n, bit in LEAD_BITS.items()
        }
    kohms = tone_drops(found, gains) / np.array(currents_na or NOMINAL_NA) - SERIES_KOHM
    signals: dict[str, Any] = dict(
        zip(ELECTRODES, [*eeg.codes[: len(DEVICE)] * MICROVOLTS_PER_CODE, 0], strict=True)
    )
    on = {
        n: k
        for n, k in zip(ELECTRODES, kohms, strict=True)
        if np.isfinite(k) and not leads & LEAD_BITS[n]
    }
    pairs = [
        pair
        for pair in combinations(on, 2)
        if band_rms(signals[pair[0]] - signals[pair[1]]) < DEAD_UV
    ]
    contacts = dict.fromkeys(ELECTRODES, Contact(None, "off"))
    for name, kohm in on.items():
        kohm = round(max(0.0, float(kohm)), 1)
        state = "good" if kohm <= GOOD_KOHM else "fair" if kohm <= FAIR_KOHM else "poor"
        contacts[name] = Contact(kohm, "bridged" if any(name in pair for pair in pairs) else state)
    return contacts
