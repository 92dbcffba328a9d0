import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from comascope import ComascopeError
from comascope.learning.extraction import Cache
from comascope.learning.study import Study
from comascope.learning.workers import Workers
from comascope.recordings.cohorts import Case, read_cohort
from comascope.simulator.cohort import write_cohort
from comascope.studies import network, network_study
from comascope.studies.network_input import EPOCH, RATE
from tests.support import eeg, hours, refusal, run_json, write_edf


@pytest.fixture(scope="module")
def forty(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("forty"), ("continuous", "burst_suppression"))


@hours
def test_it_tells_burst_suppression_and_predicts_with_grad_cam(forty, tmp_path):
    (summary,) = run_json(
        "study",
        "network",
        forty,
        "--quick",
        "--folds=2",
        "--jobs=1",
        "--target=pattern",
        "-o",
        tmp_path,
        promise="study network",
    )
    assert min(summary["auc"], summary["forest"]["auc"]) >= 0.95
    assert "Right: patient constructed-" in (tmp_path / "report.html").read_text("utf-8")
    (found,) = run_json(
        "predict",
        tmp_path,
        forty.with_name("constructed-02.edf"),
        "-o",
        tmp_path / "p.html",
        promise="predict network",
    )
    assert (found["prediction"], found["epochs"], found["certainty"] > 0.6) == (
        "burst_suppression",
        21,
        True,
    )
    assert (tmp_path / "p.html").read_text("utf-8").count("<img") == 2


@hours
def test_unrelated_labels_stay_near_chance(forty, tmp_path):
    cases = [
        Case(c.patient, "ab"[i // 2 % 2], c.path)
        for i, c in enumerate(read_cohort(forty, "pattern"))
    ]
    study = Study(cases, tmp_path, Cache(tmp_path, Workers(1)), folds=2, is_quick=True)
    assert network_study.run(study, 4).summary.auc == pytest.approx(0.5, abs=0.2)


def planted(rng, count):
    """Epochs of ongoing EEG with one discharge each, and where it is."""
    x = np.array([eeg(seconds=10, seed=seed)[:, ::5] for seed in rng.integers(1000, size=count)])
    x *= 15 / x.std(axis=(1, 2), keepdims=True)
    at = rng.integers(RATE, EPOCH - RATE, count)
    t = (np.arange(EPOCH) - at[:, None]) / RATE
    return (
        x,
        150 * (np.exp(-((t / 0.04) ** 2)) - 0.5 * np.exp(-(((t - 0.12) / 0.08) ** 2)))[:, None],
        at,
    )


def store(path, epochs):
    np.savez(
        path, signal=np.hstack(epochs).astype(np.float32), starts=np.arange(len(epochs)) * EPOCH
    )
    return path


@hours
def test_grad_cam_points_at_a_planted_discharge(tmp_path):
    rng = np.random.default_rng(0)
    x, discharges, _ = planted(rng, 120)
    files = [store(tmp_path / "a.npz", x), store(tmp_path / "b.npz", x + discharges)]
    fitted = network.Network.restored(network.train(files, [0, 1], 2, 150, 0), 4, 2)
    x, discharges, at = planted(rng, 60)
    is_right = fitted.probabilities(x + discharges).argmax(axis=1) == 1
    peaks = np.array([fitted.grad_cam(epoch)[1].argmax() for epoch in x + discharges])
    assert is_right.mean() > 0.8
    assert np.mean(np.abs(peaks - at)[is_right] <= 0.5 * RATE) >= 0.9


@hours
def test_a_seed_fixes_the_weights_and_memory_does_not_grow_with_the_cohort(tmp_path):
    file = store(tmp_path / "a.npz", np.random.default_rng(0).normal(0, 20, (200, 4, EPOCH)))
    first, other = (network.train([file] * 1000, [0, 1] * 500, 2, 3, seed) for seed in (1, 2))
    tracemalloc.start()
    again = network.train([file] * 1000, [0, 1] * 500, 2, 3, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert all(np.array_equal(first[name], again[name]) for name in first)
    assert not np.array_equal(first["output.weight"], other["output.weight"])
    assert peak < 1000 * file.stat().st_size / 20
    with pytest.raises(ComascopeError, match="do not fit"):
        network.Network.restored(first, 9, 2)


@hours
def test_missing_electrodes_are_explained_before_training(tmp_path):
    rows = [
        f"{i},{write_edf(tmp_path / f'{i}.edf', eeg(seconds=12, seed=i))},{'ab'[i % 2]}"
        for i in range(4)
    ]
    (tmp_path / "c.csv").write_text("\n".join(["patient,file,etiology", *rows]))
    said = refusal(
        "study",
        "network",
        tmp_path / "c.csv",
        "--target=etiology",
        "--folds=2",
        "--jobs=1",
        "-o",
        tmp_path / "out",
    )
    assert "Missing electrodes: O1" in said and "--electrodes 4" in said


def test_without_pytorch_the_rest_imports_and_the_command_says_how_to_install_it():
    code = (
        "import sys; sys.modules['torch'] = None; sys.argv = ['comascope', 'study', 'network']; "
        "import comascope.cli; del sys.modules['torch']; import comascope.studies.prediction; "
        "assert 'torch' not in sys.modules; sys.modules['torch'] = None; comascope.cli.main()"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, "pip install '.[torch]'" in done.stderr) == (2, True)
