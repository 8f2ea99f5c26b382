"""This module solves the balance of `elimination` by iteration, for chains too wide to eliminate.

A Gauss-Seidel sweep renews the states in the order of their distance from the start:

    x_i = (b_i + sum over j of x_j R_ji) / (leak_i + sum over j of R_ij)

That soon settles the shape of x within a basin, which is a set of states that the chain goes round
many times before it leaves. It would take as many sweeps to move probability between basins. So
after each sweep every basin is made one state, and that smaller chain says how to scale each basin:
this is aggregation and disaggregation, on as many levels as it takes (Horton and Leutenegger).
Every term is positive, and the error is judged in each state relative to that state.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from relmodel.numerics import Array, Indices
from relmodel.numerics.markov import UNDERFLOW, NotConvergedError
from relmodel.numerics.markov.elimination import fundamental_matrix
from relmodel.numerics.markov.transitions import likeliest_jumps
from relmodel.support import progress

_ROUNDING = 4e-15
_FEW_BASINS = 100
# A sweep can swing for ever round a cycle that runs against its order, unless it is damped.
_DAMPED_FROM, _DAMPING = 30, 0.2
_MOST_SWEEPS = 2_000


def remaining_error(changes: list[float]) -> float:
    """Return how far an iteration still is from its limit, given its relative changes so far.

    The changes to come are taken to fall no faster than the slowest of the last three did.
    """
    if changes[-1] <= _ROUNDING:
        return 0.0
    if len(changes) < 3 or not all(changes[-4:]):
        return np.inf
    ratio = max(later / earlier for earlier, later in pairwise(changes[-4:]))
    return changes[-1] / (1 - ratio) if ratio < 1 else np.inf


def _basins(rates: Any, leak: Array) -> Indices:
    """Number the sets of states that the likeliest jumps join, in order of their first states."""
    (targets, fastest), size = likeliest_jumps(rates), len(leak)
    targets[leak >= fastest] = size  # All that most often leave are one basin, with the outside.
    joined = csr_array((np.ones(size), (np.arange(size), targets)), shape=(size + 1, size + 1))
    labels = connected_components(joined, directed=False)[1][:size]
    _, firsts, labels = np.unique(labels, return_index=True, return_inverse=True)
    return np.asarray(firsts.argsort().argsort()[labels])


def _rows(matrix: Any, first: int, last: int) -> Any:
    """Return some rows of a matrix, which share its memory. scipy would copy them."""
    rows, edges = csr_array((last - first, matrix.shape[1])), matrix.indptr[first : last + 1]
    entries = slice(edges[0], edges[-1])
    rows.indptr, rows.indices = edges - edges[0], matrix.indices[entries]
    rows.data = matrix.data[entries]
    return rows


class Sweeps:
    """The Gauss-Seidel sweeps of a chain whose states are in order of distance from the start.

    `inflow[j, i]` is the rate from state i to state j. The states at one distance are renewed
    together. Any other order is only slower. If every transition leads to a later state, the chain
    `is_one_way`, and the distance is that of the longest path, so that one sweep is exact.
    """

    def __init__(self, inflow: Any, is_one_way: bool = False) -> None:
        inflow.sort_indices()
        self.inflow, size = inflow, inflow.shape[0]
        parents, is_entered = np.full(size, -1), np.diff(inflow.indptr) > 0
        ways = inflow.indptr[1:] - 1 if is_one_way else inflow.indptr[:-1]
        parents[is_entered] = inflow.indices[ways[is_entered]]
        parents = np.maximum.accumulate(np.where(parents < np.arange(size), parents, -1))
        edges = [0]
        while edges[-1] < size:
            edges.append(int(parents.searchsorted(edges[-1])))
        self.levels = [(slice(*pair), _rows(inflow, *pair)) for pair in pairwise(edges)]
        self.set_rates(inflow.data)

    def set_rates(self, rates: Array) -> None:
        """Give the same transitions other rates."""
        self.inflow.data, starts = rates, self.inflow.indptr
        for states, rows in self.levels:
            rows.data = rates[starts[states.start] : starts[states.stop]]
        self.exits = self.inflow.T @ np.ones(len(starts) - 1)

    def run(self, spent: Array, entering: Array, leak: Array) -> None:
        """Renew every state once, in place."""
        leaving = self.exits + leak
        for states, rows in self.levels:
            spent[states] = (entering[states] + rows @ spent) / leaving[states]


class Aggregation:
    """The balance of a chain, solved by sweeps and by the smaller chain of its basins."""

    def __init__(self, sweeps: Sweeps, leak: Array) -> None:
        self._sweeps, self._leak, inflow = sweeps, leak, sweeps.inflow
        self._basin = basin = _basins(inflow.T, leak)
        self._count = count = int(basin.max()) + 1
        self._by_basin = basin.argsort(kind="stable")
        self._firsts = basin[self._by_basin].searchsorted(np.arange(count))
        entered = basin.astype(np.int32).repeat(np.diff(inflow.indptr))
        # The transitions from basin to basin, and the pair of basins that each joins.
        self._crossing = np.flatnonzero(entered != basin.astype(np.int32)[inflow.indices])
        self._sources = inflow.indices[self._crossing]
        pairs = entered[self._crossing].astype(int) * count + basin[self._sources]
        pairs, self._pair = np.unique(pairs, return_inverse=True)
        self._between = csr_array((np.ones(len(pairs)), divmod(pairs, count)), (count, count))
        self._coarse: Aggregation | None = None

    def solve(self, entering: Array, guess: Array | None, tolerance: float) -> Array:
        """Return the time spent in each state, each to this relative error."""
        spent = np.zeros(len(entering)) if guess is None else guess
        changes: list[float] = []
        for done in range(_MOST_SWEEPS):
            progress.report("solving the Markov chain")
            last, spent = spent, self._improved(spent, entering, self._leak)
            changes.append(float(np.max(np.abs(spent - last) / (spent + UNDERFLOW))))
            if remaining_error(changes) <= tolerance:
                return spent
            if _is_hopeless(changes):
                break
            if done >= _DAMPED_FROM:
                spent += _DAMPING * (last - spent)
        raise NotConvergedError

    def _improved(self, spent: Array, entering: Array, leak: Array) -> Array:
        spent, basin = spent.copy(), self._basin
        self._sweeps.run(spent, entering, leak)
        spent += np.finfo(float).smallest_subnormal  # so that every basin has a shape
        totals = self._summed(spent)
        shape = spent / totals[basin]
        flows = shape[self._sources] * self._sweeps.inflow.data[self._crossing]
        self._between.data = np.bincount(self._pair, flows, self._between.nnz).astype(float)
        entries, leaks = self._summed(entering), self._summed(shape * leak)
        if self._count <= _FEW_BASINS:
            totals = entries @ fundamental_matrix(self._between.toarray().T, leaks)
        else:
            self._coarse = self._coarse or Aggregation(Sweeps(self._between), leaks)
            self._coarse._sweeps.set_rates(self._between.data)
            totals = self._coarse._improved(totals, entries, leaks)
        spent = shape * totals[basin]
        self._sweeps.run(spent, entering, leak)
        return spent

    def _summed(self, values: Array) -> Array:
        """Sum over each basin, pairwise: a running sum of a million terms would lose digits."""
        return np.add.reduceat(values[self._by_basin], self._firsts)


def _is_hopeless(changes: list[float]) -> bool:
    """Tell whether the last hundred sweeps have not even halved the change."""
    return np.isnan(changes[-1]) or (len(changes) > 200 and changes[-1] > changes[-100] / 2)
