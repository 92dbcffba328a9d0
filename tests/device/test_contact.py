"""Impedance and calibration on the simulated board."""

import subprocess
import sys
from contextlib import contextmanager

import pytest

from comascope import ComascopeError
from comascope.device.calibration import calibrate, check_contact
from comascope.device.link import Link
from comascope.simulator.bench import Bench, Fault
from comascope.simulator.board import VirtualBoard
from tests.support import as_recording, eeg, refusal, run, run_json

KOHM = [1, 12, 47, 200, 4.5]
PATIENT = as_recording(eeg(seconds=30))


@contextmanager
def linked(board, recording=PATIENT, *faults):
    with Bench(board, recording, map(Fault.parse, faults)).start(20), Link(board.port, 30) as link:
        yield link


@pytest.fixture
def board():
    with VirtualBoard("cpython", kohm=KOHM) as made:
        made.boot()
        yield made


def assert_accurate(contacts):
    assert [c.kohm for c in contacts.values()] == [pytest.approx(k, rel=0.1, abs=1) for k in KOHM]


def test_each_electrode_reads_its_own_impedance(board):
    with linked(board) as link:
        contacts, _ = check_contact(link)
    assert_accurate(contacts)
    assert [c.state for c in contacts.values()] == ["good", "fair", "poor", "poor", "good"]


@pytest.mark.parametrize("error", [-0.2, 0.2])
def test_calibration_cures_a_wrong_current_and_outlasts_a_restart(board, error):
    board.configure(
        current_error=error, gain_error=0.01, clock_error=-0.004, offset_uv=60, kohm=[10] * 5
    )
    with linked(board, None) as link:
        result = calibrate(link, 10)
    assert result.failures() == []
    assert result.gain_ppm[0] == pytest.approx(1_010_000, abs=200)
    assert result.clock_ppm == pytest.approx(-4000, abs=300)
    assert (result.offset_uv[0], result.noise_uv[0]) == pytest.approx((60.6, 0.16), rel=0.1)
    board.configure(kohm=KOHM)
    board.power_cycle()
    board.boot()
    with linked(board) as link:
        contacts, stored = check_contact(link)
    assert stored == result
    assert_accurate(contacts)


def test_a_failed_calibration_is_not_stored(board):
    board.configure(noise_uv=2)
    with linked(board) as link:
        assert "noise" in calibrate(link).failures()[0]
        assert link.hello().calibration == ""


def test_the_test_current_is_never_calibrated_on_a_patient(board):
    with linked(board) as link, pytest.raises(ComascopeError, match="Never calibrate on a patient"):
        calibrate(link, 10)


@pytest.mark.parametrize(
    ("fault", "states"),
    [
        ("T3-off", "good fair off poor good"),
        ("Cz-off", "unknown unknown unknown unknown off"),
        ("bias-off", "off off off off off"),
        ("Fp1-bridged", "bridged fair poor poor bridged"),
    ],
)
def test_faults_are_named(board, fault, states):
    with linked(board, PATIENT, fault) as link:
        assert [c.state for c in check_contact(link)[0].values()] == states.split()


def test_the_commands_work_against_simulate():
    command = [
        sys.executable,
        "-m",
        "comascope",
        "simulate",
        "--impedance",
        "fp1=12",
        "--speed",
        "20",
        "--tolerance",
        "gain=1",
    ]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as simulator:
        try:
            port = simulator.stdout.readline().strip()
            assert "Passed, and stored" in run("calibrate", "--port", port).stdout
            assert run_json("calibrate", "--port", port, promise="calibrate")[0]["passed"]
            (checked,) = run_json("check", "--port", port, promise="check")
            assert checked["electrodes"]["Fp1"] == {
                "kohm": pytest.approx(12, abs=0.5),
                "state": "fair",
            }
            assert "fair" in run("check", "--port", port).stdout
        finally:
            simulator.terminate()
    assert simulator.returncode == 0


@pytest.mark.parametrize(
    "option",
    [
        "--impedance=Oz=3",
        "--impedance=Fp1",
        "--impedance=Fp1=x",
        "--fault=fire",
        "--tolerance=size=3",
    ],
)
def test_a_wrong_simulation_option_is_explained(option):
    assert option.split("=")[0] in refusal("simulate", option)
