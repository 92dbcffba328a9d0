"""Which verdict, if any, answers the bedside's request for an expert."""

from collections.abc import Sequence

from comascope.bedside import verdicts
from comascope.bedside.store import Store
from comascope.bedside.verdicts import Verdict
from comascope.device.readings import Reading
from comascope.device.summary import alike
from headbox import protocol
from headbox.eeg import problems
from headbox.eeg.units import EPOCH_S, WINDOW_S

RECENT_S = 1800  # an older stretch does not say how the patient is now
LASTS_S = 4 * 3600


def answer(store: Store, given: Sequence[Verdict], now_s: float) -> Verdict | None:
    """The latest that is about the present, for as long as the EEG stays as it was."""
    recent = [v for v in given if v.end_s >= v.given_s - RECENT_S and v.value != verdicts.REJECTED]
    if not recent or now_s >= (verdict := recent[-1]).given_s + LASTS_S:
        return None
    since = [r for r in store.readings(verdict.given_s - EPOCH_S) if not _is_excused(r)]
    first = max(sum(r.end_s <= verdict.given_s for r in since) - 1, 0)
    if not since or not since[first].usable or _is_withdrawn(verdict, given):
        return None
    # The device must have seen in the judged stretch what it sees now.
    seen = store.readings(verdict.start_s, min(verdict.end_s + WINDOW_S / 2, verdict.given_s))
    if not any(reading.pattern in alike(since[first].pattern) for reading in seen or since[:1]):
        return None
    return verdict if all(_is_as(since[first], r) for r in since[first + 1 :]) else None


def _is_excused(reading: Reading) -> bool:
    """Care, and the contact check that follows it, are no lost signal."""
    if reading.usable:
        return False
    return reading.problem == problems.UNPROVEN or problems.CARE in reading.left_out[0]


def _is_withdrawn(verdict: Verdict, given: Sequence[Verdict]) -> bool:
    return any(
        (later.kind, later.value) == (verdict.kind, verdicts.REJECTED)
        and later.start_s < verdict.end_s
        and later.end_s > verdict.start_s
        for later in given[given.index(verdict) :]
    )


def _is_as(then: Reading, now: Reading) -> bool:
    """A provisional reading follows a break in the signal."""
    return (
        now.pattern in alike(then.pattern)
        and now.kind == protocol.EPOCH
        and {*now.found.names} <= {*then.found.names}
        and not (now.found.is_seizure or now.found.is_lost)
    )
