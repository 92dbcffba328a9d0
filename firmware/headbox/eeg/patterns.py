"""The eight background patterns, and the plain ACNS rule that the forest is held against."""

from headbox.eeg.units import MICROVOLT

NAMES = (
    "continuous",
    "nearly_continuous",
    "discontinuous",
    "burst_suppression",
    "identical_bursts",
    "isoelectric",
    "low_voltage",
    "gpd",
)
(
    CONTINUOUS,
    NEARLY_CONTINUOUS,
    DISCONTINUOUS,
    BURST_SUPPRESSION,
    IDENTICAL_BURSTS,
    ISOELECTRIC,
    LOW_VOLTAGE,
    GPD,
) = range(8)
GRAVE = (BURST_SUPPRESSION, IDENTICAL_BURSTS, ISOELECTRIC, LOW_VOLTAGE, GPD)


def by_rule(window: dict[str, int]) -> int:
    """Where definitions overlap, the first that fits wins."""
    if _has_periodic_discharges(window):
        return GPD
    if window["suppressed"] > 9900:
        return ISOELECTRIC
    if window["above_20uv"] < 1500 and window["swing_p99"] < 35 * MICROVOLT:
        return LOW_VOLTAGE
    return by_continuity(window["interrupted"], window["burst_likeness"])


def by_continuity(interrupted: int, burst_likeness: int) -> int:
    if interrupted >= 5000:
        return IDENTICAL_BURSTS if burst_likeness > 7500 else BURST_SUPPRESSION
    if interrupted >= 1000:
        return DISCONTINUOUS
    return NEARLY_CONTINUOUS if interrupted >= 100 else CONTINUOUS


def _has_periodic_discharges(window: dict[str, int]) -> bool:
    return (
        window["swing_p90"] > 35 * MICROVOLT  # a heartbeat on a flat trace stays below
        and window["discharge_rate"] >= 20
        and window["discharge_width"] < 500
        and window["discharge_spike"] > 32
        and window["discharge_crest"] > 250
        and window["discharge_likeness"] > 7000
        and window["discharge_jitter"] < 3000
        and window["symmetry"] > 5000
        and window["envelope_synchrony"] > 6500
    )
