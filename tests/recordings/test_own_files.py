import shutil

import numpy as np
import pytest

from comascope import ComascopeError, read_recording
from tests.support import ROOT


@pytest.fixture
def file(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "1.0" / "patient", tmp_path / "patient")
    (path,) = folder.glob("*.bdf")
    return path


def test_a_status_with_a_damaged_scale_is_a_pause_and_not_a_clean_signal(file):
    data = file.read_bytes()
    file.write_bytes(data.replace(b"8388607 ", b"9e14    ", 1))
    assert np.isnan(read_recording(file).read()).all()


def test_a_file_that_lost_its_status_channel_is_damaged(file):
    file.write_bytes(file.read_bytes().replace(b"Status", b"Stutus", 1))
    with pytest.raises(ComascopeError, match="None of this patient's files"):
        read_recording(file.parent)
