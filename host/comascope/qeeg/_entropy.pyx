# cython: boundscheck=False, wraparound=False, cdivision=True
"""Approximate and sample entropy with m = 2."""

from libc.math cimport log, nextafter
from libc.stdint cimport int64_t, uint64_t

import numpy as np

cdef extern from "matches.h" nogil:
    int best_level()
    void count_matches(int, uint64_t *, int, int, const int64_t *, int *, int *, int *, int *)

MAX_SAMPLES = 16384  # the scratch grows as the square: 35 MB here
BEST_LEVEL = best_level()  # 0 portable, 1 AVX2, 2 AVX-512
cdef enum:
    STRICT_BELOW = 5000


def entropies(const double[:, ::1] x, const double[::1] tolerance, int level=BEST_LEVEL):
    """Each row's approximate and sample entropy, as two columns.

    As in antropy, a distance of exactly r is a match, except in the sample entropy of fewer than
    5000 samples. Where no triple matches, sample entropy is its upper bound and not infinite.
    """
    cdef int n = x.shape[1], words = (n + 511) // 512 * 8
    if not 4 <= n <= MAX_SAMPLES or tolerance.shape[0] != x.shape[0] or not 0 <= level <= BEST_LEVEL:
        raise ValueError(f"entropy takes rows of 4 to {MAX_SAMPLES} samples, and a tolerance each")
    result = np.zeros((x.shape[0], 2))
    cdef double[:, ::1] out = result
    cdef const int64_t[:, ::1] order = np.argsort(x, axis=1).astype(np.int64, copy=False)
    cdef double[::1] logs = np.log(np.maximum(1, np.arange(n + 1))), ranked = np.empty(n + 1)
    cdef uint64_t[::1] scratch = np.empty((n + 1) * (words + 8) + 8, np.uint64)
    cdef uint64_t *sets = <uint64_t *>((<size_t>&scratch[0] + 63) & ~<size_t>63)
    cdef int[::1] low = np.empty(n, np.intc), high = low.copy(), pairs = low.copy(), triples = low.copy()
    cdef Py_ssize_t row
    cdef int i
    cdef double r, two, three
    cdef bint has_tie
    with nogil:
        for row in range(x.shape[0]):
            r = tolerance[row]
            if not r > 0:
                continue
            for i in range(n):
                ranked[i] = x[row, order[row, i]]
            has_tie = _neighbours(&ranked[0], &order[row, 0], n, r, &low[0], &high[0])
            count_matches(level, sets, n, words, &order[row, 0], &low[0], &high[0], &pairs[0], &triples[0])
            two, three = logs[pairs[n - 2]], 0
            for i in range(n - 2):
                two += logs[pairs[i]]
                three += logs[triples[i]]
            out[row, 0] = two / (n - 1) - logs[n - 1] - three / (n - 2) + logs[n - 2]
            if has_tie and n < STRICT_BELOW:
                _neighbours(&ranked[0], &order[row, 0], n, nextafter(r, 0), &low[0], &high[0])
                count_matches(level, sets, n, words, &order[row, 0], &low[0], &high[0], &pairs[0], &triples[0])
            two, three = 1 - pairs[n - 2], 0  # the last pair starts no triple
            for i in range(n - 2):
                two += pairs[i] - 1
                three += triples[i] - 1
            out[row, 1] = log(max(two, 2.0) / max(three, 2.0))
    return result


cdef bint _neighbours(
    const double *ranked, const int64_t *order, int n, double r, int *low, int *high
) noexcept nogil:
    """The range of ranks within r of each sample. Returns whether any lies at exactly r."""
    cdef int k, first = 0, last = 0
    cdef bint has_tie = False
    for k in range(n):
        while ranked[k] - ranked[first] > r:
            first += 1
        last = max(last, k)
        while last + 1 < n and ranked[last + 1] - ranked[k] <= r:
            last += 1
        has_tie |= ranked[last] - ranked[k] == r
        low[order[k]] = first
        high[order[k]] = last + 1
    return has_tie
