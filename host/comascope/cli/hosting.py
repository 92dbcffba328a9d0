"""The options and the running of a command that serves a page."""

import re
import secrets
import signal
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from comascope.cli import output
from comascope.errors import ComascopeError

if TYPE_CHECKING:
    from starlette.applications import Starlette

NoBrowser = Annotated[bool, Option("--no-browser", help="Only print the page's address.")]
Host = Annotated[
    str, Option(metavar="ADDRESS", help="Listen here. Any address but loopback needs the token.")
]
HttpPort = Annotated[int | None, Option(metavar="N", min=0, max=65535, help="The page's port.")]
Token = Annotated[
    str | None,
    Option(metavar="TEXT", envvar="COMASCOPE_TOKEN", help="Default: a random one where needed."),
]
Cert = Annotated[Path | None, Option(metavar="PEM", help="Serve TLS with this certificate.")]
Key = Annotated[Path | None, Option(metavar="PEM", help="The certificate's key.")]


def archive_folder(is_simulated: bool = False) -> Path:
    from platformdirs import user_data_path

    name = "simulations" if is_simulated else "recordings"
    return user_data_path("comascope", appauthor=False) / name


def checked(token: str | None, is_needed: bool) -> str | None:
    if token is not None and not re.fullmatch(r"[\w-]{16,200}", token, re.ASCII):
        raise ComascopeError("A token needs 16 to 200 letters, digits, - or _.")
    return token or (secrets.token_urlsafe() if is_needed else None)


class Hosting:
    """It takes its port at once, so that a wrong option fails before any work starts."""

    def __init__(
        self,
        host: str,
        port: int | None,
        usual: int,
        token: str | None,
        cert: Path | None,
        key: Path | None,
    ) -> None:
        from comascope.bedside import serving
        from comascope.bedside.guard import LOOPBACK

        self.token = checked(token, host not in LOOPBACK)
        if bool(cert) != bool(key):
            raise ComascopeError("TLS needs both --cert and --key.")
        self._tls = serving.Tls(cert, key) if cert and key else None
        if self._tls:
            self._tls.check()
        self._listener = serving.listen(host, port, usual)
        name = f"[{host}]" if ":" in host else host
        self.origin = f"http{'s' * bool(cert)}://{name}:{self._listener.getsockname()[1]}"
        self.stop = threading.Event()

    def close(self) -> None:
        self._listener.close()

    def run(
        self,
        app: "Starlette",
        no_browser: bool,
        *notes: str,
        work: Callable[[threading.Event], None] | None = None,
    ) -> None:
        """Until Ctrl-C. If `work` fails the server goes too, so that no page looks current."""
        from comascope.bedside.serving import serving

        address = f"{self.origin}/" + (f"?token={self.token}" if self.token else "")
        signal.signal(signal.SIGTERM, lambda *_: self.stop.set())
        output.say(address)
        for note in notes:
            output.note(note)
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with suppress(KeyboardInterrupt), serving(app, self._listener, self._tls):
            if work:
                work(self.stop)
            while not self.stop.wait(0.5):  # a wait without end would not hear Ctrl-C on Windows
                pass
