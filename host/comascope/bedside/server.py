"""The page's routes."""

import asyncio
import json
import socket
import threading
import time
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from comascope.bedside import handover, traces
from comascope.bedside.guard import Guard
from comascope.bedside.monitor import Monitor
from comascope.bedside.patient import Patient
from comascope.errors import ComascopeError
from comascope.qeeg.epochs import page
from comascope.recordings.electrodes import DEVICE
from headbox.protocol import RATE

DEFAULT_PORT = 8740
_LONGEST_FORM = 8192
_LONGEST_HISTORY = 500
_STUCK_S = 4
_PAGE_S, _PAGE_RATE = 10, 128


def _number(request: Request, name: str, low: float, high: float, default: float) -> float:
    try:
        if low <= (value := float(request.query_params.get(name, default))) <= high:
            return value
    except ValueError:
        pass
    raise ComascopeError(f"{name} must be a number from {low:g} to {high:g}.")


class Routes:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor

    def _patient(self) -> Patient:
        if self._monitor.patient is None:
            raise ComascopeError("No patient is being monitored.")
        return self._monitor.patient

    def state(self, request: Request) -> Response:
        if time.monotonic() > self._monitor.turned_at + _STUCK_S:
            return JSONResponse({"error": "The monitor has stopped."}, 503)
        with self._monitor.lock:
            if request.query_params.get("sound") == "on":
                self._monitor.annunciator.note_screen()
            return JSONResponse(self._monitor.view(int(_number(request, "since", 0, 1e12, 0))))

    def trends(self, request: Request) -> Response:
        with self._monitor.lock:
            patient = self._patient()
            now, hours = patient.recorder.now(), _number(request, "hours", 1, 72, 1)
            seizures = patient.watchers.log.seizures
            return JSONResponse(traces.trends(patient.store, now, hours, seizures))

    def history(self, _: Request) -> Response:
        with self._monitor.lock:
            events = self._patient().store.events("alarm")[-_LONGEST_HISTORY:]
        return JSONResponse({"alarms": [{"wall": e.wall} | e.details for e in reversed(events)]})

    def eeg(self, request: Request) -> Response:
        start_s = max(0.0, _number(request, "at", -1e9, 1e9, 0) - _PAGE_S / 2)
        with self._monitor.lock:
            store = self._patient().store
            wall = store.wall_at(round(start_s * RATE))
        recording = store.recording(start_s, start_s + _PAGE_S)
        samples = (
            traces.listed(page(recording, DEVICE, start_s, _PAGE_S, _PAGE_RATE))
            if recording
            else [[]] * 4
        )
        return JSONResponse(
            {"start_s": start_s, "wall": wall, "rate": _PAGE_RATE, "samples": samples}
        )

    def handover(self, _: Request) -> Response:
        with self._monitor.lock:
            patient = self._patient()
            now = patient.recorder.wall_at(patient.recorder.now())
            seizures, alarms = patient.watchers.log.seizures, patient.alarms.standing.values()
            gathered = handover.contents(patient.store, now, seizures, [*alarms])
        return HTMLResponse(handover.render(patient.store, gathered))

    async def act(self, request: Request) -> Response:
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > _LONGEST_FORM:
                return JSONResponse({"error": f"The limit is {_LONGEST_FORM} bytes."}, 413)
        try:
            form = json.loads(body)
        except (ValueError, RecursionError):
            form = None
        is_json = "application/json" in request.headers.get("content-type", "").lower()
        if not (is_json and isinstance(form, dict)):
            raise ComascopeError("Send a JSON object.")
        await run_in_threadpool(self._act, request.path_params["action"], form)
        return JSONResponse({})

    def _act(self, action: str, form: dict[str, Any]) -> None:
        with self._monitor.lock:
            self._monitor.act(action, form)


def application(monitor: Monitor, token: str | None = None) -> Starlette:
    routes = Routes(monitor)
    return Starlette(
        routes=[
            Route("/api/state", routes.state),
            Route("/api/trends", routes.trends),
            Route("/api/history", routes.history),
            Route("/api/eeg", routes.eeg),
            Route("/api/{action}", routes.act, methods=["POST"]),
            Route("/handover", routes.handover),
            Mount("/", _Page(directory=Path(__file__).with_name("web"), html=True)),
        ],
        middleware=[Middleware(Guard, token)],
        exception_handlers={
            ComascopeError: lambda _, error: JSONResponse({"error": str(error)}, 400),
            ClientDisconnect: lambda request, error: Response(status_code=400),
        },
    )


class _Page(StaticFiles):
    async def get_response(self, path: str, scope: Any) -> Response:
        response = await super().get_response(path, scope)
        if path.endswith(".js"):  # Windows' registry may call it text, which browsers will not run
            response.headers["content-type"] = "text/javascript; charset=utf-8"
        return response


def listen(host: str, port: int | None) -> socket.socket:
    """With no port named, a free one stands in if the usual one is taken."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in [DEFAULT_PORT, 0] if port is None else [port]:
        try:
            listener = socket.create_server((host, candidate), family=family)
        except OSError as error:
            cause = error.strerror
        else:
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener
    raise ComascopeError(
        f"The page cannot be served on {host}: {cause}. Choose another --host or --http-port."
    )


def serve(
    monitor: Monitor, listener: socket.socket, token: str | None, stop: threading.Event
) -> None:
    """Monitor on this thread and serve on another, until `stop` or Ctrl-C.

    If monitoring fails the server goes too, and the page then says that it has lost the host.
    """
    config = uvicorn.Config(
        application(monitor, token),
        log_level="warning",
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=1,
    )
    server = uvicorn.Server(config)

    def answer() -> None:
        # Windows' usual loop closes the listening socket when one caller hangs up early.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(server.serve([listener]))

    thread = threading.Thread(target=answer, daemon=True)
    thread.start()
    try:
        monitor.run(stop)
    finally:
        server.should_exit = True
        thread.join()
