"""The monitor's two clocks, which run faster with a fast simulation."""

import time


class Clock:
    def __init__(self, speed: float = 1) -> None:
        self.speed = speed
        self._start = time.monotonic()

    def elapsed(self) -> float:
        """Seconds that never jump."""
        return (time.monotonic() - self._start) * self.speed

    def wall(self) -> float:
        """Seconds since 1970, which someone may set."""
        return time.time() + self.elapsed() * (1 - 1 / self.speed)
