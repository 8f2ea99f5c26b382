"""This module convolves sequences of positive terms, and solves the discrete renewal equation.

    d(k) = a(k) + sum over 0 < i <= k of c(i) d(k - i)

The FFT takes n log n steps, but its error is relative to the largest terms. So the terms that are
too small for it, which are mostly the first, are summed again by themselves. The renewal equation
is solved by doubling its length, with nothing but such convolutions.
"""

import numpy as np

from relmodel.numerics import Array

_SHORT = 256
# A term of less than this part of the two sequences' norms may have an error of over 1e-11.
_SURE = 3e-5


def convolved(rows: Array, other: Array) -> Array:
    """Return the first terms of each row's convolution with a sequence that is as long as it."""
    count = len(other)
    if count > _SHORT:
        from scipy.fft import irfft, next_fast_len, rfft

        size = next_fast_len(2 * count, real=True)
        sums: Array = irfft(rfft(rows, size) * rfft(other, size), size)[:, :count]
        # Squares would underflow, so each norm is taken after scaling.
        least = _SURE * _norms(rows) * _norms(other[None])
        is_unsure = sums < least[:, None]
        is_late = is_unsure[:, 3 * count // 4 :].any(axis=1)
        if early := np.nonzero(is_unsure[~is_late])[1].max(initial=-1) + 1:
            sums[~is_late, :early] = convolved(rows[~is_late, :early], other[:early])
        sums[is_late] = _term_by_term(rows[is_late], other)
        return sums
    return _term_by_term(rows, other)


def _norms(rows: Array) -> Array:
    largest = np.maximum(rows.max(axis=1, keepdims=True), 1e-300)
    return np.asarray(np.linalg.norm(rows / largest, axis=1) * largest[:, 0])


def _term_by_term(rows: Array, other: Array) -> Array:
    count, sums = len(other), np.zeros(rows.shape)
    for row, total in zip(rows, sums, strict=True):
        if len(present := np.flatnonzero(row)):
            first, last = present[0], present[-1]
            total[first:] = np.convolve(row[first : last + 1], other)[: count - first]
    return sums


def renewal_sequence(first: Array, again: Array) -> Array:
    """Return d for the sequences a and c, of one length. c(0) must be 0."""
    count, visits = len(first), np.ones(1)
    while len(visits) < count:
        known, length = len(visits), min(2 * len(visits), count)
        # The chance that the first renewal past the known part is at each place, and what follows.
        entries = convolved(again[None, :length], np.pad(visits, (0, length - known)))[:, known:]
        visits = np.append(visits, convolved(entries, visits[: length - known]))
    return np.asarray(convolved(first[None], visits)[0])
