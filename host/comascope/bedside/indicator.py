"""The one large indicator, in words for someone who has never read an EEG."""

from typing import Any

from comascope.device import wording
from comascope.device.readings import Reading
from headbox import protocol
from headbox.eeg import problems, tones

_FRESH_S = 25  # a reading comes every 15
_PLAIN = {
    "continuous": "Continuous brain activity",
    "nearly_continuous": "Brain activity with rare pauses",
    "discontinuous": "Brain activity with frequent pauses",
    "burst_suppression": "Bursts between long pauses",
    "identical_bursts": "Repeating bursts between long pauses",
    "isoelectric": "Almost no activity measured",
    "low_voltage": "Very weak brain activity",
    "gpd": "Regular sharp discharges",
}


def _blank(headline: str, detail: str) -> dict[str, Any]:
    return {
        "tone": tones.NONE,
        "headline": headline,
        "detail": detail,
        "pattern": None,
        "certainty": None,
        "quality": None,
    }


def indicator(
    reading: Reading | None, now_s: float, status: int, board_problem: str
) -> dict[str, Any]:
    """`status` is the latest sample's. Nothing stale is ever shown as current."""
    if board_problem:
        return _blank("No connection to the board", board_problem)
    if status >> 8 & protocol.FLAG_CARE:
        return _blank("Paused for patient care", "Press End care when you have finished.")
    if status & protocol.LEAD_REFERENCE or status & 0x0F == 0x0F:
        problem = problems.REFERENCE_OFF if status & protocol.LEAD_REFERENCE else problems.OFF
        return _blank("No signal", wording.sentence([wording.PROBLEMS[problem]]))
    is_first = reading and reading.kind == protocol.PROVISIONAL  # too short ever to be sure
    if reading is None or is_first or now_s > reading.end_s + _FRESH_S:
        return _blank("Measuring…", "A reading follows within half a minute.")
    if reading.pattern is None:
        return _blank(
            "No usable signal",
            wording.sentence([wording.PROBLEMS.get(reading.problem, "cause unknown")]),
        )
    share = reading.features["usable_share"] or 0
    quality = "good" if share >= 0.8 else "fair" if share >= 0.5 else "poor"
    if off := (status & 0x0F).bit_count():
        quality = f"from {protocol.EEG_CHANNELS - off} of {protocol.EEG_CHANNELS} electrodes"
    if reading.review:
        return _blank("Ask the neurophysiologist", reading.reason or "") | {
            "tone": reading.tone,
            "quality": quality,
        }
    detail = wording.pattern(reading.pattern, reading.flat_background)
    if reading.tone == tones.GRAVE:
        detail += ". Sedation and cooling can also cause this."
    return _blank(_PLAIN[reading.pattern], detail) | {
        "tone": reading.tone,
        "pattern": reading.pattern,
        "certainty": reading.certainty,
        "quality": quality,
    }
