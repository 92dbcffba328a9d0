"""`monitor`."""

import re
import secrets
import signal
import threading
import webbrowser
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from comascope.cli import options, output, simulating
from comascope.errors import ComascopeError


def monitor(
    file: options.SimulatedFile = None,
    port: options.Port = None,
    simulate: Annotated[
        bool,
        typer.Option("--simulate", help="Use a virtual board, on FILE or a constructed patient."),
    ] = False,
    record: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Record here. Default: your data folder.")
    ] = None,
    start: Annotated[
        bool, typer.Option("--start", help="Skip the first two steps and record at once.")
    ] = False,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
    host: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS", help="Listen here. Any address but loopback needs the token."
        ),
    ] = "127.0.0.1",
    http_port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="The page's port.")
    ] = None,
    token: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT", envvar="COMASCOPE_TOKEN", help="Default: a random one where needed."
        ),
    ] = None,
    model: options.Model = None,
    speed: options.Speed = 1,
    impedance: options.Impedance = None,
    fault: options.Fault = None,
    unit: options.Unit = None,
    channel: options.Channel = None,
    runtime: options.Runtime = None,
) -> None:
    """Serve the bedside page, and record."""
    from platformdirs import user_data_path

    from comascope.bedside import server
    from comascope.bedside.clock import Clock
    from comascope.bedside.connection import Connection
    from comascope.bedside.guard import LOOPBACK
    from comascope.bedside.monitor import Monitor
    from comascope.device.image import model_checksum

    if simulate and port:
        raise ComascopeError("--port and --simulate each name a board. Give one.")
    if not simulate and (file or speed != 1 or impedance or fault or unit or channel or runtime):
        raise ComascopeError("A file, and the options of a virtual board, need --simulate.")
    if token is not None and not re.fullmatch(r"[\w-]{16,200}", token, re.ASCII):
        raise ComascopeError("A token needs 16 to 200 letters, digits, - or _.")
    token = token or (None if host in LOOPBACK else secrets.token_urlsafe())
    is_simulated = simulate or (port or "").startswith(
        "socket://127.0.0.1:"
    )  # as `simulate` prints
    root = record or user_data_path("comascope", appauthor=False) / (
        "simulations" if is_simulated else "recordings"
    )
    expected = model_checksum(model) if model else None
    with ExitStack() as stack:
        listener = stack.enter_context(server.listen(host, http_port))
        if simulate:
            recording = simulating.patient(file, unit, channel)
            port = stack.enter_context(
                simulating.bench(recording, speed, impedance, None, fault, model, runtime)
            )
        clock = Clock(speed)
        running = Monitor(
            root, Connection(port, clock, expected), clock, is_simulated=is_simulated, start=start
        )
        stack.enter_context(closing(running))
        running.settle()
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
        address += f"?token={token}" if token else ""
        output.say(address)
        output.note(f"Recording under {root}. Ctrl-C stops the monitor.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        stop = threading.Event()
        signal.signal(signal.SIGTERM, lambda *_: stop.set())
        with suppress(KeyboardInterrupt):
            server.serve(running, listener, token, stop)
