# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""A cascade of second-order filters on a stream with holes."""

from libc.math cimport NAN, isfinite

import numpy as np


def run(const double[:, ::1] sections, const double[:, :] x, double[:, :, ::1] state):
    """Filter each row. `state` (row, section, 2) is updated; NaN in it starts a row afresh."""
    filtered = np.empty((x.shape[0], x.shape[1]))
    cdef double[:, ::1] y = filtered
    cdef Py_ssize_t i, row, k
    cdef double value, out
    cdef bint is_fresh
    with nogil:
        for i in range(x.shape[1]):
            for row in range(x.shape[0]):  # innermost, so that the processor overlaps the rows
                value = x[row, i]
                if not isfinite(value):
                    y[row, i] = state[row, 0, 0] = NAN
                    continue
                is_fresh = not isfinite(state[row, 0, 0])
                for k in range(sections.shape[0]):
                    if is_fresh:  # as if this value had always been there
                        out = value * (sections[k, 0] + sections[k, 1] + sections[k, 2])
                        out /= 1 + sections[k, 4] + sections[k, 5]
                        state[row, k, 1] = sections[k, 2] * value - sections[k, 5] * out
                    else:
                        out = sections[k, 0] * value + state[row, k, 0]
                    state[row, k, 0] = sections[k, 1] * value - sections[k, 4] * out + state[row, k, 1]
                    state[row, k, 1] = sections[k, 2] * value - sections[k, 5] * out
                    value = out
                y[row, i] = value
    return filtered
