"""Flashes an emulated Pico, streams a recording from it, and checks what it gives.

Usage: python -m emulator.run UF2 RECORDING
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from threading import Thread

import numpy as np
from rp2040py.device.bootrom import BOOTROM_B1

from benchmarks.tools import verdict
from comascope import read_recording, replay
from comascope.device.link import Link
from comascope.device.messages import MICROVOLTS_PER_CODE, Gap, Message, Samples, Status
from comascope.device.readings import Reading
from comascope.recordings.electrodes import DEVICE
from comascope.recordings.recording import Recording
from comascope.recordings.source import ArraySource
from headbox import protocol

SECONDS = 340  # until the five-minute window is full, and the heap at its lowest
PATIENCE_S = 300  # the emulator is many times slower than a board


def stream(port: str) -> tuple[int, list[Message]]:
    messages: list[Message] = []
    with Link(port, PATIENCE_S) as link:
        link.request(protocol.STREAM, b"\x01")
        origin = link.request(protocol.BEGIN)
        list(link.receive())
        while not any(
            isinstance(m, Samples) and m.end > origin + SECONDS * protocol.RATE
            for m in messages[-5:]
        ):
            messages += link.receive(PATIENCE_S)
    return origin, messages


def check(codes: np.ndarray, origin: int, messages: list[Message], loads: list[float]) -> bool:
    blocks = [m for m in messages if isinstance(m, Samples)]
    statuses = [m for m in messages if isinstance(m, Status)]
    received = np.hstack([block.codes for block in blocks])[:, origin - blocks[0].index :]
    start = int(np.flatnonzero((codes == received[:, :1]).all(axis=0))[0])
    sent = np.take(codes, start + np.arange(received.shape[1]), axis=1, mode="wrap")
    is_whole = np.array_equal(received, sent) and not any(isinstance(m, Gap) for m in messages)
    source = ArraySource(
        [f"{name}-Cz" for name in DEVICE], sent * MICROVOLTS_PER_CODE, protocol.RATE
    )
    simulated = [r.to_dict() for r in replay(Recording("sent", source)).readings]
    emulated = [Reading(m.payload, -origin).to_dict() for m in messages if isinstance(m, Reading)]
    reported = np.mean([status.load_permille for status in statuses]) / 1000
    heap = min(status.free_heap for status in statuses)
    return all(
        [
            verdict(f"{received.shape[1]} samples, none lost or changed", is_whole),
            verdict(
                f"load {np.mean(loads):.1%} by the emulator's count ({reported:.1%} by the "
                f"firmware's), {max(loads):.0%} in the busiest second",
                bool(np.mean(loads) <= 0.30),
            ),
            verdict(f"{heap / 1024:.1f} KB of heap free", heap >= 40 * 1024),
            verdict(f"{len(emulated)} readings equal the simulator's", emulated == simulated),
        ]
    )


def main(uf2: Path, recording: Path) -> bool:
    codes = np.rint(read_recording(recording).read() / MICROVOLTS_PER_CODE).astype("<i4")
    with tempfile.TemporaryDirectory() as folder:
        rom, samples = Path(folder, "rom"), Path(folder, "codes")
        np.array(BOOTROM_B1, "<u4").tofile(rom)
        codes.T.tofile(samples)
        command = [
            "node",
            str(Path(__file__).with_name("pico.js")),
            str(uf2),
            str(rom),
            str(samples),
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as pico:
            try:
                assert pico.stdout
                port, lines = pico.stdout.readline().strip(), list[str]()
                Thread(target=lines.extend, args=[pico.stdout], daemon=True).start()
                flash = ["flash", "--port", port, "--timeout", str(PATIENCE_S)]
                subprocess.run([sys.executable, "-m", "comascope", *flash], check=True)
                origin, messages = stream(port)
            finally:
                pico.kill()
    return check(codes, origin, messages, [float(line) for line in lines[-SECONDS:]])


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]), Path(sys.argv[2])))
