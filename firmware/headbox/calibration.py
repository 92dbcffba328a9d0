"""The stored calibration. The board applies what it needs and keeps the rest for the host."""

import json
import os

from headbox import impedance

_FILE = "calibration.json"  # outside `current`, so flashing leaves it alone
_DRAFT = "calibration.new"
VERSION = 1
NOMINAL_FLOOR_UV = 0.375  # rms in band, of the amplifier and the leads' resistors
_LEADS = 5


class Stored:
    """`text` is empty if it is no valid calibration. What it lacks is nominal."""

    def __init__(self, text: str) -> None:
        try:
            stored = json.loads(text)
            gains = [int(gain) for gain in stored["gain_ppm"]]
            is_valid = stored["version"] == VERSION and len(gains) >= 4
            is_valid = is_valid and 950_000 <= min(gains) <= max(gains) <= 1_050_000
        except (ValueError, KeyError, TypeError, OverflowError):
            is_valid = False
        if not is_valid:
            text, stored, gains = "", {}, [1_000_000] * 4
        self.text, self.gain_ppm = text, gains
        self.current_na = _row(stored.get("current_na"), _LEADS, 3, 9, impedance.NOMINAL_NA)
        self.phase_deg = _row(stored.get("phase_deg"), _LEADS, -180, 180, 0)
        self.floor_uv = _row(stored.get("floor_uv"), 4, 0.1, 1, NOMINAL_FLOOR_UV)


def _row(values: object, length: int, low: float, high: float, nominal: float) -> list[float]:
    if isinstance(values, list):
        sound = [v for v in values if isinstance(v, (int, float)) and low <= v <= high]
        if len(sound) == len(values) == length:
            return values
    return [nominal] * length


def load() -> Stored:
    try:
        with open(_FILE) as file:
            return Stored(file.read())
    except (OSError, UnicodeError):
        return Stored("")


def save(text: str) -> None:
    with open(_DRAFT, "w") as file:
        file.write(text)
    os.rename(_DRAFT, _FILE)
