"""This module finds the time that a chain spends in each state before it leaves, by elimination.

With R the rates between some states, `leak` the rate from each to the outside, and b what enters
each from the outside, the times x balance what leaves each state with what enters it:

    x_i (leak_i + sum over j of R_ij) = b_i + sum over j of x_j R_ji

Gaussian elimination would find each pivot as a difference, and lose a leak that is tiny beside the
rates. Grassmann, Taksar and Heyman (GTH) take the pivot as the sum of the rates that are left, so
nothing is ever subtracted. Here that is done on blocks, so that the work is in matrix products.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from relmodel.numerics import Array, Indices

# Up to this many states are eliminated one at a time.
_SMALL = 24


def fundamental_matrix(rates: Array, leak: Array) -> Array:
    """Return the mean time in state j before leaving, from each state i. Leading axes are a stack.

    The diagonal of `rates` is ignored, as a way from a state to itself changes nothing.
    """
    size = leak.shape[-1]
    if size <= _SMALL:
        return _one_at_a_time(rates, leak)
    a, b = slice(size // 2), slice(size // 2, size)
    within = fundamental_matrix(rates[..., b, b], leak[..., b] + rates[..., b, a].sum(axis=-1))
    visits, returns = rates[..., a, b] @ within, within @ rates[..., b, a]
    times = np.empty(rates.shape)
    times[..., a, a] = fundamental_matrix(
        rates[..., a, a] + rates[..., a, b] @ returns,
        leak[..., a] + (visits @ leak[..., b, None])[..., 0],
    )
    times[..., a, b] = times[..., a, a] @ visits
    times[..., b, a] = returns @ times[..., a, a]
    times[..., b, b] = within + returns @ times[..., a, b]
    return times


def _one_at_a_time(rates: Array, leak: Array) -> Array:
    """Invert by Gauss and Jordan's exchanges, in place, with the leak as a last column."""
    table = np.concatenate([rates, leak[..., None]], axis=-1)
    for state in range(leak.shape[-1]):
        row, column = table[..., state, :].copy(), table[..., :, state].copy()
        row[..., state], column[..., state] = 1.0, 1.0
        row /= row[..., state + 1 :].sum(axis=-1, keepdims=True)
        table[..., state, :] = table[..., :, state] = 0.0
        table += column[..., :, None] * row[..., None, :]
    return table[..., :-1]


def mean_time_to_absorption(rates: Array, start: Array) -> Array:
    """Return the mean time until state 0 is entered, for a stack of chains and of their starts.

    It is infinite where a chain may never get there, and NaN where it is too long for a float.
    """
    is_reached, can_end = _spread(rates > 0, start > 0), np.arange(start.shape[1]) == 0
    can_end = _spread(rates.swapaxes(1, 2) > 0, np.broadcast_to(can_end, start.shape))
    # A state that cannot end is given a way out, as it would else spoil those that never reach it.
    leak = np.where(can_end, rates[:, :, 0], 1.0)
    from_each = fundamental_matrix(rates[:, 1:, 1:], leak[:, 1:]).sum(axis=2)
    means = (start[:, 1:] * from_each).sum(axis=1)
    means[np.isinf(means)] = np.nan
    return np.where((is_reached & ~can_end).any(axis=1), np.inf, means)


def steady_state(rates: Array, start: Array) -> Array | None:
    """Return the limits of a stack of chains, if each keeps coming back to one state.

    The chance of a state is then in proportion to the time spent in it between two such returns.
    """
    home = int(start[0].argmax())
    is_home = np.broadcast_to(np.arange(start.shape[1]) == home, start.shape)
    returns = _spread(rates.swapaxes(1, 2) > 0, is_home)
    if (_spread(rates > 0, start > 0) & ~returns).any():
        return None
    away = np.flatnonzero(~is_home[0])
    leak = np.where(returns, rates[:, :, home], 1.0)
    times = fundamental_matrix(rates[:, away][:, :, away], leak[:, away])
    spent = np.insert((rates[:, [home]][:, :, away] @ times)[:, 0], home, 1.0, axis=1)
    totals = spent.sum(axis=1, keepdims=True)
    return spent / totals if np.isfinite(totals).all() else None


def _spread(leads: np.ndarray, is_marked: np.ndarray) -> np.ndarray:
    """Mark all the states that the marked ones lead to, in each chain of a stack."""
    ways, count = leads.astype(np.float32), -1
    while count < (count := int(is_marked.sum())):
        is_marked = is_marked | ((is_marked[:, None, :] @ ways)[:, 0] > 0)
    return is_marked


class LevelElimination:
    """The balance of a sparse chain whose states lie in levels that only touch their neighbours.

    The matrix is then block tridiagonal, and the levels are eliminated from the last to the first.
    """

    def __init__(self, rates: Any, leak: Array, levels: Sequence[Indices]) -> None:
        self._levels = levels
        order, edges = np.concatenate(levels), np.cumsum([0, *map(len, levels)])
        ordered, spans = rates[order][:, order], [slice(*pair) for pair in pairwise(edges)]
        self._times: list[Array] = []
        self._onward: list[Array] = []  # the rates into each level from the one before it
        self._back: list[Array] = []
        through, lost = np.zeros((1, 1)), np.zeros(1)
        for span, before in reversed(list(zip(spans, [slice(0, 0), *spans], strict=False))):
            both = slice(before.start, span.stop)
            block, split = ordered[both, both].toarray(), before.stop - before.start
            onward, back = block[:split, split:].copy(), block[split:, :split].copy()
            lost = lost + leak[order[span]]
            times = fundamental_matrix(block[split:, split:] + through, lost + back.sum(axis=1))
            visits = onward @ times
            through, lost = visits @ back, visits @ lost
            self._times.insert(0, times)
            self._onward.insert(0, onward)
            self._back.insert(0, back)

    def solve(self, entering: Array) -> Array:
        """Return the time spent in each state, given what enters each from the outside."""
        entries, returned = [], np.zeros(1)
        for level, times, back in zip(
            self._levels[::-1], self._times[::-1], self._back[::-1], strict=True
        ):
            entries.append(entering[level] + returned)
            returned = entries[-1] @ times @ back
        spent, before = np.empty(len(entering)), np.zeros(0)
        for level, times, onward in zip(self._levels, self._times, self._onward, strict=True):
            spent[level] = before = (entries.pop() + before @ onward) @ times
        return spent
