"""The eight background patterns, and the plain ACNS rule that the forest is held against."""

from headbox.eeg.coverage import Coverage
from headbox.eeg.units import MICROVOLT, PERCENT, WHOLE
from headbox.viper import const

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
GOOD = (CONTINUOUS, NEARLY_CONTINUOUS)
FLAT = (ISOELECTRIC, LOW_VOLTAGE)

_FEWEST_DISCHARGES = const(15)  # a minute; ACNS's periodic discharges come at least every 4 s
_NARROWEST_MS = const(24)  # of a discharge's main wave; a heartbeat's is narrower
_MOST_JITTER = 35 * PERCENT  # of the interval; peaks that come by chance differ by about 42
_LEAST_PERIODICITY = 24 * PERCENT  # of the envelope; by chance it is about 10
_HARDLY_ALIKE = 60 * PERCENT  # well under the 0.75 of identical bursts (Hofmeijer 2014)
_WELL_UNDER_A_TENTH, _WELL_OVER_A_TENTH = 7 * PERCENT, 13 * PERCENT  # ACNS's edge is 10
_PLAIN_BURSTS = 8 * PERCENT  # of the time, over 20 µV even once cleaned
_OFTEN_ATTENUATED = 25 * PERCENT  # however high the voltage that is left
_BAND_NEEDS_S = const(120)  # a share of time means little in less
_ALL_THE_TIME = 99 * PERCENT  # suppressed, for ACNS's iso-electric


def alike(pattern: int) -> tuple[int, ...]:
    """The patterns that mean the same to the nurse."""
    return GOOD if pattern in GOOD else (pattern,)


def without_the_impossible(
    probabilities: list[int], window: dict[str, int], coverage: Coverage
) -> list[int]:
    """The forest's votes, less those for a pattern whose defining sign was not seen."""
    votes = [vote + 1 for vote in probabilities]  # so that something is always left
    if not _has_counted_discharges(window):
        votes[GPD] = 0
    if window["burst_likeness"] < _HARDLY_ALIKE:
        _move(votes, IDENTICAL_BURSTS, BURST_SUPPRESSION)
    if max(window["interrupted"], window["clean_suppression"]) < _WELL_UNDER_A_TENTH:
        _move(votes, DISCONTINUOUS, NEARLY_CONTINUOUS)
    elif coverage.usable_s >= _BAND_NEEDS_S and is_plainly_interrupted(window, coverage):
        _move(votes, CONTINUOUS, DISCONTINUOUS)
        _move(votes, NEARLY_CONTINUOUS, DISCONTINUOUS)
    if window["clean_suppression"] >= WHOLE // 2:
        # A little activity may be no more than a few odd heartbeats, so there the forest decides.
        leans_flat = votes[ISOELECTRIC] + votes[LOW_VOLTAGE] > votes[BURST_SUPPRESSION]
        has_bursts = window["clean_above_20uv"] >= (_PLAIN_BURSTS if leans_flat else PERCENT)
        for pattern in GOOD if has_bursts else GOOD + (DISCONTINUOUS,):
            _move(votes, pattern, BURST_SUPPRESSION if has_bursts else LOW_VOLTAGE)
    if is_only_the_heart(window):
        _move(votes, LOW_VOLTAGE, ISOELECTRIC)
    return [vote * WHOLE // sum(votes) for vote in votes]


def _move(votes: list[int], source: int, target: int) -> None:
    votes[source], votes[target] = 0, votes[target] + votes[source]


def is_plainly_interrupted(window: dict[str, int], coverage: Coverage) -> bool:
    """Beside large blinks or movements, normal EEG counts as attenuation. This is more."""
    is_often = window["interrupted"] > _OFTEN_ATTENUATED and coverage.channels >= 3 * WHOLE
    return is_often or window["paused"] > _WELL_OVER_A_TENTH


def is_only_the_heart(window: dict[str, int]) -> bool:
    """Whether the EEG is flat without the wave that follows each beat of the ECG."""
    return window["heart_suppression"] > _ALL_THE_TIME


def _has_counted_discharges(window: dict[str, int]) -> bool:
    return (
        window["shared_discharges"] >= _FEWEST_DISCHARGES
        and window["discharge_spike"] >= _NARROWEST_MS
        and (
            window["discharge_jitter"] < _MOST_JITTER or window["periodicity"] > _LEAST_PERIODICITY
        )
        and not is_only_the_heart(window)
    )


def by_rule(window: dict[str, int]) -> int:
    """Where definitions overlap, the first that fits wins."""
    if _has_periodic_discharges(window):
        return GPD
    if window["suppressed"] > _ALL_THE_TIME:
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
        and _has_counted_discharges(window)
        and window["discharge_rate"] >= 20
        and window["discharge_width"] < 500
        and window["discharge_spike"] > 32
        and window["discharge_crest"] > 250
        and window["discharge_likeness"] > 7000
        and window["discharge_jitter"] < 3000
        and window["symmetry"] > 5000
        and window["envelope_synchrony"] > 6500
    )
