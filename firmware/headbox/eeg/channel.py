"""One channel's path from raw codes to an epoch of filtered seconds."""

from headbox.eeg import filters, problems, vector
from headbox.eeg.units import EPOCH_S, SECOND, STEP_S, WHOLE
from headbox.viper import as_words, const, micropython, ptr8, ptr16, ptr32, zeros

_RAW_SECOND = const(250)
_HISTORY = const(48)
_RAIL = const(0x700000)  # protocol.RAIL
_STUCK = const(50)  # equal codes in a row; the amplifier's own noise spans several codes
_SMOOTH = as_words(vector.SCRATCH)  # between the two filters


@micropython.viper
def unpack(ring: ptr8, at: int, size: int, n: int, raw: ptr32, i: int) -> int:
    """Copy n big-endian codes, `size` bytes apart, as offset binary."""
    end = i + n
    while i < end:
        raw[i] = ((ring[at] ^ 0x80) << 16) | (ring[at + 1] << 8) | ring[at + 2]
        at += size
        i += 1
    return i


@micropython.viper
def inspect(raw: ptr32, start: int) -> int:
    """Return 1 if the second touches a rail, 2 if it sticks at one code, else 0."""
    verdict = 0
    run = 0
    previous = -1
    while start < _HISTORY + _RAW_SECOND:
        code = raw[start]
        if code > 0x800000 + _RAIL or code < 0x800000 - _RAIL:
            return 1
        run = run + 1 if code == previous else 0
        if run >= _STUCK:
            verdict = 2
        previous = code
        start += 1
    return verdict


@micropython.viper
def keep_history(raw: ptr32) -> int:
    i = 0
    while i < _HISTORY:
        raw[i] = raw[i + _RAW_SECOND]
        i += 1
    return i


class Channel:
    def __init__(self) -> None:
        self.scale = filters.NOMINAL_SCALE
        self.floor = WHOLE  # its noise on the test plug, against the nominal
        self.signal = zeros("H", EPOCH_S * SECOND)
        self.contact = zeros("H", EPOCH_S)  # each second's problem, or 0
        self.out_of_band = zeros("i", EPOCH_S)  # each second's mean, in µV
        self._kept: ptr16 | None = None
        self._raw = zeros("i", _HISTORY + _RAW_SECOND)
        self._state = zeros("i", 2)
        self._is_running = False

    def restart(self) -> None:
        self._is_running = False

    def add(self, ring: bytearray, at: int, size: int, n: int, filled: int) -> None:
        unpack(ring, at, size, n, self._raw, _HISTORY + filled)

    def close_second(self, second: int, problem: int) -> None:
        """Filter the second just filled. A bad one never enters the filters."""
        first = 0 if self._is_running else _HISTORY // 2
        if not problem:
            verdict = inspect(self._raw, _HISTORY if first else 0)
            problem = problems.SATURATED if verdict == 1 else problems.FLAT if verdict else 0
        if not problem:
            removed = filters.low_pass(self._raw, first, filters.TAPS, _SMOOTH)
            self.out_of_band[second] = removed // (SECOND - first) * 10 // 56
            at = second * SECOND
            if filters.high_pass(_SMOOTH, first, self._state, self.scale, self.signal, at):
                problem = problems.MOVEMENT
            keep_history(self._raw)
        self._is_running = not problem
        self.contact[second] = problem

    def finish(self, seconds: int) -> None:
        """Run the high-pass backward over each stretch in contact. Until `resume`, `signal` is
        the analysis's to read and to spoil."""
        first = STEP_S if seconds == EPOCH_S else 0
        self._kept = self.signal[first * SECOND : seconds * SECOND]
        start = 0
        for second in range(seconds + 1):
            if second == seconds or self.contact[second]:
                filters.high_pass_backward(self.signal, start * SECOND, second * SECOND)
                start = second + 1

    def resume(self, seconds: int) -> None:
        """Put back what the next epoch needs: of a whole one the overlap, else all."""
        if self._kept:
            vector.copy(self.signal, 0, self._kept, 0, len(self._kept))
        self._kept = None
        for second in range(EPOCH_S - STEP_S if seconds == EPOCH_S else 0):
            self.contact[second] = self.contact[second + STEP_S]
            self.out_of_band[second] = self.out_of_band[second + STEP_S]
