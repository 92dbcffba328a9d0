import numpy as np
import pytest
from scipy import signal

from comascope.qeeg.streaming import EEG_BAND, CausalFilter, band_pass
from tests.support import RATE

SCIPYS = np.vstack(
    [
        signal.butter(2, 0.5, "highpass", fs=RATE, output="sos"),
        signal.butter(4, 35, fs=RATE, output="sos"),
        *(signal.tf2sos(*signal.iirnotch(hertz, 4, RATE)) for hertz in (50, 60)),
    ]
)


def test_the_stream_equals_scipys_and_starts_afresh_after_a_hole():
    x = np.random.default_rng(0).normal(200_000, 30, (1, 2000))
    x[0, 900:1000] = np.nan
    stream = CausalFilter(EEG_BAND, 1)
    (y,) = np.hstack([stream(piece) for piece in np.split(x, [0, 7, 950, 1500], axis=1)])
    assert np.isnan(y[900:1000]).all()
    for part in (slice(900), slice(1000, None)):
        at_rest = signal.sosfilt_zi(SCIPYS) * x[0, part][0]
        np.testing.assert_allclose(
            y[part], signal.sosfilt(SCIPYS, x[0, part], zi=at_rest)[0], atol=1e-5
        )


@pytest.mark.parametrize("rate", [50, 360, 20_000])
def test_the_band_pass_equals_scipys(rate):
    own, plain = band_pass(5, 15, rate), signal.butter(2, (5, 15), "band", fs=rate, output="sos")
    hertz = np.arange(1, 25)
    np.testing.assert_allclose(
        *(signal.sosfreqz(s, hertz, fs=rate)[1] for s in (own, plain)), atol=1e-6
    )
