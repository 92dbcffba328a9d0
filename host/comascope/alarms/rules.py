"""When the readings call for a clinical alarm."""

from collections import deque
from collections.abc import Sequence

from comascope.alarms.state import ACT, WATCH, Condition
from comascope.device import wording
from comascope.device.readings import Reading
from headbox.eeg import review

CALL = "Call the doctor and ask for a neurophysiologist's review."
TELL = "Tell the doctor within the hour, and ask for a neurophysiologist's review."
_RANKS = {
    "continuous": 0,
    "nearly_continuous": 0,
    "discontinuous": 1,
    "burst_suppression": 2,
    "gpd": 2,
    "identical_bursts": 3,
    "low_voltage": 3,
    "isoelectric": 4,
}
_DOUBTFUL_SIGNAL = review.LITTLE_SIGNAL | review.TOO_BRIEF | review.FEW_CHANNELS | review.ARTEFACT
_CONFIRMED = 3  # readings on end
_RECOVERED = 60  # a quarter of an hour
_LASTING, _GONE = 8, 40  # readings with a finding on end, and without one: 2 and 10 minutes
_EPISODE_S = 600  # the five-minute window passes through other patterns on its way
_GPD_MEMORY_S = 3600
_REAL_CHANGE = 0.10  # of the time suppressed; a patient on a band's edge moves less
_HYSTERESIS = 0.03
_SURELY_GRAVE = 0.8  # the grave patterns' probabilities together, enough to overrule the rule


def _trusted(reading: Reading) -> bool:
    return reading.usable and not reading.review_flags & _DOUBTFUL_SIGNAL


def _may_not_be_grave(reading: Reading) -> bool:
    """The only doubt for which a red alarm waits. Doubt between grave patterns still alarms."""
    if reading.pattern not in wording.GRAVE or reading.rule in wording.GRAVE:
        return False
    grave = sum(
        share for name, share in (reading.probabilities or {}).items() if name in wording.GRAVE
    )
    return grave < _SURELY_GRAVE


def _name(pattern: str, reading: Reading) -> str:
    """Regular discharges can be cleaned away, so such a trace is not announced as a flat one."""
    if reading.review_flags & review.FLAT_ONCE_CLEANED and pattern in wording.GRAVE:
        return "flat under an artefact, or another grave pattern"
    return wording.pattern(pattern).lower()


class Background:
    """A sustained change for the worse, or new GPD."""

    def __init__(self) -> None:
        self._recent: deque[tuple[int, float, str]] = deque(maxlen=_RECOVERED)
        self._baseline: tuple[int, float] | None = None
        self._gpd_at = self._raised_at = -1e9
        self._condition: Condition | None = None

    def take(self, reading: Reading, is_induced: bool = False) -> Condition | None:
        """With `is_induced`, suppression is the treatment's aim and raises nothing."""
        now = reading.end_s
        if now > self._raised_at + _EPISODE_S:
            self._condition = None
        if not reading.pattern or not _trusted(reading) or _may_not_be_grave(reading):
            return self._condition
        self._recent.append(
            (_RANKS[reading.pattern], reading.window("interrupted"), reading.pattern)
        )
        last = list(self._recent)[-_CONFIRMED:]
        if len(last) < _CONFIRMED:
            return self._condition
        rank, share, pattern = min(last)
        names = [name for _, _, name in last]
        are_grave = wording.GRAVE.issuperset(names)
        is_gpd = are_grave and 2 * names.count("gpd") > len(names)
        if are_grave and not is_gpd:  # a stray GPD among them must not hide the others
            rank, share, pattern = min(entry for entry in last if entry[2] != "gpd")
        if is_gpd and now > self._gpd_at + _GPD_MEMORY_S:
            self._raise(now, ACT, "New periodic discharges (GPD)")
        elif self._baseline and self._is_worse(rank, share) and pattern != "gpd" and not is_induced:
            title = f"The EEG has changed for the worse: {_name(pattern, reading)}"
            self._raise(now, ACT if pattern in wording.GRAVE else WATCH, title)
        if is_gpd:
            self._gpd_at = now
        if (
            self._baseline is None
            or (is_gpd and rank > self._baseline[0])
            or self._is_worse(rank, share)
        ):
            self._baseline = (rank, share)
        elif len(self._recent) == _RECOVERED and self._is_better(*max(self._recent)[:2]):
            self._baseline = max(self._recent)[:2]
            if self._baseline[0] < _RANKS["gpd"]:
                self._gpd_at = -1e9  # after a recovery it is new again
        return self._condition

    def forget_alarm(self) -> None:
        """After catching up on stored readings, whose alarms were given at the time."""
        self._condition = None

    def _is_worse(self, rank: int, share: float) -> bool:
        assert self._baseline
        return rank > self._baseline[0] and (rank >= 3 or share >= self._baseline[1] + _REAL_CHANGE)

    def _is_better(self, rank: int, share: float) -> bool:
        assert self._baseline
        old_rank, old_share = self._baseline
        # GPD and the gravest patterns are not told by their share of suppression.
        is_by_share = old_rank < 2 or (old_rank == 2 and old_share > 0.5 - _REAL_CHANGE)
        return rank < old_rank and (not is_by_share or share <= old_share - _REAL_CHANGE)

    def _raise(self, now: float, level: str, title: str) -> None:
        action = (
            CALL
            if level == ACT
            else "Look again in ten minutes, and tell the doctor at the next round."
        )
        self._condition, self._raised_at = Condition(level, title, action, latches=True), now


class Findings:
    """A finding that lasts. It is yellow, and so silent; a seizure has its own alarm."""

    def __init__(self) -> None:
        self._with = self._without = 0
        self._condition: Condition | None = None

    def take(self, reading: Reading) -> Condition | None:
        found = reading.found
        if found.is_seizure:
            self._with, self._condition = 0, None
        elif found.names:
            self._with, self._without = self._with + 1, 0
            if self._with >= _LASTING and not self._condition:
                self._condition = Condition(WATCH, wording.finding(found.each[0]), TELL)
        elif reading.usable:
            self._with, self._without = 0, self._without + 1
            if self._without >= _GONE:
                self._condition = None
        return self._condition


class Target:
    """Suppression outside the band that the doctor set for a barbiturate coma."""

    def __init__(self) -> None:
        self._shares: deque[float] = deque(maxlen=_CONFIRMED + 1)
        self._condition: Condition | None = None

    def take(self, reading: Reading, band: Sequence[float] | None) -> Condition | None:
        if band is None:
            self._condition = None
        elif _trusted(reading):
            self._shares.append(reading.window("suppressed"))
            low, high = band[0] / 100, band[1] / 100
            margin = min(_HYSTERESIS, (high - low) / 4)
            if len(self._shares) == self._shares.maxlen and (
                min(self._shares) > high or max(self._shares) < low
            ):
                side = "above" if min(self._shares) > high else "below"
                self._condition = Condition(
                    ACT, f"Suppression is {side} the target", "Tell the doctor."
                )
            elif low + margin * (low > 0) <= self._shares[-1] <= high - margin * (high < 1):
                self._condition = None
        return self._condition
