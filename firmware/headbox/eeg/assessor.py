"""Cuts the stream of samples into seconds and epochs."""

from headbox import protocol
from headbox.eeg import filters, problems
from headbox.eeg.channel import Channel
from headbox.eeg.forest import Forest
from headbox.eeg.heart import Heart
from headbox.eeg.units import CHANNELS, EPOCH_S, FIRST_S, STEP_S
from headbox.eeg.window import Reading, Window
from headbox.viper import micropython, ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_NO_SAMPLES = (protocol.MODE_MASK | protocol.FLAG_PAUSE) << 8
_CARE = protocol.FLAG_CARE << 8
_NO_ECG = _NO_SAMPLES | protocol.LEAD_ECG
_ECG_AT = protocol.sample_size(CHANNELS)


@micropython.viper
def any_status(ring: ptr8, at: int, size: int, n: int) -> int:
    """The leads (low byte) and flags (high byte) that any of n samples has set."""
    status = 0
    while n > 0:
        status |= ring[at] | (ring[at + 1] << 8)
        at += size
        n -= 1
    return status


class Assessor:
    def __init__(
        self, forest: Forest, riders: Forest, meanwhile: "Callable[[], None]" = lambda: None
    ) -> None:
        self._channels = [Channel() for _ in range(CHANNELS)]
        self._heart = Heart()
        self._window = Window(forest, riders, self._heart, meanwhile)
        self.begin(0)

    def begin(self, index: int) -> None:
        """Forget all that came before this sample."""
        self.next_sample = self._origin = index
        self.is_due = False
        self._filled = self._status = self._held_s = self._elapsed_s = 0
        self._window.restart()
        for channel in self._channels:
            channel.restart()

    def set_gains(self, gains_ppm: list[int]) -> None:
        for channel, gain in zip(self._channels, gains_ppm):
            channel.scale = filters.NOMINAL_SCALE * 1_000_000 // gain

    def take(self, ring: bytearray | None, at: int, size: int, n: int) -> None:
        """Take up to n samples, stopping at the end of a second. No ring means they were lost.

        This is the sample path: it does not allocate.
        """
        n = min(n, protocol.RATE - self._filled)
        if ring is None:
            self._status |= _NO_SAMPLES
        else:
            self._status |= any_status(ring, at, size, n)
            for i in range(CHANNELS):
                self._channels[i].add(ring, at + 2 + 3 * i, size, n, self._filled)
            if size > _ECG_AT:
                self._heart.add(ring, at + _ECG_AT, size, n, self._filled)
            else:
                self._status |= protocol.LEAD_ECG
        self.next_sample += n
        self._filled += n
        if self._filled == protocol.RATE:
            for i in range(CHANNELS):
                self._channels[i].close_second(self._held_s, _problem(self._status, i))
            self._heart.close_second(self._held_s, not self._status & _NO_ECG)
            self._filled = self._status = 0
            self._held_s += 1
            self._elapsed_s += 1
            self.is_due = self._held_s == EPOCH_S or self._elapsed_s == FIRST_S

    def read(self) -> Reading:
        """The reading that is due. Call it before taking more samples."""
        self.is_due = False
        if self._held_s < EPOCH_S:
            return self._assess(protocol.PROVISIONAL)
        reading = self._assess(protocol.EPOCH)
        self._heart.slide()
        self._held_s -= STEP_S
        return reading

    def conclude(self) -> Reading | None:
        """A reading that takes in the seconds since the last one, if there are enough."""
        return self._assess(protocol.CLOSING) if self._held_s >= FIRST_S else None

    def _assess(self, kind: int) -> Reading:
        channels, held_s = self._channels, self._held_s
        for channel in channels:
            channel.finish(held_s)
        reading = self._window.assess(channels, held_s, self._elapsed_s, kind, self._origin)
        for channel in channels:
            channel.resume(held_s)
        return reading


def _problem(status: int, channel: int) -> int:
    if status & _NO_SAMPLES:
        return problems.NO_SAMPLES
    if status & _CARE:
        return problems.CARE
    if status & protocol.LEAD_REFERENCE:
        return problems.REFERENCE_OFF
    return problems.OFF if status & (1 << channel) else 0
