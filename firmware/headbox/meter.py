"""Measures the processor's load and the free heap for the status frames."""

import gc
import time

from headbox import protocol

_PERIOD_MS = 1000


class Meter:
    def __init__(self) -> None:
        self.load = 0  # thousandths
        self.uptime_ms = 0
        self._since = time.ticks_ms()
        self.free_heap = self._idle_us = 0

    def nap(self, milliseconds: int) -> None:
        start = time.ticks_us()
        time.sleep_ms(milliseconds)
        self._idle_us += time.ticks_diff(time.ticks_us(), start)

    def is_due(self) -> bool:
        return time.ticks_diff(time.ticks_ms(), self._since) >= _PERIOD_MS

    def close_period(self, interrupt_us: int) -> None:
        gc.collect()  # each second, so that garbage stays in the room that `heap` keeps for it
        self.free_heap = gc.mem_free()
        now = time.ticks_ms()
        elapsed_ms = time.ticks_diff(now, self._since)
        idle = min(1000, self._idle_us // elapsed_ms)
        interrupts = interrupt_us * protocol.RATE // 1000  # they also run during naps
        self.load = min(1000, 1000 - idle + idle * interrupts // 1000)
        self.uptime_ms += elapsed_ms
        self._since, self._idle_us = now, 0
