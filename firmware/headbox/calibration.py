"""The stored calibration. The board applies its gains and keeps the rest for the host."""

import json
import os

_FILE = "calibration.json"  # outside `current`, so flashing leaves it alone
_DRAFT = "calibration.new"
VERSION = 1


def gains_of(text: str) -> list[int] | None:
    """Each channel's gain in parts per million, or None if this is no valid calibration."""
    try:
        stored = json.loads(text)
        gains = [int(gain) for gain in stored["gain_ppm"]]
        is_valid = stored["version"] == VERSION and 950_000 <= min(gains) <= max(gains) <= 1_050_000
    except (ValueError, KeyError, TypeError, OverflowError):
        return None
    return gains if is_valid and len(gains) >= 4 else None


def load() -> str:
    try:
        with open(_FILE) as file:
            text = file.read()
    except (OSError, UnicodeError):
        return ""
    return text if gains_of(text) else ""


def save(text: str) -> None:
    with open(_DRAFT, "w") as file:
        file.write(text)
    os.rename(_DRAFT, _FILE)
