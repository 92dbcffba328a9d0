"""The speed and memory of `comascope replay`, as a whole command."""

import sys
import tempfile
from pathlib import Path

from benchmarks.tools import cost_of, verdict, write_patient
from comascope.simulator.runtimes import choose


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        hour, day = (
            cost_of(
                "replay", write_patient(Path(folder, "x.edf"), "discontinuous", minutes), "--json"
            )
            for minutes in (60, 1440)
        )
    speed = 3600 / hour.wall_s
    fast = verdict(f"an hour at {speed:.0f} times real time on {choose(None)}", speed >= 300)
    print(f"     a day at {86400 / day.wall_s:.0f} times real time")
    memory = f"{hour.peak_mb:.0f} MB for an hour, {day.peak_mb:.0f} MB for a day"
    return verdict(memory, day.peak_mb < min(300, 1.1 * hour.peak_mb)) and fast


if __name__ == "__main__":
    sys.exit(not main())
