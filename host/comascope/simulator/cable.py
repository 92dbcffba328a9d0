"""The virtual USB cable: a loopback port for pyserial, which can be pulled, stalled or noisy."""

import select
import socket
import threading
from collections.abc import Callable
from contextlib import suppress

_PATIENCE_S = 10


class Cable:
    def __init__(self) -> None:
        self._server = socket.create_server(("127.0.0.1", 0))
        self.url = f"socket://127.0.0.1:{self._server.getsockname()[1]}"
        self.is_plugged = True
        self.is_stalled = False  # the host is attached and not reading
        self.mangle: Callable[[bytes], bytes] = bytes
        self._board: socket.socket | None = None
        self._host: socket.socket | None = None
        self._retired: list[socket.socket] = []
        self._unsent = b""
        self._is_open = True
        self._is_settled = threading.Event()
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def attach(self, board: socket.socket) -> None:
        self._retired.append(board)
        self._board = board

    def settle(self) -> None:
        """Wait until each caller is accepted, and all that can be carried has been."""
        self._is_settled.clear()
        self._is_settled.wait(_PATIENCE_S)

    def close(self) -> None:
        self._is_open = False
        self._thread.join()
        for end in (self._server, self._host, *self._retired):
            if end:
                end.close()

    def _carry(self) -> None:
        while self._is_open:
            is_awaited = not self._is_settled.is_set()
            while len(self._retired) > 1:
                self._retired.pop(0).close()
            if not self.is_plugged:
                self._hang_up()
            board, host = self._board, self._host
            listens = [self._server, host, None if self.is_stalled or self._unsent else board]
            readable, writable, _ = select.select(
                [end for end in listens if end],
                [host] if host and self._unsent else [],
                [],
                0 if is_awaited else 0.02,
            )
            if is_awaited and not (readable or writable):
                self._is_settled.set()
            if board and board in readable and not self.is_stalled:  # it may have begun meanwhile
                if not (data := _receive(board)) and board is self._board:
                    self._board = None
                self._unsent = self.mangle(data) if host and data else b""  # no host, no keeping
            if host and host in readable:
                if not (data := _receive(host)):
                    self._hang_up()
                elif board:
                    with suppress(OSError):
                        board.sendall(data)
            if self._host and writable:
                try:
                    self._unsent = self._unsent[self._host.send(self._unsent) :]
                except OSError:
                    self._hang_up()
            if self._server in readable:
                self._hang_up()  # the newest caller wins
                self._host = self._server.accept()[0]
                self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._host.setblocking(False)

    def _hang_up(self) -> None:
        if self._host:
            self._host.close()
        self._host, self._unsent = None, b""


def _receive(end: socket.socket) -> bytes:
    try:
        return end.recv(1 << 16)
    except OSError:
        return b""
