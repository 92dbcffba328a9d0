"""The speed and memory of `comascope replay`, as a whole command, on both runtimes."""

import sys
import tempfile
from pathlib import Path

from benchmarks.tools import Cost, cost_of, verdict, write_patient
from comascope.simulator.runtimes import micropython_command

_LEAD = 2.5
_RUNS = 3


def best(runtime: str, *files: Path) -> Cost:
    costs = [cost_of("replay", *files, "--json", "--runtime", runtime) for _ in range(_RUNS)]
    return min(costs, key=lambda cost: cost.wall_s)


def main(folder: Path) -> bool:
    short, long = (write_patient(folder / f"{m}.edf", "discontinuous", m) for m in (120, 1440))
    hours, day, four = best("cpython", short), best("cpython", long), best("cpython", *[short] * 4)
    print(
        f"     cpython: two hours in {hours.wall_s:.2f} s, four such files in {four.wall_s:.2f} s"
    )
    memory = f"{hours.peak_mb:.0f} MB for two hours, {day.peak_mb:.0f} MB for a day"
    results = [
        verdict(f"a day at {86400 / day.wall_s:.0f} times real time", 86400 / day.wall_s >= 3000),
        verdict(memory, day.peak_mb < min(300, 1.1 * hours.peak_mb)),
    ]
    if micropython_command():
        slow_s = best("micropython", short).wall_s
        lead = slow_s / hours.wall_s
        claim = f"micropython: two hours in {slow_s:.2f} s, so cpython is {lead:.1f} times as fast"
        results.append(verdict(claim, lead >= _LEAD))
    return all(results)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
