"""This module gives the long run of a large Markov chain, and its mean time to absorption.

A closed class is a set of states that all reach each other and nothing else. The other states are
passing: the chain spends a finite time y in each, and then stays in one of the classes.

    y (exits - R) = p(0) among the passing states, and class C gets the sum of p(0) + y R over C

Within a class, the chance of a state is in proportion to the time spent in it between two visits
to one chosen state. Both are the same equation, which `balance` solves in positive terms.
"""

from functools import cached_property
from typing import Any

import numpy as np

from relmodel.numerics import Array, Indices
from relmodel.numerics.markov.balance import Balance, Solver
from relmodel.numerics.markov.transitions import (
    among,
    by_columns,
    closed_classes,
    exits_of,
    likeliest_jumps,
)

_TOLERANCE = 1e-13


class SparseChain:
    """A Markov chain whose `rates[i, j]`, from state i to state j, are a sparse matrix.

    With `is_exact` nothing is iterated, which only a chain of a few thousand states can afford.
    """

    def __init__(self, rates: Any, is_exact: bool) -> None:
        self.rates, self.is_exact = by_columns(rates), is_exact
        self.exits = exits_of(self.rates)

    @cached_property
    def balance(self) -> Balance:
        """The balance equations of all the states."""
        return Balance(self.rates, self.is_exact)

    @cached_property
    def _classes(self) -> Indices:
        return closed_classes(self.rates)

    @cached_property
    def is_passing(self) -> np.ndarray:
        """Whether each state is left for good, sooner or later."""
        return self._classes < 0

    def _solver_among(self, is_inside: np.ndarray) -> Solver:
        leak = (self.rates @ np.where(is_inside, 0.0, 1))[is_inside]
        return Balance(among(self.rates, is_inside), self.is_exact).solver(leak)

    @cached_property
    def _likeliest(self) -> tuple[Indices, Array]:
        return likeliest_jumps(self.rates)

    @cached_property
    def slowest_rate(self) -> float:
        """A guess at the rate at which the start is forgotten, such as that of the slowest repair.

        Each state's quickest way out is taken. The slowest of those is from the state of rest.
        """
        fastest = self._likeliest[1][self.exits > 0]
        return float(np.partition(fastest, 1)[1]) if len(fastest) > 1 else 1.0

    @cached_property
    def _passage(self) -> Solver:
        return self._solver_among(self.is_passing)

    def time_spent(self, start: Array) -> Array:
        """Return the mean time that is spent in each passing state, with 0 for the others."""
        spent = np.zeros(len(start))
        if start[self.is_passing].any():
            spent[self.is_passing] = self._passage(start[self.is_passing], None, _TOLERANCE)
        return spent

    def mean_time_to_absorption(self, start: Array) -> float:
        """Return the mean time until state 0 is entered. Every other state must be reachable."""
        return float(self.time_spent(start).sum()) if self.is_passing[1:].all() else np.inf

    @cached_property
    def _shares(self) -> Array:
        """The long-run chance of each state given its class, and 0 for a passing state."""
        classes, is_closed = self._classes, ~self.is_passing
        # Times relative to an unlikely state could overflow. Likeliest jumps lead to a likely one.
        ahead = self._likeliest[0]
        for _ in range(len(classes).bit_length()):
            ahead = ahead[ahead]
        firsts = np.flatnonzero(is_closed)[np.unique(classes[is_closed], return_index=True)[1]]
        spent = np.zeros(len(classes))
        spent[ahead[firsts]] = 1.0
        if (is_other := is_closed & (spent == 0)).any():
            entering = (spent @ self.rates)[is_other]
            spent[is_other] = self._solver_among(is_other)(entering, None, _TOLERANCE)
        return np.divide(spent, self._class_sums(spent), out=spent, where=is_closed)

    def _class_sums(self, values: Array) -> Array:
        """Return for each state the sum over its class, pairwise so that it keeps its digits."""
        order = self._classes.argsort(kind="stable")
        numbers, firsts = np.unique(self._classes[order], return_index=True)
        return np.asarray(np.add.reduceat(values[order], firsts)[self._classes - numbers[0]])

    def limit(self, start: Array) -> Array:
        """Return the chance of each state in the long run."""
        ending = np.where(self.is_passing, 0.0, start + self.time_spent(start) @ self.rates)
        return np.asarray(self._shares * self._class_sums(ending) / ending.sum())
