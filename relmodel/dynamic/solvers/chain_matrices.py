"""A chain is given its numbers here, and becomes the matrices that the Markov solvers work on.

What a solver reports is a set of sums over the states: the chance of each pattern, and the flow of
probability from each pattern to each other. `weights` has a row for each of those sums.
"""

from functools import cached_property
from typing import Any

import numpy as np

from relmodel.dynamic.chain import Chain, Transitions
from relmodel.dynamic.joint import PatternProbabilities
from relmodel.numerics import Array, Indices


class ChainMatrices:
    """A chain with the value of each of its terms. `values` has a row for each set of numbers.

    The dense matrices are stacks, with one for each set. The sparse ones are for the first set.
    """

    def __init__(self, chain: Chain, values: Array) -> None:
        self.chain, self.values = chain, values
        self.states, self._rows = len(chain.rows), len(chain.patterns) + 1

    def _gathered(self, places: Indices, terms: Indices, size: int) -> Array:
        """Return `size` columns for each set of numbers, with each term added at its place."""
        sums = np.zeros((size, len(self.values)))
        np.add.at(sums, places, self.values.T[terms])
        return np.ascontiguousarray(sums.T)

    @cached_property
    def start(self) -> Array:
        """The chance of each state at time 0, with a row for each set of numbers."""
        return self._gathered(self.chain.start.targets, self.chain.start.terms, self.states)

    def dense(self, ways: Transitions) -> Array:
        """Return the rates or the chances of some transitions, from row to column."""
        size = self.states
        return self._gathered(ways.sources * size + ways.targets, ways.terms, size**2).reshape(
            -1, size, size
        )

    def sparse(self, ways: Transitions) -> Any:
        """Return the same as a sparse matrix."""
        from scipy.sparse import csr_array

        from relmodel.numerics.markov.transitions import by_columns

        edges = ways.sources.searchsorted(np.arange(self.states + 1, dtype=np.int32))
        entries = self.values[0][ways.terms], ways.targets, edges.astype(np.int32)
        return by_columns(csr_array(entries, shape=(self.states, self.states)))

    @cached_property
    def _crossings(self) -> tuple[Indices, Indices, Indices]:
        """The transitions that change the pattern, the distinct pairs of rows, and their pairs."""
        ways, rows = self.chain.transitions, self.chain.rows
        crossing = np.flatnonzero(rows[ways.sources] != rows[ways.targets])
        codes = rows[ways.sources[crossing]].astype(int) * self._rows + rows[ways.targets[crossing]]
        pairs, which = np.unique(codes, return_inverse=True)
        return crossing, pairs, which

    @property
    def flow_count(self) -> int:
        """The number of pairs of patterns with a flow from one to the other."""
        return len(self._crossings[1])

    @cached_property
    def _dense_flows(self) -> Array:
        (crossing, pairs, which), ways = self._crossings, self.chain.transitions
        places, size = which * self.states + ways.sources[crossing], len(pairs) * self.states
        flows = self._gathered(places, ways.terms[crossing], size)
        return flows.reshape(len(self.values), len(pairs), self.states)

    @cached_property
    def _belongs(self) -> Array:
        return np.equal.outer(self.chain.rows, np.arange(self._rows)).astype(float)

    def sums(self, chances: Array, with_flows: bool, which: Indices | None = None) -> Array:
        """Return the sums of rows of chances. `which` gives each row its set of numbers."""
        of_patterns = chances @ self._belongs
        if not with_flows:
            return of_patterns
        if which is None or len(self.values) == 1:
            return np.hstack([of_patterns, chances @ self._dense_flows[0].T])
        return np.hstack([of_patterns, np.einsum("ts,tfs->tf", chances, self._dense_flows[which])])

    def weights(self, with_flows: bool) -> Any:
        """Return the sparse matrix that takes a column of chances to its sums."""
        from scipy.sparse import csr_array, vstack

        ways, states = self.chain.transitions, np.arange(self.states)
        # An absorbing state that is never entered must not look like a chance yet to be resolved.
        counted = np.ones(self.states)
        counted[0] = self.start[0, 0] > 0 or not ways.targets.all()
        belongs = csr_array((counted, (self.chain.rows, states)), (self._rows, self.states))
        if not with_flows:
            return belongs
        crossing, pairs, which = self._crossings
        entries = self.values[0][ways.terms[crossing]], (which, ways.sources[crossing])
        return vstack([belongs, csr_array(entries, (len(pairs), self.states))], format="csr")

    def probabilities(self, sums: Array, with_flows: bool) -> PatternProbabilities:
        """Return the chances and any flows that some sums hold, given with a row for each time."""
        chances, flows = sums.T[: self._rows], sums.T[self._rows :]
        if not with_flows:
            return PatternProbabilities(chances, {})
        pairs = (divmod(code, self._rows) for code in self._crossings[1].tolist())
        return PatternProbabilities(chances, dict(zip(pairs, flows, strict=True)))
