"""BIDS side files, and the tables that SzCORE's scorer reads."""

import pytest

from comascope import read_recording
from tests.events.test_seizures import with_seizure
from tests.support import eeg, refusal, run_json, write_edf

LABELS = [f"EEG {name}-Ref" for name in ("Fp1", "Fp2", "T3", "T4")]


def subject(root, annotations=None, **sidecars):
    (folder := root / "sub-01" / "ses-1" / "eeg").mkdir(parents=True)
    (root / "task-icu_eeg.json").write_text('{"EEGReference": "Cz"}')
    (root / "task-other_eeg.json").write_text('{"EEGReference": "A1"}')
    for name, text in sidecars.items():
        (folder / f"sub-01_ses-1_task-icu_{name}.tsv").write_text(text)
    path = folder / "sub-01_ses-1_task-icu_run-01_eeg.edf"
    return write_edf(path, eeg(seconds=30), LABELS, annotations=annotations)


def test_side_files_are_inherited_and_name_electrodes_in_their_own_way(tmp_path):
    path = subject(tmp_path, channels="name\tstatus\nT7\tbad\nFp1\tgood\n")
    assert read_recording(path).electrodes == ("Fp1", "Fp2", "T4")


def test_a_mark_in_the_file_and_the_table_is_one_and_a_stray_quote_loses_no_row(tmp_path):
    events = 'onset\tduration\tkind\n5\t0\t"open your eyes\n10.012\t0\tstim\n20\t5\tseizure\n'
    path = subject(tmp_path, [(10.0137, None, "stim")], events=events, channels="")
    recording = read_recording(path)
    assert [note.text for note in recording.annotations] == ["open your eyes", "stim", "seizure"]
    assert "channels.tsv is empty" in recording.warnings[0]


def test_the_tables_lie_where_the_scorer_looks_and_claim_only_what_was_read(tmp_path):
    subject(data := tmp_path / "data")
    (result,) = run_json("seizures", data, "--tables", tmp_path / "out", "--duration=20")
    name = "sub-01_ses-1_task-icu_run-01"
    table = (tmp_path / "out" / "sub-01" / "ses-1" / "eeg" / f"{name}_events.tsv").read_text()
    assert table == (tmp_path / "out" / f"{name}_eeg_events.tsv").read_text()
    assert table.splitlines()[1].startswith("0.00\t20.00\tbckg")
    assert "Only 20 of its 30 s" in result["warnings"][-1]
    assert "overwrite" in refusal("seizures", data, "--tables", data)


@pytest.mark.filterwarnings("ignore")
def test_szcores_own_tools_find_our_sensitivity(tmp_path):
    from epilepsy2bids.annotations import Annotations
    from timescoring.annotations import Annotation
    from timescoring.scoring import EventScoring

    path = subject(tmp_path / "data")
    write_edf(path, with_seizure()[:4], LABELS, annotations=[(120, 40, "sz"), (5, 10, "sz")])
    (result,) = run_json("seizures", path, "--tables", tmp_path / "out")
    ours = Annotations.loadTsv(str(next((tmp_path / "out").glob("sub-01/*/eeg/*.tsv"))))
    found = Annotation(ours.getMask(1), 1)
    marked = Annotation([tuple(span) for span in result["reference"]], 1, len(found.mask))
    assert EventScoring(marked, found).sensitivity == result["scores"]["eeg"]["sensitivity"] == 0.5
