"""Real MicroPython at its REPL on a pty, with a folder for its flash and the virtual chip."""

import os
import socket
import struct
import subprocess
import threading
import tty
from contextlib import suppress
from pathlib import Path
from typing import Self

import numpy as np

from comascope.simulator import kernels, runtimes
from comascope.simulator.inside import virtual_chip

_QUIET = np.tile([0] + [virtual_chip.BIAS] * 5, 25).astype("<i4")
_TENTH_OF_A_SECOND = struct.pack("<BH", 0, 25) + _QUIET.tobytes()


class PtyBoard:
    """A soft reset ends the unix port, so it is started again, as a board would be."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port = os.ttyname(self._slave)
        self._closed = threading.Event()
        self._process: subprocess.Popen[bytes] | None = None
        self._thread = threading.Thread(target=self._supervise)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._thread.join()
        os.close(self._master)
        os.close(self._slave)

    def cut_power(self) -> None:
        assert self._process
        self._process.kill()

    def _supervise(self) -> None:
        while not self._closed.is_set():
            ours, theirs = socket.socketpair()
            script = [str(kernels.INSIDE / "power_on.py"), str(theirs.fileno())]
            is_flashed = (self.folder / "current").exists()
            with ours, theirs:
                self._process = subprocess.Popen(
                    [*runtimes.micropython_command(), "-i", *script * is_flashed],
                    cwd=self.folder,
                    stdin=self._master,
                    stdout=self._master,
                    stderr=self._master,
                    pass_fds=[theirs.fileno()],
                )
                ours.setblocking(False)
                while self._process.poll() is None and not self._closed.wait(0.02):
                    with suppress(OSError):
                        ours.send(_TENTH_OF_A_SECOND)
                self._process.kill()
                self._process.wait()
