"""A register-level ADS1299, written from the datasheet and sharing nothing with the driver."""

import math
import random
from array import array

from headbox.viper import const, micropython, ptr8, ptr32

# The stimulus has six words a sample: the electrodes that are off, then five inputs in steps of
# 22.35 nV (a code at gain 24) above BIAS.
WORDS = const(6)
BIAS = const(1 << 28)
STEPS_PER_UV = 24 * 2**23 / 4.5e6
ECG_OFF, CZ_OFF, BIAS_OFF = 0x10, 0x20, 0x40
BATCH = 250  # samples; a longer batch makes the buffers grow

_GAINS = (1, 2, 4, 6, 8, 12, 24, 0)
_RESET_VALUES = b"\x00\x96\xc0\x60\x00" + b"\x61" * 8 + bytes(7) + b"\x0f" + bytes(3)
_READ_ONLY = (0x00, 0x12, 0x13)
_POWER_UP_US = 128_000
_REFERENCE_US = 150_000
SERIES_KOHM = 110


def _sinc3(share_of_rate: float) -> float:
    return (math.sin(math.pi * share_of_rate) / (math.pi * share_of_rate)) ** 3


def _tone(kohm: float, degrees: float, lag_deg: float) -> list[float]:
    """A square wave of ±1 nA at an eighth of the rate through one lead, after the chip's filter.

    The electrode is a resistor beside a capacitor, with this size and phase at the fundamental.
    """
    wave, angle = [0.0] * 8, math.radians(degrees)
    for k in (1, 3, 5):
        lead = SERIES_KOHM + kohm / complex(math.cos(angle), -k * math.sin(angle))
        for i in range(8):
            at = k * ((i + 0.5) * math.pi / 4 - math.radians(lag_deg))  # edges fall between samples
            drop = lead.real * math.sin(at) + lead.imag * math.cos(at)
            wave[i] += 4 / math.pi / k * _sinc3(k / 8) * drop
    return wave


@micropython.viper
def digitise(words: ptr32, channel: int, n: int, gain: int, off: int, out: ptr8, size: int) -> int:
    at = 3 + 3 * channel
    coarse = gain >> 10
    fine = gain & 1023
    i = 0
    while i < n * WORDS:
        # steps * gain >> 20, in parts that fit 32 bits
        high = (words[i + 1 + channel] - BIAS) >> 10
        low = words[i + 1 + channel] & 1023
        code = high * coarse + ((high * fine + low * coarse + ((low * fine) >> 10)) >> 10)
        if code > 0x7FFFFF or words[i] & off:
            code = 0x7FFFFF
        elif code < -0x800000:
            code = -0x800000
        out[at] = (code >> 16) & 255
        out[at + 1] = (code >> 8) & 255
        out[at + 2] = code & 255
        at += size
        i += WORDS
    return n


@micropython.viper
def stamp(words: ptr32, n: int, sense_p: int, sense_n: int, out: ptr8, size: int) -> int:
    i = 0
    while i < n:
        off = words[i * WORDS]
        positive = off & 0x1F
        negative = (off & 0x10) | (15 if off & 0x20 else 0)
        if (
            off & 0x40
        ):  # with no bias electrode the four sources outweigh the sink and lift the body
            positive = 0x1F
        positive &= sense_p
        negative &= sense_n
        out[i * size] = 0xC0 | (positive >> 4)
        out[i * size + 1] = ((positive & 15) << 4) | (negative >> 4)
        out[i * size + 2] = (negative & 15) << 4
        i += 1
    return n


@micropython.viper
def shift_out(target: ptr8, n: int, frames: ptr8, at: int) -> int:
    i = 0
    while i < n:
        target[i] = frames[at + i]
        i += 1
    return n


class Chip:
    def __init__(self) -> None:
        self.inputs = 4
        self.kohm = [5.0] * 5  # Fp1, Fp2, T3, T4, Cz
        self.degrees = [0.0] * 5
        self.lag_deg = 0.0  # of the lead-off tone
        self.gain_error = self.current_error = self.clock_error = self.offset_uv = 0.0
        self.noise_uv = 0.16
        self.is_absent = self.is_stalled = False
        self.stuck_register = -1
        self.powered_at = -1
        self.frames = bytearray(27 * BATCH)
        self.frame_at = 0
        self._count = 0
        self.reset()

    def reset(self) -> None:
        self.registers = bytearray(_RESET_VALUES)
        self.is_continuous = True
        self.is_converting = False
        self._reference_at = -1

    def transfer(self, sent: bytes, now_us: int) -> bytearray:
        """One selection's worth of commands."""
        reply = bytearray(len(sent))
        if self.is_absent or self.powered_at < 0 or now_us < self.powered_at + _POWER_UP_US:
            return reply
        i = 0
        while i < len(sent):
            opcode = sent[i]
            i += 1
            if opcode >> 5 in (1, 2) and i < len(sent):
                count = min(sent[i] + 1, len(sent) - i - 1)
                for k in range(0 if self.is_continuous else count):
                    if opcode >> 5 == 1:
                        reply[i + 1 + k] = self._read((opcode & 31) + k)
                    else:
                        self._write((opcode & 31) + k, sent[i + 1 + k], now_us)
                i += 1 + count
            elif opcode == 0x06:
                self.reset()
            elif opcode in (0x08, 0x0A):
                self.is_converting = opcode == 0x08
            elif opcode in (0x10, 0x11):
                self.is_continuous = opcode == 0x10
        return reply

    def _read(self, address: int) -> int:
        if address == 0:
            return 0x3C + (self.inputs - 4) // 2
        return self.registers[address] if address < len(self.registers) else 0

    def _write(self, address: int, value: int, now_us: int) -> None:
        if address in _READ_ONLY or address == self.stuck_register or address > 0x17:
            return
        if address == 0x04 and value & 0x08:
            raise SystemExit("a µA lead-off current was selected")
        if address == 0x03 and value & 0x80 and self._reference_at < 0:
            self._reference_at = now_us + _REFERENCE_US
        if 0x0D <= address <= 0x11:
            value &= (1 << self.inputs) - 1
        self.registers[address] = 0 if 5 + self.inputs <= address <= 0x0C else value

    def convert(self, words: "array[int]", n: int, now_us: int) -> bool:
        """Fill `frames` from the stimulus. Returns whether DRDY falls for them."""
        self._count += n
        registers = self.registers
        if not self.is_converting or self.is_stalled or self.is_absent or registers[1] & 7 != 6:
            return False
        size = 3 + 3 * self.inputs
        if len(self.frames) < n * size:
            self.frames = bytearray(n * size)
        senses = registers[0x17] & 2 and not registers[4] & 3
        stamp(words, n, senses and registers[0x0F], senses and registers[0x10], self.frames, size)
        has_reference = 0 <= self._reference_at <= now_us
        for channel in range(min(self.inputs, 5)):
            setting = registers[5 + channel]
            gain = _GAINS[setting >> 4 & 7] if has_reference and not setting & 0x80 else 0
            off = 0
            if setting & 7:
                self._internal_source(words, n, channel, setting & 7)
            else:
                off = BIAS_OFF | (ECG_OFF if channel == 4 else CZ_OFF | 1 << channel)
                if registers[4] & 3 == 2 and channel < 4:
                    self._add_tone(words, n, channel)
            factor = round(gain * (1 + self.gain_error) * 2**20 / 24)
            digitise(words, channel, n, factor, off if gain else 0, self.frames, size)
        return True

    def _internal_source(self, words: "array[int]", n: int, channel: int, mux: int) -> None:
        config = self.registers[2]
        height = (3750 if config & 4 else 1875) if mux == 5 and config & 0x10 else 0
        half_period = 64 if config & 1 else 128
        for i in range(n):
            sign = 1 if (self._count - n + i) // half_period & 1 else -1
            noise = (random.random() + random.random() + random.random() - 1.5) * 2 * self.noise_uv
            microvolts = sign * height + self.offset_uv + noise
            words[i * WORDS + 1 + channel] = BIAS + round(microvolts * STEPS_PER_UV)

    def _add_tone(self, words: "array[int]", n: int, channel: int) -> None:
        own, cz = [_tone(self.kohm[i], self.degrees[i], self.lag_deg) for i in (channel, 4)]
        is_driven = self.registers[0x0F] >> channel & 1
        sources = bin(self.registers[0x10] & 15).count("1")
        steps = (24 if self.registers[4] & 4 else 6) * (1 + self.current_error) * STEPS_PER_UV
        wave = [round(steps * (is_driven * a + sources * b)) for a, b in zip(own, cz)]
        for i in range(n):
            words[i * WORDS + 1 + channel] += wave[(self._count - n + i) & 7]
