"""Opens a recording, whatever its format."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from comascope.errors import ComascopeError
from comascope.recordings.edf import EdfFile
from comascope.recordings.recording import Recording
from comascope.recordings.source import Source

Readable = str | PathLike[str] | Recording


def read_recording(
    path: str | PathLike[str],
    *,
    unit: str | None = None,
    channels: Mapping[str, str] | None = None,
) -> Recording:
    """Open a recording. Samples are read only when asked for.

    `unit` stands in for a blank or unknown one. `channels` names an electrode's channel by label
    or "#number"; {"Cz": "REF"} says that Cz was the recording's reference.
    """
    try:
        return Recording(str(path), _open(Path(path)), unit, channels)
    except FileNotFoundError:
        raise ComascopeError("There is no such file. Check the path.") from None
    except OSError as error:
        raise ComascopeError(f"It cannot be read ({error.strerror}). Check the path.") from None


def opened(recording: Readable) -> Recording:
    return recording if isinstance(recording, Recording) else read_recording(recording)


def _open(path: Path) -> Source:
    if path.exists() and not path.is_file():
        raise ComascopeError("This is not a file. Name the recordings in it.")
    return EdfFile(path)
