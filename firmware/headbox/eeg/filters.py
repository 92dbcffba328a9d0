"""The band-pass: a FIR low-pass that halves the rate, then a high-pass run both ways.

The low-pass comes first, so that mains never reaches the high-pass, which starts from its first
input and therefore does not ring on an electrode's offset. The backward pass, once an epoch,
cancels the high-pass's phase: a burst then leaves no slow tail in the suppression after it.
"""

from array import array

from headbox.viper import const, micropython, ptr16, ptr32

HISTORY = const(48)  # raw samples that the low-pass needs from the second before
_ZERO = const(32768)
_BIAS = const(1 << 29)
_TAP_BIAS = const(4096)

# Sixteenths of a µV per code (44.70 nV at gain 12), over both passes' gain of 1.011, times 8192.
NOMINAL_SCALE = 5733

# Half of 49 equiripple taps that sum to 32768, the centre one halved: flat to 33 Hz, -6 dB at
# 38 Hz, -79 dB within 1 Hz of 50 and of 60 Hz, and -60 dB elsewhere above 48 Hz.
_HALF = "9 64 96 97 19 -110 -185 -103 122 318 272 -68 -475 -561 -108 639 1032 518 -781 -1903"
TAPS = array("H", [int(tap) + _TAP_BIAS for tap in (_HALF + " -1568 878 4797 8431 4954").split()])


@micropython.viper
def low_pass(raw: ptr32, first: int, taps: ptr16, smooth: ptr32) -> int:
    """Filter one second of offset-binary codes into 32nds of a code, from output `first` on.

    Returns the sum of what the filter removed (mains and muscle), in fours of codes.
    """
    removed = 0
    i = first
    while i < 125:
        left = 2 * i
        right = left + HISTORY
        high = 0
        low = 0
        k = 0
        while k < 25:
            pair = raw[left + k] + raw[right - k]
            tap = taps[k] - _TAP_BIAS
            high += tap * (pair >> 10)  # in two parts, since 25 by 15 bits would wrap
            low += tap * (pair & 1023)
            k += 1
        high += low >> 10
        smooth[i] = high + (1 << 28)
        high = (high >> 5) - raw[left + 24]
        removed += high if high > 0 else 0 - high
        i += 1
    return removed >> 2


@micropython.viper
def high_pass(smooth: ptr32, first: int, state: ptr32, gain: int, out: ptr16, at: int) -> int:
    """A second-order state-variable filter at 0.31 Hz. A `first` above 0 restarts it.

    Returns how many samples overflowed the output's ±2 mV.
    """
    level = state[0] - _BIAS
    slope = state[1] - _BIAS
    if first > 0:
        level = smooth[first] - _BIAS
        slope = 0
    clipped = 0
    i = 0
    while i < 125:
        value = 0
        if i >= first:
            value = smooth[i] - _BIAS - level - slope - (slope >> 1) + (slope >> 4)
            slope += (value + 32) >> 6
            level += (slope + 32) >> 6
            value >>= 4
            if value > 80000:
                value = 80000
                clipped += 1
            elif value < -80000:
                value = -80000
                clipped += 1
        out[at + i] = ((value * gain + 8192) >> 14) + _ZERO
        i += 1
    state[0] = level + _BIAS
    state[1] = slope + _BIAS
    return clipped


@micropython.viper
def high_pass_backward(x: ptr16, start: int, end: int) -> int:
    level = 0
    slope = 0
    while end > start:
        end -= 1
        value = ((x[end] - _ZERO) << 8) - level - slope - (slope >> 1) + (slope >> 4)
        slope += (value + 32) >> 6
        level += (slope + 32) >> 6
        value = ((value + 128) >> 8) + _ZERO
        if value > 65534:
            value = 65534
        elif value < 1:
            value = 1
        x[end] = value
    return end
