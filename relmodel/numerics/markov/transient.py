"""This module gives some sums over the states of a large Markov chain, at any times.

Time is cut into stretches, which are worked out in turn as far as they are asked for. The first is
uniformised. Each of the others comes from `uniformisation`, `chebyshev` or `laguerre`, whichever
holds and takes least work. The last has no end, and begins when the chain has settled in one of
two ways:

- Every state is at its limit. It then stays there.
- The passing states all empty at one rate r, into absorbing states: p(t) = p(0) exp(-r t) among
  them. This is the quasi-stationary state of a system that is repaired until its first failure.

Both are recognised by comparison with a solution of the balance equations, and never because the
chances have merely stopped changing, as they also seem to do in a stiff chain.
"""

import threading
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from relmodel.numerics import Array
from relmodel.numerics.markov import UNDERFLOW, NotConvergedError
from relmodel.numerics.markov.chebyshev import chebyshev_stretch, usual_terms
from relmodel.numerics.markov.laguerre import USUAL_TERMS, laguerre_stretch
from relmodel.numerics.markov.transitions import leads_forwards
from relmodel.numerics.markov.uniformisation import MOST_JUMPS, Steps, UniformisedStretch
from relmodel.support import progress

# The rounding of so many uniformised stretches is still within that of an exact result.
_EXACT_STRETCHES = 5
_EXACTLY_STEADY, _STEADY, _ONE_RATE = 3e-13, 1e-10, 5e-12
# The errors of so many stretches are still within that of a numerical result.
_MOST_STRETCHES = 2_000
_MOST_WORK = 1e12
# In expected steps: a first stretch that only gives every state a chance, and the shortest and the
# longest by Chebyshev's series. Beyond the longest, Laguerre's takes less work in any chain.
_FIRST_JUMPS, _FEWEST_JUMPS, _MOST_SERIES_JUMPS = 10.0, 100.0, 25_000.0
# After so many of its slowest times a chain has usually settled.
_SETTLING = 27.0
# A stretch by Laguerre's series usually doubles the time, for the work of so many steps.
_STEPS_TO_DOUBLE = 600


def work_until(steps: Steps, time: float) -> float:
    """Return a guess at the work of following a chain with repair from its start to some time."""
    settling = steps.rate * _SETTLING / steps.chain.slowest_rate
    first, jumps = min(settling, _MOST_SERIES_JUMPS), min(settling, steps.rate * time)
    return (usual_terms(first) + _steps_beyond(first, jumps)) * steps.work


def work_of_wait(steps: Steps, wait: float) -> float:
    """Return a guess at the work of following a chain up to a horizon, such as the next test."""
    jumps = steps.rate * wait
    first = 1.5 * min(jumps, MOST_JUMPS) + 2 * _FIRST_JUMPS
    return (first + 2 * _steps_beyond(MOST_JUMPS, jumps)) * steps.work


def _steps_beyond(done: float, jumps: float) -> float:
    """Return how many steps take as much work as Laguerre's series, from one time to a later."""
    return float(_STEPS_TO_DOUBLE * np.log2(max(jumps / done, 1)))


class _Stretch(Protocol):
    """The sums over a stretch of time."""

    @property
    def length(self) -> float: ...

    def end(self) -> Array: ...

    def at(self, times: Array) -> Array: ...

    def release(self) -> None: ...


class _Settled(NamedTuple):
    """The sums from some time on, which go from `first` to `last` at one rate."""

    first: Array
    last: Array
    rate: float = 1.0
    length: float = np.inf

    def end(self) -> Array:
        raise AssertionError("the last stretch has no end")

    def release(self) -> None:
        pass

    def at(self, times: Array) -> Array:
        exponent = -self.rate * times[:, None]
        return np.asarray(self.first * np.exp(exponent) - self.last * np.expm1(exponent))


class Transient:
    """The sums `weights @ p(t)`, where p(0) is `start`. No weight may be negative.

    With a `horizon`, no later time is asked for, and the limit plays no part. Errors are relative
    to each sum, or to `floor` if that is more.
    """

    def __init__(
        self,
        steps: Steps,
        start: Array,
        weights: Any,
        horizon: float = np.inf,
        floor: float = UNDERFLOW,
    ) -> None:
        self._chain, self._steps, self._start = steps.chain, steps, start
        self._weights, self._horizon, self._floor = weights, horizon, floor
        self._is_exact = steps.chain.is_exact and floor == UNDERFLOW
        self._stretches: list[_Stretch] = []
        self._edges = [0.0]
        self._reach = 0.0  # the length that the next stretch by Laguerre's series would be tried at
        self._work = 0.0
        # The most steps that Chebyshev's series may yet be tried for. It only suits repair.
        is_repaired = np.isinf(horizon) and not leads_forwards(self._chain.rates, first=1)
        self._series_jumps = _MOST_SERIES_JUMPS if is_repaired and not self._is_exact else 0.0
        self._last_start = start
        self._lock = threading.RLock()

    @cached_property
    def limit(self) -> Array:
        """The chance of each state in the long run."""
        return self._chain.limit(self._start)

    def at(self, times: Array) -> Array:
        """Return the sums, with a row for each time."""
        values, endless = np.empty((len(times), self._weights.shape[0])), np.isinf(times)
        if endless.any():
            values[endless] = self._weights @ self.limit
        times = np.minimum(times, self._horizon)
        self._extend(times[~endless].max(initial=0.0))
        numbers = np.where(endless, -1, np.searchsorted(self._edges[1:], times))
        for number in np.unique(numbers[~endless]):
            chosen = numbers == number
            values[chosen] = self._stretches[number].at(times[chosen] - self._edges[number])
        return values

    def end(self) -> Array:
        """Return the chance of each state at the horizon."""
        self._extend(self._horizon)
        return self._stretches[-1].end()

    def is_exact_at(self, times: Array) -> np.ndarray:
        """Tell for each time whether the sums have full precision, if the chain `is_exact`."""
        late = times > (until := _EXACT_STRETCHES * MOST_JUMPS / self._steps.rate * (1 - 1e-9))
        if not (late := late & np.isfinite(times)).any():
            return ~late
        self._extend(until)
        return ~late | np.isinf(self._edges[: _EXACT_STRETCHES + 1]).any()

    def _extend(self, time: float) -> None:
        with self._lock:
            while not self._stretches or self._edges[-1] < time:
                progress.report("following the Markov chain")
                stretch, left = self._next(), self._horizon - self._edges[-1]
                if self._stretches:
                    self._stretches[-1].release()
                self._stretches.append(stretch)
                is_last = stretch.length >= left
                self._edges.append(self._horizon if is_last else self._edges[-1] + stretch.length)

    def _next(self) -> _Stretch:
        chances = self._stretches[-1].end() if self._stretches else self._start
        if self._stretches and (settled := self._settled(chances)):
            return settled
        if len(self._stretches) > _MOST_STRETCHES or self._work > _MOST_WORK:
            raise NotConvergedError
        self._last_start, left = chances, self._horizon - self._edges[-1]
        if not self._must_be_exact and (stretch := self._long_stretch(chances, left)):
            return stretch
        is_brief = self._series_jumps and not self._stretches
        length = min((_FIRST_JUMPS if is_brief else MOST_JUMPS) / self._steps.rate, left)
        self._work += self._uniformised_work(length)
        self._reach += length
        return UniformisedStretch(self._steps, chances, length, self._weights, self._is_steady)

    @property
    def _must_be_exact(self) -> bool:
        is_early = len(self._stretches) < _EXACT_STRETCHES
        return self._is_exact and is_early

    def _uniformised_work(self, length: float) -> float:
        return 1.5 * self._steps.rate * length * self._steps.work

    def _stepping_work(self, length: float) -> float:
        """Return the work of some time in steps, by Chebyshev's series if that still holds."""
        if not self._series_jumps:
            return self._uniformised_work(length)
        stretches = max(1.0, (jumps := self._steps.rate * length) / self._series_jumps)
        return stretches * usual_terms(jumps / stretches) * self._steps.work

    def _long_stretch(self, chances: Array, left: float) -> _Stretch | None:
        """Return a stretch by a series, if one holds that is worth its work."""
        if not self._reach:
            return None
        # Most chains settle in the first of Chebyshev's, and need no balance equations set up.
        if len(self._stretches) == 1 and (stretch := self._by_chebyshev(chances)):
            return stretch
        return self._by_laguerre(chances, left) or self._by_chebyshev(chances)

    def _by_chebyshev(self, chances: Array) -> _Stretch | None:
        rate, done = self._steps.rate, self._edges[-1]
        while self._series_jumps:
            wanted = max(_SETTLING / self._chain.slowest_rate - done, done, _FEWEST_JUMPS / rate)
            length = min(wanted, self._series_jumps / rate)
            self._work += self._stepping_work(length)
            if stretch := chebyshev_stretch(
                self._steps, chances, length, self._weights, self._floor
            ):
                self._reach += length
                return stretch
            shorter = rate * length / 8
            self._series_jumps = shorter if shorter >= _FEWEST_JUMPS else 0.0
        return None

    def _by_laguerre(self, chances: Array, left: float) -> _Stretch | None:
        balance, growth = self._chain.balance, 1.0
        while (work := balance.work(USUAL_TERMS)) < self._stepping_work(min(self._reach, left)):
            self._work += work
            length = min(self._reach, left)
            if stretch := laguerre_stretch(balance, chances, length, self._weights, self._floor):
                if growth == 1:
                    growth = np.interp(len(stretch.terms), [6, 12, 25, 40], [16, 4, 2, 1])
                self._reach = min(length * max(growth, 1), 1e307)
                return stretch
            self._reach, growth = length / 2, 0.5
        return None

    def _is_steady(self, chances: Array) -> bool:
        """Tell whether no sum can ever again differ from its limit by more than is allowed."""
        is_passing = self._chain.is_passing if np.isinf(self._horizon) else None
        if is_passing is None or (passing := chances[is_passing].sum()) > _STEADY:
            return False
        is_early = self._is_exact and len(self._stretches) <= _EXACT_STRETCHES
        tolerance, limit = _EXACTLY_STEADY if is_early else _STEADY, self.limit
        largest = self._weights.max(axis=1).toarray().ravel() if passing else 0.0
        if (passing * largest > tolerance * (self._weights @ limit + self._floor)).any():
            return False
        return bool(
            (is_passing | (np.abs(chances - limit) <= tolerance * (limit + self._floor))).all()
        )

    def _settled(self, chances: Array) -> _Settled | None:
        """Return the last stretch, if the chain has settled."""
        chain, weights = self._chain, self._weights
        if self._is_steady(chances):
            return _Settled(weights @ self.limit, weights @ self.limit)
        if (
            np.isfinite(self._horizon)
            or self._must_be_exact
            or chain.exits[~chain.is_passing].any()
        ):
            return None
        now, before = (np.where(chain.is_passing, p, 0.0) for p in (chances, self._last_start))
        if not (now.any() and self._have_one_shape(now, before, 1e-3)):
            return None
        # If the time still to be spent in each state is p / r, then p G = -r p.
        spent = chain.time_spent(now)
        if not self._have_one_shape(now, spent, _ONE_RATE):
            return None
        last = np.where(chain.is_passing, 0.0, chances + spent @ chain.rates)
        return _Settled(weights @ chances, weights @ last, now.sum() / spent.sum())

    def _have_one_shape(self, chances: Array, other: Array, tolerance: float) -> bool:
        scaled = other / other.sum() * chances.sum()
        return bool((np.abs(chances - scaled) <= tolerance * (chances + self._floor)).all())
