import os
import subprocess
import sys

import pytest

from tests.support import eeg, refusal, run, run_json, write_edf


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    return write_edf(tmp_path_factory.mktemp("a b é") / "good.edf", eeg())


def test_json_has_the_promised_keys(good):
    (result,) = run_json("replay", good, "--start", 5, "--duration", 20, promise="replay")
    assert (result["duration_s"], result["warnings"]) == (20, [])
    assert result["background"]["pattern"] == "continuous"
    assert sum(result["background"]["probabilities"].values()) == pytest.approx(1, abs=0.001)
    assert [(r["start_s"], r["end_s"]) for r in result["readings"]] == [(5, 15), (5, 25)]
    assert ([r["tone"] for r in result["readings"]], result["alarms"]) == (["none", "good"], [])
    assert result["background"]["tone"] == result["background"]["ending"]["tone"] == "good"
    assert 0 < result["readings"][0]["features"]["regularity"] <= 1


def test_alarms_are_in_the_json_the_text_and_the_report(tmp_path):
    path = write_edf(tmp_path / "x.edf", eeg("gpd", 180, 4))
    (result,) = run_json("replay", path, "-o", tmp_path / "r.html")
    title = "New periodic discharges (GPD)"
    assert result["alarms"] == [
        {"at_s": 155, "level": "act", "source": "background", "title": title}
    ]
    assert f"0:02:35  red: {title}" in run("replay", path).stdout
    assert title in (tmp_path / "r.html").read_text("utf-8")


def test_bad_files_are_each_explained_and_the_good_one_still_runs(good, tmp_path):
    (tmp_path / "text.edf").write_text("not a recording" * 50)
    write_edf(tmp_path / "short.edf", eeg()[:, :2250])
    write_edf(tmp_path / "other.edf", eeg(), ["Fpz-Cz", "Pz-Oz", "EOG", "EMG"])
    names = ("missing.edf", "text.edf", "short.edf", "other.edf")
    done = run("replay", *(tmp_path / name for name in names), good)
    causes = ("no such file", "not an EDF", "shorter than the 10 s", "Missing electrodes: Fp1")
    assert done.returncode == 2
    assert all(cause in line for cause, line in zip(causes, done.stderr.splitlines(), strict=True))
    assert "Background: Continuous" in done.stdout


@pytest.mark.parametrize("command", ["replay", "seizures", "reactivity"])
def test_a_report_names_the_files_that_it_left_out(good, tmp_path, command):
    (bad := tmp_path / "<b>.edf").write_text("not a recording" * 50)
    assert run(command, bad, good, "-o", tmp_path / "r.html").returncode == 2
    report = (tmp_path / "r.html").read_text("utf-8")
    assert "&lt;b&gt;.edf is left out." in report and "not an EDF" in report
    assert str(tmp_path) not in report


@pytest.mark.parametrize("command", ["replay", "validate"])
def test_a_report_holds_no_folder_of_a_side_file_that_cannot_be_read(good, tmp_path, command):
    (folder := tmp_path / "Surname" / "sub-01" / "eeg").mkdir(parents=True)
    bad = write_edf(folder / "sub-01_task-a_eeg.edf", eeg())
    (link := tmp_path / "Surname" / "task-a_events.tsv").symlink_to("not fetched yet")
    assert f"{link} cannot be read" in run(command, bad, good, "-o", tmp_path / "r.html").stderr
    report = (tmp_path / "r.html").read_text("utf-8")
    assert "task-a_events.tsv cannot be read" in report and "Surname" not in report


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--model=nowhere", "cannot be read"),
        ("--runtime=java", "no runtime"),
        ("--start=99", "after"),
    ],
)
def test_a_wrong_option_is_explained(good, option, cause):
    assert cause in refusal("replay", good, option)


def test_without_micropython_it_falls_back_and_says_so(good):
    environment = os.environ | {"COMASCOPE_MICROPYTHON": "no-such-program"}
    assert run_json("replay", good, "--duration=10", env=environment)[0]["runtime"] == "cpython"


def test_the_demo_recovers(tmp_path):
    printed = run("demo", cwd=tmp_path).stdout
    assert "At the end: Continuous (certainty" in printed
    assert printed.count("red: ") == printed.count("from the start: iso-electric") == 1
    printed = printed.partition("Background")[2]
    steps = [
        printed.find(f"  {name}\n") for name in ("Iso-electric", "Burst suppression", "Continuous")
    ]
    assert 0 < steps[0] < steps[1] < steps[2]
    assert (tmp_path / "comascope-demo.html").read_text("utf-8").count("<img") >= 4


def test_help_imports_nothing_heavy():
    code = "import sys, comascope.cli; print({'numpy', 'torch'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
