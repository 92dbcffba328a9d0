"""How much of the last five minutes was signal."""

from headbox.eeg import problems
from headbox.eeg.units import CHANNELS, WHOLE, WINDOW_S
from headbox.viper import micropython, ptr8

_ARTEFACT = problems.MOVEMENT | problems.MUSCLE
_ALL_FLAT = 0x80


@micropython.viper
def count_marked(marks: ptr8, n: int, bits: int) -> int:
    count = 0
    while n > 0:
        n -= 1
        if marks[n] & bits:
            count += 1
    return count


class Coverage:
    def __init__(self) -> None:
        self._usable = bytearray(WINDOW_S)  # a ring of seconds: the count of usable channels
        self._spoilt = bytearray(WINDOW_S)  # a bit per channel with an artefact, and _ALL_FLAT
        self.seconds = self.usable_s = self.artefact_s = self.flat_s = 0
        self.channels = 0  # WHOLE for each that a usable second had, on average

    def update(self, found: list[list[int]], end_s: int) -> None:
        first = end_s - len(found[0])
        for second, row in enumerate(zip(*found)):
            usable = row.count(0)
            spoilt = _ALL_FLAT if not usable and problems.FLAT in row else 0
            for channel in range(CHANNELS):
                if row[channel] & _ARTEFACT:
                    spoilt |= 1 << channel
            self._usable[(first + second) % WINDOW_S] = usable
            self._spoilt[(first + second) % WINDOW_S] = spoilt
        self.seconds = min(end_s, WINDOW_S)
        self.usable_s = count_marked(self._usable, WINDOW_S, 0xFF)
        self.channels = WHOLE * sum(self._usable) // max(self.usable_s, 1)
        self.flat_s = self._count(_ALL_FLAT)
        self.artefact_s = max(self._count(1 << channel) for channel in range(CHANNELS))

    def _count(self, bit: int) -> int:
        return count_marked(self._spoilt, WINDOW_S, bit)
