"""Reference seizures, as people and data sets mark them."""

import pytest

from comascope.events.marks import marked_seizures
from comascope.recordings.source import Annotation
from tests.support import as_recording, eeg

RECORDING = as_recording(eeg(seconds=10))
RECORDING.duration_s = 3600


def marks(*notes, marker=None):
    RECORDING.annotations = [Annotation(*note) for note in notes]
    return marked_seizures(RECORDING, marker)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("Seizure", "end of seizure"),
        ("Seizure started", "Seizure ended"),
        ("EEG SZ onset", "EEG SZ end"),
        ("SzStart", "SzStop"),
        ("Seizure no. 2", "seizure over"),
        ("ictal onset, arm stiff", "ictal offset"),
    ],
)
def test_a_start_and_an_end_are_one_seizure(start, end):
    found = marks((60, 0, start), (120, 0, end))
    assert (found.spans, found.warnings) == ([(60, 120)], [])


@pytest.mark.parametrize("text", ["subclinical seizure", "focal_seizure", "gnsz", "sz_foc_ia_m"])
def test_a_span_is_one(text):
    assert marks((0, 60, "bckg"), (60, 60, text)).spans == [(60, 120)]


def test_the_eegs_marks_and_the_clinical_ones_are_one_seizure():
    texts = ("EEG sz onset", "clinical sz onset", "EEG sz end", "clinical sz end")
    notes = [(at, 0, text) for at, text in zip((60, 70, 110, 120), texts, strict=True)]
    assert marks(*notes, (900, 30, "sz")).spans == [(60, 120), (900, 930)]


@pytest.mark.parametrize(
    "text", ["Seizure precautions", "sz spread", "no seizure", "seizure?", "post-ictal", "sz end"]
)
def test_a_mention_is_not_used_and_is_named(text):
    found = marks((10, 0, text), (600, 60, "seizure"))
    assert found.spans == [(600, 660)] and repr(text) in found.warnings[0]


def test_a_start_with_no_end_counts_for_two_minutes_with_a_warning():
    found = marks((60, 0, "Sz onset"), (900, 0, "Sz onset"))
    assert found.spans == [(60, 180), (900, 1020)] and "no end" in found.warnings[0]


def test_a_marker_settles_it_and_an_unmarked_file_is_not_free_of_seizures():
    notes = (10, 5, "seizure"), (60, 0, "Anfall"), (120, 0, "Anfall end")
    assert marks(*notes, marker="anfall").spans == [(60, 120)]
    assert (marks().spans, marks((0, 9, "bckg")).spans) == (None, [])
