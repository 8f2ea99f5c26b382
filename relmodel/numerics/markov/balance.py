"""This module chooses how to solve the balance of a sparse chain: x (leak + exits - R) = b.

The long run, the mean time to absorption and the steps of a stiff transient all come down to it.

- Without a cycle, each state follows from those before it, by substitution.
- A chain whose levels are narrow is solved by `elimination`, to full precision.
- Any other is iterated by `aggregation`, and eliminated after all if that does not converge.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import splu

from relmodel.numerics import Array, Indices
from relmodel.numerics.markov import NotConvergedError
from relmodel.numerics.markov.aggregation import Aggregation, Sweeps
from relmodel.numerics.markov.elimination import LevelElimination
from relmodel.numerics.markov.transitions import (
    among,
    by_columns,
    exits_of,
    leads_forwards,
    one_way_order,
)

# From what enters each state, a guess if there is one, and the relative error allowed, to x.
Solver: TypeAlias = Callable[[Array, Array | None, float], Array]

# Work is counted in transitions followed, each about a nanosecond. A call costs as much as these.
CALL = 6_000
_USUAL_SWEEPS, _SWEEPS_FROM_A_GUESS = 40, 15
_MOST_ELIMINATION, _MOST_ENTRIES = 3e10, 1e8
_NARROWEST = 24
_LARGE = 100_000  # transitions


class Balance:
    """The balance equations of some states, for any leak. `rates[i, j]` is from state i to j.

    With `is_exact` they are never iterated.
    """

    def __init__(self, rates: Any, is_exact: bool) -> None:
        # A state that leads nowhere follows from the rest. Left in, it would join all the levels.
        is_inner = exits_of(rates := by_columns(rates)) > 0
        self._inner, self._ends = np.flatnonzero(is_inner), np.flatnonzero(~is_inner)
        self._into_ends = rates[:, self._ends][self._inner].T
        self._rates = among(rates, is_inner) if len(self._ends) else rates
        self._is_exact = is_exact

    @cached_property
    def _one_way_order(self) -> Indices | None:
        return one_way_order(self._rates)

    @cached_property
    def _levels(self) -> list[Indices]:
        """The states by their distance from a first one, along transitions in either direction."""
        firsts = np.unique(connected_components(self._rates, directed=False)[1], return_index=True)
        distances = dijkstra(self._rates, False, firsts[1], unweighted=True, min_only=True)
        edges = [0]
        for edge in np.bincount(distances.astype(int)).cumsum()[:-1]:
            if edge - edges[-1] >= _NARROWEST:
                edges.append(edge)
        return np.split(distances.argsort(kind="stable"), edges[1:])

    @cached_property
    def _sweeps(self) -> Sweeps:
        return Sweeps(self._rates.T)

    @cached_property
    def _wide_levels(self) -> Sweeps | None:
        """The one sweep that solves a large chain without cycles, if it takes few steps."""
        if self._rates.nnz < _LARGE or not leads_forwards(self._rates):
            return None
        sweeps = Sweeps(self._rates.T, is_one_way=True)
        return sweeps if len(sweeps.levels) * CALL < self._rates.nnz else None

    @cached_property
    def _elimination_work(self) -> float:
        widths = np.array([len(level) for level in self._levels], dtype=float)
        if 3 * (widths**2).sum() > _MOST_ENTRIES:
            return np.inf
        return float((widths**3).sum() / 4 + 2 * CALL * widths.sum())

    @cached_property
    def _iteration_work(self) -> float:
        return float(_USUAL_SWEEPS * (self._rates.nnz + CALL * (5 + len(self._sweeps.levels))))

    @cached_property
    def _is_eliminated(self) -> bool:
        if self._is_exact:
            return True
        # So wide a chain is not worth the search for its levels.
        if max(rows.shape[0] for _, rows in self._sweeps.levels) ** 2 > _MOST_ENTRIES:
            return False
        return self._elimination_work < min(10 * self._iteration_work, _MOST_ELIMINATION)

    def work(self, solves: int) -> float:
        """Return roughly the work of so many solves with one leak."""
        if not len(self._inner) or self._one_way_order is not None:
            return float((50 + 4 * solves) * (self._rates.nnz + len(self._inner) + 2 * CALL))
        if not self._is_eliminated:
            return solves * self._iteration_work * _SWEEPS_FROM_A_GUESS / _USUAL_SWEEPS
        return self._elimination_work + solves * sum(len(v) ** 2 + CALL for v in self._levels)

    def solver(self, leak: Array) -> Solver:
        """Return what solves the equations with this leak, for any b that is not negative."""
        inner, ends = self._inner, self._ends
        if not len(inner):
            return lambda entering, guess, tolerance: entering / leak
        solve_inner = self._inner_solver(leak[inner] + self._into_ends.sum(axis=0))

        def solve(entering: Array, guess: Array | None, tolerance: float) -> Array:
            spent, guess = np.empty(len(leak)), None if guess is None else guess[inner]
            spent[inner] = within = solve_inner(entering[inner], guess, tolerance)
            spent[ends] = (entering[ends] + self._into_ends @ within) / leak[ends]
            if not np.isfinite(spent).all():
                raise NotConvergedError
            return spent

        return solve

    def _inner_solver(self, leak: Array) -> Solver:
        if (order := self._one_way_order) is not None:
            if self._wide_levels:
                return _by_levels(self._wide_levels, leak)
            return _substitution(self._rates, leak, order)
        iteration = None if self._is_eliminated else Aggregation(self._sweeps, leak)
        elimination: LevelElimination | None = None

        def solve(entering: Array, guess: Array | None, tolerance: float) -> Array:
            nonlocal elimination
            if iteration and not elimination:
                try:
                    return iteration.solve(entering, guess, tolerance)
                except NotConvergedError:
                    if self._elimination_work > _MOST_ELIMINATION:
                        raise
                    self._is_eliminated = True
            elimination = elimination or LevelElimination(self._rates, leak, self._levels)
            return elimination.solve(entering)

        return solve


def _by_levels(sweeps: Sweeps, leak: Array) -> Solver:
    """Return the solver of a chain without cycles, which needs no copy of its rates."""

    def solve(entering: Array, guess: Array | None, tolerance: float) -> Array:
        sweeps.run(spent := np.zeros(len(leak)), entering, leak)
        return spent

    return solve


def _substitution(rates: Any, leak: Array, order: Indices) -> Solver:
    """Return the solver of a chain without cycles. Its matrix is triangular, so nothing cancels."""
    matrix = (diags_array(leak + exits_of(rates)) - rates.T).tocsr()
    if not leads_forwards(rates):
        matrix = matrix[order][:, order]
    factors = splu(matrix.T, "NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)

    def solve(entering: Array, guess: Array | None, tolerance: float) -> Array:
        spent = np.empty(len(order))
        spent[order] = factors.solve(entering[order], "T")
        return spent

    return solve
