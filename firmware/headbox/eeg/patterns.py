"""The eight background patterns, and a plain rule after ACNS that the forest is held against."""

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

# ACNS's continuity, as shares of the time that is suppressed or attenuated.
_NEARLY_CONTINUOUS_FROM = 1 * PERCENT
_DISCONTINUOUS_FROM = 10 * PERCENT
BURST_SUPPRESSION_FROM = 50 * PERCENT
_ISOELECTRIC_OVER = 99 * PERCENT  # suppressed alone; ACNS calls it suppression

IDENTICAL_OVER = 75 * PERCENT  # the bursts' correlation (Hofmeijer 2014)

# ACNS's low voltage has most or all activity under 20 µV.
_MOST_ABOVE_20UV = 15 * PERCENT  # of the time
_HEARTBEAT = 35 * MICROVOLT  # peak to trough; one on a flat trace stays below this

# Without these counted discharges, nothing is GPD.
_FEWEST_SHARED = const(15)  # a minute, on both sides and at the temples
_NARROWEST_MS = const(24)  # of a discharge's main wave; a heartbeat's is narrower
_MOST_JITTER = 35 * PERCENT  # of the interval; peaks that come by chance differ by about 42
_LEAST_PERIODICITY = 24 * PERCENT  # of the envelope; by chance it is about 10

# The plain rule wants these as well for GPD.
_GPD_RATE = const(20)  # a minute, at least
_GPD_WIDTH_MS = const(500)  # ACNS: anything longer is a burst
_GPD_SPIKE_MS = const(32)  # of the main wave, at least
_GPD_CREST = const(250)  # the discharges' slope, in per cent of that between them
_GPD_LIKENESS = 70 * PERCENT  # the correlation of each with the next
_GPD_JITTER = 30 * PERCENT  # of the interval; ACNS allows 50
_GPD_SYMMETRY = 50 * PERCENT  # the weaker side against the stronger
_GPD_SYNCHRONY = 65 * PERCENT  # the correlation of the two sides' envelopes

# The forest is overruled only well beyond a definition's edge.
_HARDLY_ALIKE = 60 * PERCENT  # the bursts' correlation
_WELL_UNDER_A_TENTH, _WELL_OVER_A_TENTH = 7 * PERCENT, 13 * PERCENT  # of the time
_OFTEN_ATTENUATED = 25 * PERCENT  # of the time, however high the voltage that is left
_ENOUGH_CHANNELS = 3 * WHOLE  # to trust that
_BAND_NEEDS_S = const(120)  # a share of time means little in less
_ANY_BURSTS = 1 * PERCENT  # of the time, over 20 µV even once cleaned
_PLAIN_BURSTS = 8 * PERCENT  # the same, where the forest leans to a flat pattern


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
    if window["clean_suppression"] >= BURST_SUPPRESSION_FROM:
        # A little activity may be no more than a few odd heartbeats, so there the forest decides.
        leans_flat = votes[ISOELECTRIC] + votes[LOW_VOLTAGE] > votes[BURST_SUPPRESSION]
        has_bursts = window["clean_above_20uv"] >= (_PLAIN_BURSTS if leans_flat else _ANY_BURSTS)
        for pattern in GOOD if has_bursts else GOOD + (DISCONTINUOUS,):
            _move(votes, pattern, BURST_SUPPRESSION if has_bursts else LOW_VOLTAGE)
    if is_only_the_heart(window):
        _move(votes, LOW_VOLTAGE, ISOELECTRIC)
    return [vote * WHOLE // sum(votes) for vote in votes]


def _move(votes: list[int], source: int, target: int) -> None:
    votes[source], votes[target] = 0, votes[target] + votes[source]


def is_plainly_interrupted(window: dict[str, int], coverage: Coverage) -> bool:
    """Beside large blinks or movements, normal EEG counts as attenuation. This is more."""
    is_often = window["interrupted"] > _OFTEN_ATTENUATED and coverage.channels >= _ENOUGH_CHANNELS
    return is_often or window["paused"] > _WELL_OVER_A_TENTH


def is_only_the_heart(window: dict[str, int]) -> bool:
    """Whether the EEG is flat without the wave that follows each beat of the ECG."""
    return window["heart_suppression"] > _ISOELECTRIC_OVER


def _has_counted_discharges(window: dict[str, int]) -> bool:
    is_steady = window["discharge_jitter"] < _MOST_JITTER
    return (
        window["shared_discharges"] >= _FEWEST_SHARED
        and window["discharge_spike"] >= _NARROWEST_MS
        and (is_steady or window["periodicity"] > _LEAST_PERIODICITY)
        and not is_only_the_heart(window)
    )


def by_rule(window: dict[str, int]) -> int:
    interrupted = window["interrupted"]
    has_bursts = interrupted >= BURST_SUPPRESSION_FROM
    rows = (  # where definitions overlap, the first that fits wins
        (_has_periodic_discharges(window), GPD),
        (window["suppressed"] > _ISOELECTRIC_OVER, ISOELECTRIC),
        (window["above_20uv"] < _MOST_ABOVE_20UV and window["swing_p99"] < _HEARTBEAT, LOW_VOLTAGE),
        (has_bursts and window["burst_likeness"] > IDENTICAL_OVER, IDENTICAL_BURSTS),
        (has_bursts, BURST_SUPPRESSION),
        (interrupted >= _DISCONTINUOUS_FROM, DISCONTINUOUS),
        (interrupted >= _NEARLY_CONTINUOUS_FROM, NEARLY_CONTINUOUS),
    )
    for fits, pattern in rows:
        if fits:
            return pattern
    return CONTINUOUS


def _has_periodic_discharges(window: dict[str, int]) -> bool:
    return (
        _has_counted_discharges(window)
        and window["swing_p90"] > _HEARTBEAT
        and window["discharge_rate"] >= _GPD_RATE
        and window["discharge_width"] < _GPD_WIDTH_MS
        and window["discharge_spike"] > _GPD_SPIKE_MS
        and window["discharge_crest"] > _GPD_CREST
        and window["discharge_likeness"] > _GPD_LIKENESS
        and window["discharge_jitter"] < _GPD_JITTER
        and window["symmetry"] > _GPD_SYMMETRY
        and window["envelope_synchrony"] > _GPD_SYNCHRONY
    )
