"""This module follows a large Markov chain for a short while, by Jensen's uniformisation.

With L a rate above that of leaving any state, the chain is one of steps P = I + G / L that come as
a Poisson stream:

    p(t) = sum over k of exp(-L t) (L t)^k / k! * p(0) P^k

Every term is positive. Only the wanted sums over p(0) P^k are kept, so one pass through the steps
serves any number of times. It takes somewhat more than L t steps, which is too many if the chain
is stiff.
"""

import threading
from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np

from relmodel.numerics import Array
from relmodel.numerics.markov.balance import CALL
from relmodel.numerics.markov.sparse import SparseChain

# The most steps that a stretch may expect, so that exp(-L t) does not underflow.
MOST_JUMPS = 600.0
_NEGLIGIBLE = 1e-17
# The logarithms of the Poisson tails at which a sum is cut, each tried if the last was too large.
_TAILS = (-60.0, -120.0, -240.0, -480.0, -760.0)
_VALUES_AT_ONCE = 2**20
_CHECKED_EVERY = 8


class Steps:
    """The steps of a chain: their `rate`, and what they do to its chances."""

    def __init__(self, chain: SparseChain) -> None:
        # A little above the fastest exit, so that the steps cannot swing between states for ever.
        self.rate = 1.02 * float(chain.exits.max()) or 1.0
        self.chain = chain
        self.work: int = chain.rates.nnz + 3 * len(chain.exits) + 3 * CALL  # of one step
        self._inflow, self._stays = chain.rates.T, self.rate - chain.exits

    def after(self, chances: Array) -> Array:
        """Return some chances one step later."""
        return np.asarray((self._inflow @ chances + self._stays * chances) / self.rate)

    def slope(self, chances: Array) -> Array:
        """Return how fast some chances change, which is p G."""
        slope: Array = self._inflow @ chances
        slope -= self.chain.exits * chances
        return slope


class UniformisedStretch:
    """The sums `weights @ p` over a stretch of time, whose steps are taken as they are needed.

    `is_steady` tells whether some chances are the limit, so that further steps change nothing.
    """

    def __init__(
        self,
        steps: Steps,
        start: Array,
        length: float,
        weights: Any,
        is_steady: Callable[[Array], bool],
    ) -> None:
        self.length, self._steps, self._weights = length, steps, weights
        self._is_steady, self._has_stopped = is_steady, False
        self._chances, self._sums = start, [weights @ start]
        self._largest = weights.max(axis=1).toarray().ravel()
        self._poisson = float(np.exp(-steps.rate * length))
        self._end, self._is_complete = self._poisson * start, False
        self._lock = threading.Lock()

    def _step(self) -> None:
        """Take one more step, and add it to the chances at the end until it no longer counts."""
        done, expected = len(self._sums), self._steps.rate * self.length
        is_checked = done % _CHECKED_EVERY == 0
        if not self._has_stopped:
            self._chances = self._steps.after(self._chances)
            if is_checked:
                self._chances /= self._chances.sum()
                self._has_stopped = done % (4 * _CHECKED_EVERY) == 0 and self._is_steady(
                    self._chances
                )
            self._sums.append(self._weights @ self._chances)
        else:
            self._sums.append(self._sums[-1])
        if not self._is_complete:
            self._poisson *= expected / done
            term = self._poisson * self._chances
            self._end += term
            if is_checked and done > expected:
                self._is_complete = not (term > _NEGLIGIBLE * self._end).any()

    def end(self) -> Array:
        """Return the chance of each state at the end of the stretch."""
        with self._lock:
            while not self._is_complete:
                self._step()
        return np.asarray(self._end / self._end.sum())

    def release(self) -> None:
        """Free the chances at the end, which the next stretch has taken over."""
        self._end = np.zeros(0)

    def at(self, times: Array) -> Array:
        """Return the sums at these times since the start of the stretch, with a row for each."""
        size = int(_VALUES_AT_ONCE / (3 * MOST_JUMPS))
        lots = (times[first : first + size] for first in range(0, len(times), size))
        return np.concatenate([self._at(self._steps.rate * lot) for lot in lots])

    def _at(self, expected: Array) -> Array:
        values, pending = np.empty((len(expected), len(self._largest))), np.arange(len(expected))
        for tail in _TAILS:
            terms = _terms_until(expected[pending].max(), tail)
            with self._lock:
                while len(self._sums) < terms:
                    self._step()
            ratios = expected[pending, None] / np.maximum(np.arange(terms), 1)
            ratios[:, 0] = np.exp(-expected[pending])
            values[pending] = ratios.cumprod(axis=1) @ np.array(self._sums[:terms])
            is_rough = np.exp(tail) * self._largest > _NEGLIGIBLE * values[pending]
            if not len(pending := pending[is_rough.any(axis=1)]):
                break
        return values


def _terms_until(expected: float, tail: float) -> int:
    """Return a number of steps whose chance of being reached is below exp(tail) (Chernoff)."""
    if expected == 0:
        return 1
    candidates = count(int(expected) + 2, _CHECKED_EVERY)
    return next(k for k in candidates if k - expected + k * np.log(expected / k) < tail)
