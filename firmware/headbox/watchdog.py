"""The hardware watchdog, with the off switch that MicroPython lacks."""

import sys

import machine

_TIMEOUT_MS = 8000
_CLEAR_BITS = 0x3000  # the atomic alias of a register
_ENABLE = 1 << 30


class Watchdog:
    def __init__(self) -> None:
        self.feed = machine.WDT(timeout=_TIMEOUT_MS).feed

    def stop(self) -> None:
        """It survives a soft reset, and would otherwise bite in the middle of flashing."""
        is_pico_2 = "RP2350" in getattr(sys.implementation, "_machine", "")
        machine.mem32[(0x400D8000 if is_pico_2 else 0x40058000) + _CLEAR_BITS] = _ENABLE
