"""Driver for the ADS1299-4 and -6 at 250 samples/s and gain 12.

Gain 12 spans ±375 mV, which leaves room for electrode offsets; gain 24 clips at 187 mV.
Cz is wired to IN1N-IN4N, so SRB1 and SRB2 stay off and channel 5 is free for the ECG.
"""

import time

from machine import SPI, Pin

from headbox import pins, protocol
from headbox.viper import const

_START = const(0x08)
_RDATAC = const(0x10)
_SDATAC = const(0x11)
_RREG = const(0x20)
_WREG = const(0x40)

_ID = const(0x00)
_CONFIG1 = const(0x01)
_CONFIG2 = const(0x02)
_CONFIG3 = const(0x03)
_LOFF = const(0x04)
_CH1SET = const(0x05)
_BIAS_SENSP = const(0x0D)
_BIAS_SENSN = const(0x0E)
_LOFF_SENSP = const(0x0F)
_LOFF_SENSN = const(0x10)
_LOFF_FLIP = const(0x11)
_MISC1 = const(0x15)
_CONFIG4 = const(0x17)

_ID_MASK = const(0x1F)
_ID_FOUR = const(0x1C)
_ID_EIGHT = const(0x1E)
_RATE_250 = const(0x96)
_TEST_SIGNAL_2HZ = const(0xD1)
_REFERENCE_AND_BIAS_ON = const(0xEC)
_BIAS_STAT = const(0x01)
_GAIN_12 = const(0x50)
_MUX_SHORTED = const(0x01)
_MUX_TEST = const(0x05)
_CHANNEL_OFF = const(0x81)
_COMPARATORS_ON = const(0x02)
# The only two values that LOFF ever gets. Both select 6 nA; the µA settings are unsafe.
# The comparators trip at ±1 V, before a drifting body can clip the gain stage unseen.
_LOFF_DC_6NA = const(0xE0)
_LOFF_TONE_6NA = const(0xE2)
_EEG_INPUTS = const(0x0F)
_FIRST_CHANNEL = const(0x01)
_ECG_INPUT = const(0x10)
_CZ_INPUT = const(0x01)  # one source only: more would multiply the reference's term

_BAUDRATE = const(2_000_000)  # under 4 MHz the chip decodes a byte before the next has come
_POWER_UP_MS = const(1000)  # 128 ms, and VCAP1's 100 µF must charge
_REFERENCE_MS = const(150)
_GUARD_US = const(3)  # over 4 tCLK


class ChipFault(Exception):
    """args[0] is the protocol's fault code."""


class Ads1299:
    def __init__(self) -> None:
        self.cs = Pin(pins.CS, Pin.OUT, value=0)
        self._reset = Pin(pins.RESET, Pin.OUT, value=0)
        self._power = Pin(pins.PWDN, Pin.OUT, value=0)
        self.ready = Pin(pins.DRDY, Pin.IN, Pin.PULL_UP)
        self.spi = SPI(
            pins.SPI_BUS,
            baudrate=_BAUDRATE,
            polarity=0,
            phase=1,
            sck=Pin(pins.SCK),
            mosi=Pin(pins.MOSI),
            miso=Pin(pins.MISO),
        )
        self.inputs = 4

    @property
    def channels(self) -> int:
        """The channels in use: four of EEG, and the ECG where the part has room for it."""
        return min(self.inputs, protocol.EEG_CHANNELS + 1)

    def power_up(self) -> None:
        self._power(1)
        self._reset(1)
        self.cs(1)
        time.sleep_ms(_POWER_UP_MS)

    def reset(self) -> None:
        """Reset and identify the chip, and let its reference settle."""
        self._reset(0)
        time.sleep_us(_GUARD_US)
        self._reset(1)
        time.sleep_us(20)
        self._transfer(bytes([_SDATAC]))
        identity = self._read(_ID) & _ID_MASK
        if not _ID_FOUR <= identity <= _ID_EIGHT:
            raise ChipFault(protocol.FAULT_CHIP_ID)
        self.inputs = 4 + 2 * (identity - _ID_FOUR)
        self._write(_CONFIG3, _REFERENCE_AND_BIAS_ON, _BIAS_STAT)
        time.sleep_ms(_REFERENCE_MS)
        self._write(_CONFIG1, _RATE_250)
        self._write(_CONFIG2, _TEST_SIGNAL_2HZ)
        # The bias amplifier taps the gain stage's outputs. Both halves of one channel cancel
        # its signal, and need no change when an electrode comes off.
        self._write(_BIAS_SENSP, _FIRST_CHANNEL)
        self._write(_BIAS_SENSN, _FIRST_CHANNEL)
        self._write(_LOFF_FLIP, 0)
        self._write(_MISC1, 0)
        self._write(_CONFIG4, _COMPARATORS_ON)
        for unused in range(self.channels, self.inputs):
            self._write(_CH1SET + unused, _CHANNEL_OFF)
        self._transfer(bytes([_START]))

    def stream(self, mode: int) -> None:
        """Set the inputs for a protocol mode and read continuously. Conversions go on."""
        ecg = _ECG_INPUT if self.channels > protocol.EEG_CHANNELS else 0
        mux, lead_off, positive, negative = {
            protocol.MODE_EEG: (0, _LOFF_DC_6NA, _EEG_INPUTS | ecg, _CZ_INPUT | ecg),
            protocol.MODE_TONE: (0, _LOFF_TONE_6NA, _EEG_INPUTS, 0),
            protocol.MODE_REFERENCE_TONE: (0, _LOFF_TONE_6NA, 0, _CZ_INPUT),
            protocol.MODE_TEST_SIGNAL: (_MUX_TEST, _LOFF_DC_6NA, 0, 0),
            protocol.MODE_SHORTED: (_MUX_SHORTED, _LOFF_DC_6NA, 0, 0),
        }[mode]
        self._transfer(bytes([_SDATAC]))
        self._write(_LOFF, lead_off)
        self._write(_LOFF_SENSP, positive)
        self._write(_LOFF_SENSN, negative)
        for channel in range(self.channels):
            self._write(_CH1SET + channel, _GAIN_12 | mux)
        self._transfer(bytes([_RDATAC]))

    def _write(self, register: int, value: int, read_only: int = 0) -> None:
        self._transfer(bytes([_WREG | register, 0, value]))
        if self._read(register) & ~read_only != value:
            raise ChipFault(protocol.FAULT_REGISTERS)

    def _read(self, register: int) -> int:
        return self._transfer(bytes([_RREG | register, 0, 0]))[2]

    def _transfer(self, command: bytes) -> bytearray:
        reply = bytearray(len(command))
        self.cs(0)
        self.spi.write_readinto(command, reply)
        time.sleep_us(_GUARD_US)
        self.cs(1)
        time.sleep_us(_GUARD_US)
        return reply
