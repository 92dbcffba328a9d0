"""The reference features beside edfio + SciPy + antropy, in CPU seconds."""

import sys
import tempfile
import time
from collections.abc import Callable
from itertools import combinations
from pathlib import Path

import antropy
import edfio
import numpy as np
from scipy import ndimage, signal

from benchmarks.tools import cost_of, verdict, write_patient
from comascope import extract_features
from comascope.qeeg.measures import BANDS


def peers(path: Path) -> list[object]:
    """The same work, written the plain way with the usual libraries."""
    x = np.array([channel.data for channel in edfio.read_edf(path).signals])
    x = signal.filtfilt(*signal.iirnotch(50, 30, 256), x)
    x = signal.fftconvolve(
        x, signal.firwin(1691, [0.25, 39.4], pass_zero=False, fs=256)[None], "same"
    )
    x = signal.resample_poly(x, 1, 2, axis=1)
    first, second = np.array(list(combinations(range(len(x)), 2))).T
    found: list[object] = []
    for at in range(0, x.shape[1] - 2559, 1920):
        epoch = np.ascontiguousarray(x[:, at : at + 2560])
        hertz, psd = signal.welch(epoch, 128, nperseg=256)
        analytic = signal.hilbert(epoch)
        found += [
            [(antropy.app_entropy(row), antropy.sample_entropy(row)) for row in epoch],
            antropy.hjorth_params(epoch),
            antropy.spectral_entropy(epoch, 128, "welch", 256),
            ndimage.uniform_filter1d(np.abs(epoch), 32).mean(),
            np.sort(ndimage.uniform_filter1d(epoch**2, 64)).sum(),
            [psd[:, (hertz >= low) & (hertz < high)].sum() for low, high in BANDS.values()],
            signal.coherence(epoch[first], epoch[second], 128, nperseg=256)[1].mean(),
            np.abs(np.sign((analytic[first] * analytic[second].conj()).imag).mean(axis=1)).mean(),
        ]
    return found


def cpu_seconds(work: Callable[[Path], object], path: Path) -> float:
    began = time.process_time()
    work(path)
    return time.process_time() - began


def main() -> bool:
    holds = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "x.edf")
        for pattern in ("noise", "burst_suppression"):
            write_patient(path, pattern, 30, electrodes=12, rate=256)
            assert len(extract_features(path).values) > 100
            theirs, ours = cpu_seconds(peers, path), cpu_seconds(extract_features, path)
            command = cost_of("features", path, "--json")
            print(
                f"     {pattern}: peers {theirs:.1f} s, ours {ours:.2f} s, "
                f"as a command {command.cpu_s:.2f} s"
            )
            holds.append(verdict(f"{theirs / ours:.0f} times less in-process", theirs >= 25 * ours))
            holds.append(
                verdict(
                    f"{theirs / command.cpu_s:.0f} times as a command", theirs >= 15 * command.cpu_s
                )
            )
        write_patient(path, pattern, 300, electrodes=12, rate=256)
        growth, peak = (
            cpu_seconds(extract_features, path) / ours,
            cost_of("features", path, "--json").peak_mb,
        )
    return verdict(
        f"ten times the length: {growth:.1f} times as long, {peak:.0f} MB",
        growth < 12 and peak < 1000,
    ) and all(holds)


if __name__ == "__main__":
    sys.exit(not main())
