import socket
import struct

import pytest

from comascope import ComascopeError
from comascope.device import flashing
from comascope.device.link import Link, LinkLost


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listening:
        yield listening


@pytest.fixture
def opened(monkeypatch):
    """Every socket that the host opens."""
    made, connect = [], socket.create_connection

    def remember(*arguments, **options):
        made.append(connect(*arguments, **options))
        return made[-1]

    monkeypatch.setattr(socket, "create_connection", remember)
    yield made
    for connection in made:
        connection.close()


def url_of(server):
    return f"socket://127.0.0.1:{server.getsockname()[1]}"


def reset_next_caller(server):
    """As a simulated cable does when it is pulled with a command still on its way."""
    with server.accept()[0] as peer:
        peer.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


def test_a_link_that_was_reset_is_lost_and_leaves_no_socket_open(server, opened):
    with Link(url_of(server)) as link:
        reset_next_caller(server)
        with pytest.raises(LinkLost):
            while True:
                list(link.receive(0.01))
    assert [connection.fileno() for connection in opened] == [-1]
    link.close()  # a second time does no harm


def test_a_flash_that_was_reset_says_so_and_leaves_no_socket_open(server, opened, monkeypatch):
    take_over = flashing._take_over

    def pulled(board):
        for _ in opened:
            reset_next_caller(server)
        take_over(board)

    monkeypatch.setattr(flashing, "_take_over", pulled)
    with pytest.raises(ComascopeError, match="cut off"):
        flashing.flash(url_of(server), None, lambda _: None)
    assert {connection.fileno() for connection in opened} == {-1}
