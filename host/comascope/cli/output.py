"""Results go to stdout; progress, warnings and errors to stderr."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from comascope.errors import ComascopeError

FAILED_CHECK = 1
USER_ERROR = 2


def _plain(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def say(text: str = "") -> None:
    print(_plain(text), flush=True)


def note(text: str) -> None:
    print(_plain(text), file=sys.stderr, flush=True)


def complain(text: str) -> None:
    note(f"Error: {text}")


def warn(name: str, warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(f"Warning: {name}: {warning}")


def emit(fields: Mapping[str, Any]) -> None:
    """One line of JSON. An iterator is written as a list, an item at a time."""
    write = sys.stdout.write
    for i, (key, value) in enumerate(fields.items()):
        write(f"{', ' if i else '{'}{json.dumps(key)}: ")
        if isinstance(value, Iterator):
            write("[")
            for j, item in enumerate(value):
                write(", " * bool(j) + json.dumps(item, allow_nan=False))
            write("]")
        else:
            write(json.dumps(value, allow_nan=False))
    print("}", flush=True)


def each_file(paths: list[Path], work: Callable[[Path], None]) -> None:
    """Go on past a bad file, and fail at the end."""
    has_failed = False
    for path in paths:
        try:
            work(path)
        except ComascopeError as error:
            complain(f"{path}: {error}")
            has_failed = True
    if has_failed:
        raise typer.Exit(USER_ERROR)


@contextmanager
def progress(title: str) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal; elsewhere a line at each tenth, at most one in ten seconds."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(escape(_plain(title)), total=1)
            yield lambda done: bar.update(task, completed=done)
        return
    from time import monotonic

    last = [0.0, monotonic()]

    def report(done: float) -> None:
        if done >= last[0] + 0.1 and monotonic() > last[1] + 10:
            last[:] = done, monotonic()
            note(f"{title}: {done:.0%}")

    yield report
