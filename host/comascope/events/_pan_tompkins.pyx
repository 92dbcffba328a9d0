# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Pan and Tompkins's QRS detector as a stream, with Rommens's four adaptations."""

from libc.math cimport fabs, isfinite, sqrt
from libc.stdint cimport int64_t

import numpy as np

cdef double THRESHOLD = 0.38  # of the way from noise to signal, in amplitude
cdef double FASTEST_BPM = 220, MISSED = 1.66, EARLY = 0.6
cdef enum:
    EARLY_PEAKS = 16


cdef struct Peak:
    int64_t at
    double height
    double slope


cdef class Detector:
    cdef double[:, ::1] sections
    cdef double[::1] squares, band
    cdef double state[4]
    cdef double rate, offset, previous, total, before, top, signal, noise, mean_rr
    cdef int64_t index, top_at, mask, width, hold, delay, quiet_since, learnt_at, found
    cdef bint is_running, is_learning
    cdef Peak last, missed
    cdef Peak early[EARLY_PEAKS]
    cdef int early_count
    cdef int64_t[::1] out

    def __init__(self, sections, double rate, int delay):
        """`sections` are the band-pass's two biquads, and `delay` its lag in samples."""
        self.sections = np.ascontiguousarray(sections, float).reshape(2, 6)
        self.rate, self.delay = rate, delay
        self.width, self.hold = max(1, round(0.15 * rate)), max(1, round(0.2 * rate))
        self.mask = (1 << int(self.width + self.hold + 2).bit_length()) - 1
        self.squares, self.band = np.zeros((2, self.mask + 1))

    def feed(self, const double[::1] x, bint is_last=False):
        """The beats that these samples settle, as indices from the start of the stream."""
        beats = np.empty(x.shape[0] // self.hold + EARLY_PEAKS + 8, np.int64)
        self.out, self.found = beats, 0
        cdef Py_ssize_t i = 0
        with nogil:
            while i < x.shape[0]:
                if isfinite(x[i]):
                    if not self.is_running:
                        self._restart(x[i])
                    i += self._run(&x[i], x.shape[0] - i)
                else:
                    self.is_running = False
                    self.index += 1
                    i += 1
            if is_last and self.is_running and self.top > 0:
                self._judge_top()
        return beats[: self.found].copy()

    cdef void _restart(self, double first) noexcept nogil:
        self.squares[:] = 0
        self.band[:] = 0
        self.state[:] = [0, 0, 0, 0]
        self.offset, self.previous, self.total, self.before, self.top = first, 0, 0, 0, 0
        self.is_running, self.mean_rr, self.last.at = True, self.rate, self.index - <int64_t>self.rate
        self._learn()

    cdef void _learn(self) noexcept nogil:
        self.is_learning, self.early_count, self.missed.height = True, 0, 0
        self.learnt_at = self.index + <int64_t>(2 * self.rate)

    cdef Py_ssize_t _run(self, const double *x, Py_ssize_t n) noexcept nogil:
        """Band-pass, differentiate, square and integrate, up to the first hole."""
        cdef double *c = &self.sections[0, 0]
        cdef double *squares = &self.squares[0]
        cdef double *band = &self.band[0]
        cdef double s0 = self.state[0], s1 = self.state[1], s2 = self.state[2], s3 = self.state[3]
        cdef double total = self.total, previous = self.previous, before = self.before, u, v, y
        cdef int64_t at = self.index, mask = self.mask
        cdef Py_ssize_t i = 0
        while i < n and isfinite(x[i]):
            u = x[i] - self.offset
            v = c[0] * u + s0
            s0, s1 = c[1] * u + s1 - c[4] * v, c[2] * u - c[5] * v
            y = c[6] * v + s2
            s2, s3 = c[7] * v + s3 - c[10] * y, c[8] * v - c[11] * y
            band[at & mask] = y
            squares[at & mask] = u = (y - previous) * (y - previous)
            total += u - squares[(at - self.width) & mask]
            if total > self.top and total > before:
                self.top, self.top_at = total, at
            elif at - self.top_at >= self.hold:
                self.index = at
                self._judge_top()
                self.top_at = at
            previous, before, at, i = y, total, at + 1, i + 1
        self.state[:] = [s0, s1, s2, s3]
        self.total, self.previous, self.before, self.index = total, previous, before, at
        return i

    cdef void _judge_top(self) noexcept nogil:
        cdef Peak peak = Peak(self.top_at, sqrt(self.top), 0)
        cdef int64_t at
        cdef double tallest = 0
        cdef int i
        for at in range(self.top_at - self.width, self.top_at + 1):
            peak.slope = max(peak.slope, self.squares[at & self.mask])
            if fabs(self.band[at & self.mask]) > tallest:
                tallest, peak.at = fabs(self.band[at & self.mask]), at
        self.top = 0
        if not self.is_learning:
            self._classify(peak)
            return
        if self.early_count < EARLY_PEAKS:
            self.early[self.early_count] = peak
            self.early_count += 1
        if self.index >= self.learnt_at:
            self.is_learning, self.signal, self.noise = False, 0, 0
            for i in range(self.early_count):
                self.signal = max(self.signal, self.early[i].height)
            self.quiet_since = self.index
            for i in range(self.early_count):
                self._classify(self.early[i])

    cdef void _classify(self, Peak peak) noexcept nogil:
        cdef double threshold = self.noise + THRESHOLD * (self.signal - self.noise)
        if self.mean_rr < self.rate * 60 / FASTEST_BPM:  # adaptation 1
            threshold *= 2
        if peak.at - self.last.at > MISSED * self.mean_rr and self.missed.height > threshold / 2:
            if peak.at - self.missed.at > 0.27 * self.rate or peak.height <= threshold:
                self._accept(self.missed, 0.25)
        cdef double rr = peak.at - self.last.at
        cdef bint is_soon = rr < 0.36 * self.rate
        cdef bint is_possible = rr >= self.rate * 60 / FASTEST_BPM  # adaptation 4
        if is_soon and (peak.slope < self.last.slope / 4 or (rr < EARLY * self.mean_rr and peak.height < 0.7 * self.signal)):
            is_possible = False  # a T wave, or adaptation 3
        if is_possible and peak.height > threshold:
            self._accept(peak, 0.125)
            return
        if peak.height > 0:
            self.noise += 0.125 * (min(peak.height, threshold) - self.noise)
        if is_possible and not is_soon and peak.height > self.missed.height:
            self.missed = peak
        if self.index - self.quiet_since > 3 * self.rate:  # adaptation 2
            self._learn()

    cdef void _accept(self, Peak peak, double weight) noexcept nogil:
        # One artefact may raise the level by only so much.
        self.signal += weight * (min(peak.height, 2 * self.signal) - self.signal)
        self.mean_rr += 0.125 * (min(<double>(peak.at - self.last.at), 2 * self.rate) - self.mean_rr)
        self.last, self.missed.height, self.quiet_since = peak, 0, self.index
        if self.found < self.out.shape[0]:
            self.out[self.found] = max(0, peak.at - self.delay)
            self.found += 1
