import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from comascope import ComascopeError
from comascope.learning import folds
from comascope.recordings.cohorts import Case, read_cohort
from comascope.recordings.selection import Selection


def cases_of(tmp_path, text, target="outcome", **options):
    (tmp_path / "cohort.csv").write_text(text, encoding="utf-8")
    return read_cohort(tmp_path / "cohort.csv", target, **options)


def test_a_table_with_scores_stretches_and_two_spellings_of_a_patient(tmp_path):
    cases = cases_of(
        tmp_path,
        "Patient;File;CPC;Start;Duration\nP1;a\\x.edf;2;12,5;60\np1;y.edf;3,0;14:30;\n",
        poor_from=3,
    )
    assert cases == [
        Case("P1", "good", tmp_path / "a" / "x.edf", Selection(12.5, 60)),
        Case("P1", "poor", tmp_path / "y.edf", Selection("14:30")),
    ]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("patient,file,cpc\na,x,3\n", {}, "--poor-from"),
        ("patient,file,cpc\na,x,6\n", {"poor_from": 3}, "row 2: the CPC '6'"),
        ("patient,file,outcome\na,x,1\n", {}, "row 2: .* neither good nor poor"),
        ("patient,file\na,x\n", {}, "no column named outcome"),
        ("file,outcome\nx,good\n", {}, "no column named patient"),
        ("patient;file;outcome;start\na;x;good;1,200\n", {}, "thousands or decimals"),
        ("patient;file;outcome;start\na;x;good;1.200\n", {}, "thousands or decimals"),
        ("patient,file,outcome\n", {}, "names no recording"),
    ],
)
def test_a_mistake_in_the_table_is_explained(tmp_path, text, options, message):
    with pytest.raises(ComascopeError, match=message):
        cases_of(tmp_path, text, **options)


def test_an_icare_folder_gives_the_hour_nearest_to_24(tmp_path):
    home = tmp_path / "training" / "0284"
    home.mkdir(parents=True)
    (home / "0284.txt").write_text("Patient: 0284\nAge: 53\nOutcome: Poor\nCPC: 3\n")
    for name in ("001_004_EEG", "002_022_EEG", "002_024_ECG", "003_040_EEG"):
        (home / f"0284_{name}.hea").touch()
    assert read_cohort(tmp_path, "outcome") == [
        Case("0284", "poor", home / "0284_002_022_EEG.hea", Selection(None, 1800))
    ]
    assert read_cohort(tmp_path, "outcome", poor_from=4)[0].label == "good"


def test_a_bids_folder(tmp_path):
    (tmp_path / "sub-01" / "eeg").mkdir(parents=True)
    (path := tmp_path / "sub-01" / "eeg" / "sub-01_eeg.edf").touch()
    (tmp_path / "participants.tsv").write_text("participant_id\tetiology\nsub-01\tAnoxic\n")
    assert read_cohort(tmp_path, "Etiology") == [Case("sub-01", "Anoxic", path)]


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 2)), min_size=1), st.integers(2, 5))
def test_no_patient_is_on_both_sides_and_each_row_is_tested_once(rows, count):
    patients, labels = np.array(rows).T
    splits = folds.split(patients, labels, count, [0])
    assert not any(set(patients[train]) & set(patients[test]) for train, test in splits)
    assert sorted(np.concatenate([test for _, test in splits])) == list(range(len(rows)))


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ("ax ay bx by", "Patient a has conflicting labels"),
        ("ax bx cy", "y has 1"),
        ("ax bx", "two classes"),
    ],
)
def test_a_cohort_that_cannot_be_split_is_explained(pairs, message):
    with pytest.raises(ComascopeError, match=message):
        folds.check([Case(patient, label, None) for patient, label in pairs.split()], 2, False)
