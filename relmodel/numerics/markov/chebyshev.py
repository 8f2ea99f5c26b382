"""This module follows a large chain with repair, in the square root of uniformisation's steps.

With P = I + G / L as in `uniformisation`, Chebyshev's polynomials T_k and Bessel's functions I_k,

    p(t) = p(0) exp(L t (P - I)) = sum over k of (2 - [k = 0]) exp(-L t) I_k(L t) * p(0) T_k(P)

The weights are a bell of width sqrt(L t), so some 8 sqrt(L t) terms are enough. The terms stay as
small as the chances if the eigenvalues of P are nearly real, as they are where most failures are
undone by a repair. Otherwise they grow and cancel. So the size of the terms is checked in each
state, relative to that state's chance, and a stretch that fails the check is not used.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg.blas import daxpy

from relmodel.numerics import Array
from relmodel.numerics.markov.uniformisation import Steps
from relmodel.support import progress

_TOLERANCE = 2e-12
# The terms, with their weights, may be so many times larger than their sum.
_CANCELLATION = 1e3
_CHECKED_EVERY = 8
# Where the error of the sums is checked, as parts of the stretch.
_CHECKED = np.append(0, np.geomspace(1e-4, 1, 17))
_VALUES_AT_ONCE = 2**20


def usual_terms(jumps: float) -> float:
    """Return roughly how many terms a stretch takes, in which so many steps are expected."""
    return float(8 * np.sqrt(jumps) + 2 * _CHECKED_EVERY)


def _bell(jumps: Array, terms: int) -> Array:
    """Return the weights of the first terms, with a row for each number of expected steps.

    The ratios I_k / I_(k-1) are a continued fraction in positive terms. The weights add up to 1.
    """
    count = max(terms, int(1.25 * usual_terms(jumps.max()))) + 2 * _CHECKED_EVERY
    ratios = np.ones((count, len(jumps)))
    ratios[-1] = jumps / (count - 1 + np.hypot(count, jumps))
    for order in range(count - 2, 0, -1):
        ratios[order] = jumps / (2 * order + jumps * ratios[order + 1])
    ratios[1] *= 2
    weights = ratios.cumprod(axis=0)
    return np.asarray((weights[:terms] / weights.sum(axis=0)).T)


@dataclass
class ChebyshevStretch:
    """The sums `weights @ p` over a stretch of time, as the terms of their series."""

    length: float
    rate: float
    terms: Array
    last: Array

    def end(self) -> Array:
        """Return the chance of each state at the end of the stretch."""
        return self.last

    def release(self) -> None:
        """Free the chances at the end, which the next stretch has taken over."""
        self.last = np.zeros(0)

    def at(self, times: Array) -> Array:
        """Return the sums at these times since the start of the stretch, with a row for each."""
        size = _VALUES_AT_ONCE // len(self.terms)
        lots = (times[first : first + size] for first in range(0, len(times), size))
        sums = [_bell(self.rate * lot, len(self.terms)) @ self.terms for lot in lots]
        return np.maximum(np.concatenate(sums), 0)


def chebyshev_stretch(
    steps: Steps, start: Array, length: float, weights: Any, floor: float
) -> ChebyshevStretch | None:
    """Return the stretch of this length from these chances, or None if its terms cancel.

    Errors are relative to each chance, or to `floor` if that is more.
    """
    jumps = steps.rate * length
    bells = _bell(jumps * _CHECKED, int(2 * usual_terms(jumps)))
    bell = bells[-1]
    tails = bell[::-1].cumsum()[::-1]
    term, sums = start.copy(), [weights @ start]
    # Each term is the last plus a change. That keeps the digits of what changes slowly (Reinsch).
    change = -steps.slope(start) / steps.rate
    end, size, last = bell[0] * start, bell[0] * start, start
    for order in range(1, len(bell)):
        change = daxpy(steps.slope(term), change, a=2 / steps.rate)
        term += change
        end = daxpy(term, end, a=bell[order])
        sums.append(weights @ term)
        if order % _CHECKED_EVERY:
            continue
        progress.report("following the Markov chain")
        now = np.abs(term) + np.abs(change)
        size += now * bell[order - _CHECKED_EVERY + 1 : order + 1].sum()
        if not size.sum() < _CANCELLATION:
            return None
        # Two looks at the terms, as one may fall where they pass through 0.
        if (tails[order] * (now + last) <= _TOLERANCE * np.abs(end) + floor).all():
            terms = np.array(sums)
            least = bells[:, : len(terms)] @ terms + floor
            is_sound = (bells[:, : len(terms)] @ np.abs(terms) <= _CANCELLATION * least).all()
            if not (is_sound and (size <= _CANCELLATION * (end + floor)).all()):
                return None
            end = np.maximum(end, 0)
            return ChebyshevStretch(length, steps.rate, terms, end / end.sum())
        last = now
    return None
