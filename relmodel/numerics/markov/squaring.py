"""This module solves small Markov chains at any time: p(t) = p(0) exp(G t).

G is the generator. scipy's expm is accurate only relative to the largest entry. Here the diagonal
is shifted so that all terms are non-negative, as in Jensen's uniformisation. A short step comes
from its series, and longer ones from squaring, so every probability is relatively accurate, and
the work grows only with the logarithm of the time.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from relmodel.numerics import Array, Indices

# A term that is so small a part of a sum does not change it.
_NEGLIGIBLE = 2.0**-55
_SPARSE_FROM = 150
_KEPT_ENTRIES = 2**25
_SETTLED = 1e-14
# So many doublings span all the times that a float can hold.
_LEVELS = 2200


class Powers:
    """The powers 1, 2, 4 and so on of a stack of stochastic matrices, which act on rows of chances.

    `mend` takes a square and its level, and removes the rounding that would else double each time.
    """

    def __init__(
        self, first: Callable[[], Array], mend: Callable[[Array, int], None] | None = None
    ) -> None:
        self._first, self._mend = first, mend or _restore_sums
        self._kept: dict[int, Array | None] = {}

    def __iter__(self) -> Iterator[Array]:
        """Yield the powers until they no longer change."""
        power: Array | None = None
        for level in range(_LEVELS):
            power = self._kept[level] if level in self._kept else self._next(power, level)
            if power is None:
                return
            yield power

    def _next(self, last: Array | None, level: int) -> Array | None:
        power = self._first() if last is None else last @ last
        self._mend(power, level)
        is_settled = last is not None and (np.abs(power - last) <= _SETTLED * power).all()
        if level * power.size < _KEPT_ENTRIES:
            self._kept[level] = None if is_settled else power
        return None if is_settled else power

    def after(self, chances: Array, times: Array, step: Array, which: Indices) -> Array:
        """Return each row of chances after its time, which is infinite or a whole number of steps.

        Each row has its own `step`, a power of two, and its place in the stack.
        """
        endless, chances = np.isinf(times), chances.copy()
        left = np.where(endless, 0.0, times)
        if not (left.any() or endless.any()):
            return chances
        for level, power in enumerate(self):
            bit = np.fmod(left, np.ldexp(step, level + 1))
            due = np.flatnonzero(bit)
            chances[due] = _times(chances[due], _for_rows(power, which[due]))
            left -= bit
            if not (left.any() or endless.any()):
                return chances
        due = np.flatnonzero(endless | (left > 0))
        chances[due] = _times(chances[due], _for_rows(power, which[due]))
        return chances


def _restore_sums(matrices: Array, level: int) -> None:
    matrices /= matrices.sum(axis=-1, keepdims=True)


def _for_rows(stack: Array, which: Indices) -> Array:
    """Return the matrix of each row, or the one matrix of them all."""
    return np.asarray(stack[0] if len(stack) == 1 else stack[which])


def _times(rows: Array, matrices: Any) -> Array:
    """Multiply each row by its own matrix, or all of them by one, which may be sparse."""
    if matrices.ndim == rows.ndim + 1:
        return np.asarray(np.einsum("ti,tij->tj", rows, matrices))
    return np.asarray(rows @ matrices)


def _series(first: Array, matrices: Any, parts: Array | float) -> Array:
    """Return first * exp(matrices * parts) by its Taylor series, whose terms are not negative."""
    total, term = first.copy(), first
    for order in count(1):
        term = _times(term, matrices) * (parts / order)
        total += term
        if order % 4 == 0 and not (term > _NEGLIGIBLE * total).any():
            break
    return total


class DenseChains:
    """A stack of Markov chains with the same states, such as one chain for many values of a param.

    `rates[c, i, j]` is the rate from state i to state j in chain c.
    """

    def __init__(self, rates: Array) -> None:
        self.rates, self.exits = rates, rates.sum(axis=2)
        fastest = self.exits.max(axis=1)
        # At most half a jump is expected in a step.
        self._step = np.ldexp(1.0, np.minimum(-np.frexp(fastest)[1] - 1, 1000))
        self._shift = fastest * self._step
        self._states = np.arange(rates.shape[1])

    @cached_property
    def _powers(self) -> Powers:
        return Powers(self._one_step, self._restore_diagonal if self._is_one_way else None)

    @cached_property
    def _is_one_way(self) -> bool:
        """Whether there is no cycle, so that peeling off the dead ends leaves no state."""
        leads, is_left = self.rates.max(axis=0) > 0, np.ones(len(self._states), bool)
        onward = leads.sum(axis=1)
        while (ends := is_left & (onward == 0)).any():
            is_left &= ~ends
            onward -= leads[:, ends].sum(axis=1)
        return not is_left.any()

    def _restore_diagonal(self, matrices: Array, level: int) -> None:
        stays = np.exp(-np.ldexp(self.exits * self._step[:, None], level))
        matrices[:, self._states, self._states] = stays

    @cached_property
    def _shifted(self) -> Any:
        """The shifted generators for one step. One large one is a sparse matrix."""
        shifted = self.rates * self._step[:, None, None]
        stays = self._shift[:, None] - self.exits * self._step[:, None]
        shifted[:, self._states, self._states] = stays
        if len(shifted) > 1 or len(self._states) < _SPARSE_FROM:
            return shifted
        from scipy.sparse import csc_array

        return csc_array(shifted[0])

    def _one_step(self) -> Array:
        identity = np.eye(len(self._states))
        if self._shifted.ndim == 3:
            identity = np.broadcast_to(identity, self.rates.shape)
        return np.asarray(
            _series(identity, self._shifted, 1.0) / np.exp(self._shift)[:, None, None]
        )

    def after(self, chances: Array, times: Array, which: Indices | None = None) -> Array:
        """Return each row of chances after its time, in the chain that `which` gives it."""
        which = np.zeros(len(times), int) if which is None else which
        step = self._step[which]
        rest = np.fmod(np.where(np.isinf(times), 0.0, times), step)
        parts = (rest / step)[:, None]
        shifted = _for_rows(self._shifted, which) if self._shifted.ndim == 3 else self._shifted
        chances = _series(chances, shifted, parts) * np.exp(-self._shift[which, None] * parts)
        return self._powers.after(chances, times - rest, step, which)
