"""Gives CPython the little of MicroPython that the firmware uses, over loopback sockets."""

import gc
import os
import select
import socket
import sys
import traceback
from importlib.machinery import ExtensionFileLoader, ModuleSpec
from types import SimpleNamespace
from typing import Any

from headbox import viper

_POLLIN, _POLLOUT = 1, 4


class Stream:
    def __init__(self, port: int) -> None:
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        self.buffer = self
        self.fileno, self.read = self._socket.fileno, self._socket.recv

    def write(self, data: bytes) -> int:
        self._socket.sendall(data)
        return len(data)

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        while view and (count := self._socket.recv_into(view)):
            view = view[count:]
        return 0 if view else 1

    def flush(self) -> None:
        pass


class Poll:
    """`select.poll` is missing on Windows, and returns numbers where MicroPython's has streams."""

    def __init__(self) -> None:
        self._streams: dict[int, list[Stream]] = {_POLLIN: [], _POLLOUT: []}

    def register(self, stream: Stream, event: int) -> None:
        self._streams[event].append(stream)

    def poll(self, milliseconds: int) -> list[tuple[Stream, int]]:
        wait = None if milliseconds < 0 else milliseconds / 1000
        readable, writable, _ = select.select(
            self._streams[_POLLIN], self._streams[_POLLOUT], [], wait
        )
        return [(stream, _POLLIN) for stream in readable] + [(s, _POLLOUT) for s in writable]


def _nothing(*_: object) -> int:
    return 0


def use_compiled_kernels(library: str) -> None:
    """From here on, `@micropython.viper` swaps a function for its translation in this library."""
    loader = ExtensionFileLoader("_kernels", library)
    compiled = loader.create_module(ModuleSpec(loader.name, loader, origin=library))
    loader.exec_module(compiled)
    decorators: Any = viper.micropython
    decorators.viper = lambda function: compiled.KERNELS[function.__module__, function.__name__]


def install(port: int) -> Stream:
    """Take over the standard streams as the USB link, and return the stimulus."""
    anywhere: Any = sys
    anywhere.stdin = anywhere.stdout = Stream(port)
    anywhere.print_exception = lambda error, file: traceback.print_exception(error, file=file)
    stimulus = Stream(port)
    anywhere.modules.update(
        select=SimpleNamespace(poll=Poll, POLLIN=_POLLIN, POLLOUT=_POLLOUT),
        micropython=SimpleNamespace(kbd_intr=_nothing, heap_lock=_nothing, heap_unlock=_nothing),
        gc=SimpleNamespace(
            **vars(gc) | dict.fromkeys(("collect", "mem_free", "threshold"), _nothing)
        ),
    )
    os.rename = os.replace  # as on the board, also on Windows
    return stimulus
