"""Rhythms and repeating discharges, sought on each channel and on three pairs without Cz."""

from array import array

from headbox.eeg import discharges, features, problems, spectrum, vector
from headbox.eeg.channel import Channel
from headbox.eeg.sides import STRIDE, Sides
from headbox.eeg.spectrum import IMAGINARY, REAL, band_power
from headbox.eeg.units import SECOND, WHOLE
from headbox.viper import const, micropython, ptr16, zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_ZERO = const(32768)
BOTH, LEFT, RIGHT = range(3)
_FOREHEAD, _TEMPLES, _FLANKS = features.REGIONS
_NAMES = [name for name, _ in features.RIDING]
_CZ = const(-1)
_DERIVATIONS = (
    (0, _CZ, _FOREHEAD, LEFT),
    (1, _CZ, _FOREHEAD, RIGHT),
    (2, _CZ, _TEMPLES, LEFT),
    (3, _CZ, _TEMPLES, RIGHT),
    (2, 3, _TEMPLES, BOTH),
    (0, 2, _FLANKS, LEFT),
    (1, 3, _FLANKS, RIGHT),
)
# A seizure brings muscle and movement with it, so those seconds stay in.
_KEPT = problems.MUSCLE | problems.MOVEMENT
_FEWEST_S = const(8)
_STRETCH_S = const(4)
_SEGMENT = const(256)  # samples at half the rate: 4.1 s
_BINS_TO_100_HZ = const(410)
# In bins: from, to, and how far a peak reaches.
_SLOW, _FAST, _ALL = (5, 12, 1), (12, 33, 2), (3, 82)
# In samples. The far lags stay under 10 s, which is all that the shortest clips hold.
_FAST_LAGS, _SLOW_LAGS, _FAR_LAGS = (16, 50), (51, 187), (625, 812)
_ONE_SIDED = WHOLE * 2 // 3


@micropython.viper
def halve(x: ptr16, n: int, out: ptr16) -> int:
    i = 0
    while i + i + 1 < n:
        out[i] = (x[i + i] + x[i + i + 1]) >> 1
        i += 1
    return i


@micropython.viper
def steps(x: ptr16, n: int, lag: int, out: ptr16) -> int:
    """Half of each sample's difference from a later one."""
    i = 0
    while i + lag < n:
        out[i] = ((x[i + lag] - x[i]) >> 1) + _ZERO
        i += 1
    return i


class Peaks:
    """The strongest peak of a band, over the stretches of an epoch. Fourteen are kept at once."""

    def __init__(self, stretches: list[tuple[int, int, int, int]], gain: int) -> None:
        hertz, powers, shares, excesses = zip(*stretches)
        self.hertz, self.excesses = array("H", hertz), array("H", excesses)
        self.share, self.least_share = vector.median(shares), min(shares)
        self.excess, self.size = vector.median(excesses), _rms(vector.median(powers), gain)


def _peak(band: tuple[int, int, int], total: int) -> tuple[int, int, int, int]:
    """In the spectrum at hand: its hundredths of a hertz, power, share, and excess share."""
    low, high, reach = band
    at = spectrum.strongest(REAL, IMAGINARY, low, high)
    power = band_power(REAL, IMAGINARY, at - reach, at + reach + 1)
    beside = band_power(REAL, IMAGINARY, at - 3 * reach, at + 3 * reach + 1) - power
    excess = max(0, power - beside) * WHOLE // total
    return at * 10000 // _BINS_TO_100_HZ, power, power * WHOLE // total, excess


class Derivation:
    def __init__(self, a: ptr16, b: ptr16 | None, seconds: list[int], sides: Sides) -> None:
        self._a, self._b, self._seconds = a, b, bytes(seconds)
        self.region, self.side = "", BOTH
        n = len(seconds) * SECOND
        slope_size = sides.load_pair(a, b, seconds)
        self.sharpness = discharges.sharpness(sides.slope, n)
        self.periodicity = discharges.periodicity(sides.outline, n // STRIDE)
        self.edge = slope_size * vector.isqrt(self.sharpness) // len(seconds)
        x = vector.SCRATCH
        n = halve(sides.wave, n, x)
        gain = vector.normalise(x, n, 4095)
        stretches = len(seconds) // _STRETCH_S
        hop = (n - _SEGMENT) // (2 * stretches - 1)
        slow, fast, totals = [], [], []
        for i in range(stretches):
            spectrum.transform(x, 2 * i * hop, (2 * i + 1) * hop)
            totals.append(total := band_power(REAL, IMAGINARY, _ALL[0], _ALL[1]) + 1)
            slow.append(_peak(_SLOW, total))
            fast.append(_peak(_FAST, total))
        self.slow, self.fast = Peaks(slow, gain), Peaks(fast, gain)
        self.size = _rms(vector.median(totals), gain)
        self.peaks = self.slow if self.slow.excess > self.fast.excess else self.fast

    def load(self, sides: Sides) -> int:
        sides.load_pair(self._a, self._b, list(self._seconds))
        return len(sides.seconds) * SECOND

    def regional(self) -> tuple[int, ...]:
        """In the order of features.REGIONAL."""
        slow, fast = self.slow, self.fast
        peaks = slow.share, slow.excess, slow.size, fast.share, fast.excess, fast.size
        return peaks + (self.sharpness, self.periodicity)


def _rms(power: int, gain: int) -> int:
    """Undo the window's power of 6, the two segments, the gain and the halving of a pair."""
    return vector.isqrt((power << 32) // (3 * gain * gain))


class Rhythms:
    """What one epoch holds. With under 8 s of signal on every channel, that is nothing."""

    def __init__(
        self,
        channels: list[Channel],
        found: list[list[int]],
        sides: Sides,
        meanwhile: "Callable[[], None]",
    ) -> None:
        self.values = zeros("H", len(_NAMES))  # a dictionary this large would not find room
        self._derivations: list[Derivation] = []
        kept = [[s for s, problem in enumerate(row) if not problem & ~_KEPT] for row in found]
        for a, b, region, side in _DERIVATIONS:
            seconds = kept[a] if b == _CZ else [s for s in kept[a] if s in kept[b]]
            if len(seconds) >= _FEWEST_S:
                less = None if b == _CZ else channels[b].signal
                derivation = Derivation(channels[a].signal, less, seconds, sides)
                derivation.region, derivation.side = region, side
                self._derivations.append(derivation)
                meanwhile()
        self.is_measured = bool(self._derivations)
        # The rms of T3-T4, Fp1-T3 and Fp2-T4, of those that there are.
        self.pairs = [d.size for d in self._derivations if d.region == _FLANKS or d.side == BOTH]
        if self.is_measured:
            self._describe_regions()
            self._describe_rhythm(sides)
            meanwhile()
            self._describe_focus(sides)

    def __getitem__(self, name: str) -> int:
        return self.values[_NAMES.index(name)]

    def _keep(self, measured: dict[str, int]) -> None:
        for name, value in measured.items():
            self.values[_NAMES.index(name)] = min(65535, value)

    def _describe_regions(self) -> None:
        for region in features.REGIONS:
            # With a region's electrodes off, the others stand in.
            members = [d for d in self._derivations if d.region == region] or self._derivations
            columns = zip(*[d.regional() for d in members])
            first = _NAMES.index(region + "_" + features.REGIONAL[0][0])
            for i, column in enumerate(columns):
                self.values[first + i] = min(65535, max(column))

    def _describe_rhythm(self, sides: Sides) -> None:
        best = max(self._derivations, key=lambda d: d.peaks.excess)
        peaks, slope, n = best.peaks, sides.slope, best.load(sides)
        hertz = peaks.hertz
        typical = vector.median(hertz)
        self.rhythm_side, balance = self._compare(
            lambda d: (d.slow if peaks is best.slow else d.fast).size
        )
        # Each stretch's strongest peak, whichever band it is in: its excess and frequency.
        self.track = [
            max(pair) for pair in zip(*[zip(p.excesses, p.hertz) for p in (best.slow, best.fast)])
        ]
        fast, slow, far = [_repeat(slope, n, lags) for lags in (_FAST_LAGS, _SLOW_LAGS, _FAR_LAGS)]
        half = halve(sides.wave, n, vector.SCRATCH)
        vector.normalise(vector.SCRATCH, half)
        wave_near, wave_far = [
            _repeat(vector.SCRATCH, half, (a // 2, b // 2)) for a, b in (_SLOW_LAGS, _FAR_LAGS)
        ]
        self._keep(_spikes(sides.wave, n))
        self._keep(
            {
                "rhythm_hertz": typical,
                "rhythm_spread": sum([abs(f - typical) for f in hertz]) // len(hertz),
                "rhythm_drift": abs(hertz[-1] - hertz[0]),
                "rhythm_least_share": peaks.least_share,
                "rhythm_size": peaks.size,
                "rhythm_balance": balance,
                "rhythm_sharpness": best.sharpness,
                "rhythm_rise": _rise(slope, n),
                "repeat_fast": fast,
                "repeat_slow": slow,
                "repeat_far": far,
                "steadiness": vector.ratio(far, max(fast, slow, far)),
                "wave_repeat_far": wave_far,
                "wave_steadiness": vector.ratio(wave_far, max(wave_near, wave_far)),
            }
        )

    def _describe_focus(self, sides: Sides) -> None:
        max(self._derivations, key=lambda d: d.periodicity).load(sides)
        self.focus_side, balance = self._compare(lambda d: d.edge)
        self._derivations.clear()  # the heap is at its fullest here
        measured = discharges.measure(sides)
        measured["balance"] = balance
        self._keep({"focus_" + name: measured[name] for name, _ in features.FOCUS})

    def _compare(self, size: "Callable[[Derivation], int]") -> tuple[int, int]:
        """The side that has more of it, and the other's share, over the regions that both have."""
        left = right = 0
        for a, b in zip(self._derivations, self._derivations[1:]):
            if a.region == b.region and (a.side, b.side) == (LEFT, RIGHT):
                left, right = left + size(a), right + size(b)
        balance = vector.ratio(min(left, right), max(left, right)) if left or right else WHOLE
        return BOTH if balance > _ONE_SIDED else LEFT if left > right else RIGHT, balance


def _spikes(wave: ptr16, n: int) -> dict[str, int]:
    """What tells spike-and-wave from a machine as steady as itself. It spoils the wave."""
    vector.normalise(wave, n)
    power, x = vector.dot(wave, 0, wave, 0, n), vector.SCRATCH
    n = steps(wave, n, 1, x)
    gain = vector.normalise(x, n)
    rise = _rise(x, n)
    n = steps(x, n, 2, x)
    gain *= vector.normalise(x, n)
    curvature = (vector.isqrt(vector.dot(x, 0, x, 0, n)) << 32) // gain
    return {
        "spike_rise": rise,
        "spike_sharpness": discharges.sharpness(x, n),
        "spike_repeat": _repeat(x, n, _FAST_LAGS),
        "spike_share": vector.ratio(curvature, vector.isqrt(power)),
    }


def _rise(slope: ptr16, n: int) -> int:
    up, down = [discharges.power_beyond_zero(slope, n, sign) for sign in (1, -1)]
    return vector.ratio(max(up, down), up + down)


def _repeat(x: ptr16, n: int, lags: tuple[int, int]) -> int:
    """The best lag is sought on the first half only, which is quicker and leaves less to chance."""
    n -= lags[1]
    return vector.correlation(x, 0, x, vector.best_start(x, 0, x, lags[0], lags[1], n // 2), n)
