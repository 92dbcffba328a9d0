"""Reads other vendors' formats in pieces, through MNE."""

from fractions import Fraction
from pathlib import Path

import numpy as np

from comascope.errors import ComascopeError, explained, import_extra
from comascope.recordings.edf import MAX_DAYS, MAX_SIGNALS
from comascope.recordings.electrodes import BAD
from comascope.recordings.source import Annotation, Floats, Signal, Source, Stretch

# By suffix: the format's name, and MNE's reader.
_FORMATS = {
    ".vhdr": ("BrainVision", "read_raw_brainvision"),
    ".set": ("EEGLAB", "read_raw_eeglab"),
    ".fif": ("FIF", "read_raw_fif"),
    ".eeg": ("Nihon Kohden", "read_raw_nihon"),
    ".lay": ("Persyst", "read_raw_persyst"),
    ".data": ("Nicolet", "read_raw_nicolet"),
}
_VOLTS = 107  # FIFF_UNIT_V


def is_other_format(path: Path) -> bool:
    """BrainVision's samples end in .eeg too."""
    suffix = path.suffix.lower()
    if suffix == ".eeg":
        return not any(path.with_suffix(header).exists() for header in (".vhdr", ".VHDR"))
    return path.with_suffix(".head").exists() if suffix == ".data" else suffix in _FORMATS


class MneRecord(Source):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self._name, reader = _FORMATS[path.suffix.lower()]
        self._cached = (0, 0, np.empty((0, 0)))
        path.stat()
        try:
            mne = import_extra("mne", "mne")
        except ComascopeError as error:
            raise ComascopeError(f"This is a {self._name} file. {error}") from None
        more = {"ch_type": "eeg"} if self._name == "Nicolet" else {}
        with explained(self._unreadable):
            self._raw = raw = getattr(mne.io, reader)(path, verbose="error", **more)
            rate = Fraction(raw.info["sfreq"]).limit_denominator(1000)
            if not 0 < raw.n_times <= MAX_DAYS * 86400 * rate or len(raw.ch_names) > MAX_SIGNALS:
                raise ComascopeError(f"The limits are {MAX_DAYS} days and {MAX_SIGNALS} signals.")
        for channel in raw.info["chs"]:
            label = BAD * (channel["ch_name"] in raw.info["bads"]) + channel["ch_name"]
            self.signals.append(Signal(label, "V" if channel["unit"] == _VOLTS else "", rate))
        self.stretches = [Stretch(0.0, int(raw.n_times) / rate)]
        self.start = raw.info["meas_date"] and raw.info["meas_date"].replace(tzinfo=None)
        for note in raw.annotations:
            text = str(note["description"]).removeprefix("Comment/")
            onset_s = float(note["onset"] - raw.first_time)
            self.annotations.append(Annotation(onset_s, float(note["duration"]), text))
        joins = ("New Segment", "boundary", "BAD_ACQ_SKIP")
        if any(note.onset_s > 0 and note.text.startswith(joins) for note in self.annotations):
            self.warnings.append("It has breaks of unknown length, and its parts are read as one.")

    def _unreadable(self, cause: str) -> str:
        return (
            f"It cannot be read as {self._name} ({cause[:200]}). Copy all its files, or export EDF."
        )

    def read(self, signal: int, stretch: int, first: int, last: int) -> Floats:
        low, high, samples = self._cached
        if not low <= first < last <= high:
            with explained(self._unreadable):
                low, samples = first, self._raw.get_data(start=first, stop=last, verbose="error")
            self._cached = (first, last, samples)
        return samples[signal, first - low : last - low].copy()
