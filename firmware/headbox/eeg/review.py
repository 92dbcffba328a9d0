"""When a reading needs an expert's eye. These bits go on the wire."""

from headbox.eeg import patterns
from headbox.eeg.coverage import Coverage
from headbox.eeg.units import MICROVOLT, WHOLE

LOW_CERTAINTY = 0x01
DISAGREEMENT = 0x02
LITTLE_SIGNAL = 0x04
TOO_BRIEF = 0x08
ATTENUATION = 0x10
FEW_CHANNELS = 0x20
ARTEFACT = 0x40
FAST_ONLY = 0x80
NEAR_NOISE = 0x100

CERTAIN = 6000
_GRAVE_NEEDS_S = 120
_NOISE_RMS = 6  # 0.37 µV below 12 Hz: under twice what the board alone gives
_NORMAL_RMS = 38 * MICROVOLT // 10  # a swing of 20 µV
_FLAT = (patterns.ISOELECTRIC, patterns.LOW_VOLTAGE)


def cannot_bear(pattern: int, coverage: Coverage) -> bool:
    """Low voltage means every channel, and one channel proves nothing grave."""
    if pattern == patterns.LOW_VOLTAGE:
        return coverage.channels < WHOLE * 5 // 2
    return pattern in patterns.GRAVE and coverage.channels < WHOLE * 3 // 2


def reasons(
    pattern: int, certainty: int, rule: int, window: dict[str, int], coverage: Coverage
) -> int:
    grave = pattern in patterns.GRAVE
    attenuated = window["interrupted"] - window["suppressed"]
    checks = (
        (LOW_CERTAINTY, certainty < CERTAIN),
        (DISAGREEMENT, rule != pattern),
        (LITTLE_SIGNAL, coverage.usable_s < max(20, coverage.seconds // 2)),
        (TOO_BRIEF, grave and coverage.usable_s < _GRAVE_NEEDS_S),
        (ATTENUATION, pattern != patterns.GPD and attenuated >= WHOLE // 2),
        (FEW_CHANNELS, coverage.channels < WHOLE * (5 if grave else 3) // 2),
        (FAST_ONLY, pattern <= patterns.NEARLY_CONTINUOUS and window["slow_rms"] < _NORMAL_RMS),
        (NEAR_NOISE, pattern in _FLAT and window["slow_rms"] < _NOISE_RMS),
        # What was left out may have been the only activity, or the suppression itself.
        (ARTEFACT, pattern in _FLAT and 4 * coverage.artefact_s > coverage.seconds),
        (ARTEFACT, not grave and 10 * coverage.flat_s > coverage.seconds),
    )
    flags = 0
    for flag, applies in checks:
        if applies:
            flags |= flag
    return flags
