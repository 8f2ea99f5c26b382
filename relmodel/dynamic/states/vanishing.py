"""The vanishing states are those that trials lead to. Each is worked out once, and then looked up.

A common cause can set off dozens of changeovers, one after another. The states on that way are the
same from many origins, and to look one up costs far less than to apply the rules to it.

Ways that have come from the same origin and meet again are joined, so that 100 like trials make 101
ways and not 2^100.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.budget import Budget, Circle, TooManyStatesError
from relmodel.dynamic.states.lanes import Keys
from relmodel.dynamic.states.numbering import Numbering
from relmodel.dynamic.terms import Positions, Terms

# Unlike trials can double the ways again and again.
_MOST_WAYS = 2**21
_WORK_PER_WAY = 300


class Branches(NamedTuple):
    """Some states, each with the lane that it has come from and the term of that way."""

    keys: Keys
    origins: Positions
    terms: Positions

    def take(self, chosen: np.ndarray) -> "Branches":
        """Return those at some positions."""
        return Branches(self.keys[chosen], self.origins[chosen], self.terms[chosen])


class Outcomes(NamedTuple):
    """What some states come to. A first axis of two is for a trial's success and its failure.

    Where a state settles with no trial, the first of its `keys` is the state that it settles in.
    """

    keys: Keys
    chances: Positions
    is_tried: np.ndarray


class VanishingStates:
    """The states that trials have led to so far. `work_out` takes new ones to their next trials."""

    def __init__(
        self, words: int, terms: Terms, budget: Budget, work_out: Callable[[Keys], Outcomes]
    ) -> None:
        self._terms, self._budget, self._work_out = terms, budget, work_out
        self._states = Numbering(words)
        self._is_tried = np.zeros(0, bool)
        self._settled: Keys = np.zeros((0, words), np.uint64)
        self._next, self._chances = np.zeros((2, 2, 0), np.int32)

    def __len__(self) -> int:
        return len(self._states)

    def ends(self, branches: Branches) -> Iterator[Branches]:
        """Yield the settled states that some ways lead to, with the chances of their trials."""
        states, (_, origins, terms) = self._numbers(branches.keys), branches
        circle = Circle()
        while len(states):
            if len(states) > _MOST_WAYS:
                raise TooManyStatesError
            self._budget.spend(_WORK_PER_WAY, len(states))
            states, origins, terms = self._joined(states, origins, terms)
            circle.step(lambda: np.unique(states).tobytes())  # noqa: B023
            ends = ~(goes_on := self._is_tried[states])
            yield Branches(self._settled[states[ends]], origins[ends], terms[ends])
            states, origins, terms = states[goes_on], np.tile(origins[goes_on], 2), terms[goes_on]
            if len(states):
                chances = self._chances[:, states].ravel()
                terms = self._terms.positions("product", np.tile(terms, 2), chances)
                states = self._next[:, states].ravel()

    def _numbers(self, keys: Keys) -> Positions:
        """Return the number of each state, once all that they lead to has been worked out."""
        numbers = self._states.numbers(keys)
        while len(new := self._states.keys[len(self._is_tried) :]):
            keys, chances, is_tried = self._work_out(new)
            onward = np.zeros_like(chances)
            reached = keys[:, is_tried].reshape(-1, keys.shape[2])
            onward[:, is_tried] = self._states.numbers(reached).reshape(2, -1)
            self._is_tried = np.append(self._is_tried, is_tried)
            self._settled = np.vstack([self._settled, keys[0]])
            self._next = np.hstack([self._next, onward])
            self._chances = np.hstack([self._chances, chances])
        return numbers

    def _joined(
        self, states: Positions, origins: Positions, terms: Positions
    ) -> tuple[Positions, Positions, Positions]:
        """Join the ways that have the same origin and the same state, adding their terms."""
        pairs = origins.astype(np.int64) * len(self) + states
        order = np.argsort(pairs, kind="stable")
        pairs, terms = pairs[order], terms[order]
        # Neighbours are added two by two, until one is left of each.
        while (pairs[1:] == pairs[:-1]).any():
            is_second = (np.arange(len(pairs)) - np.searchsorted(pairs, pairs)) % 2 == 1
            second = np.flatnonzero(is_second)
            terms[second - 1] = self._terms.positions("sum", terms[second - 1], terms[second])
            pairs, terms, order = pairs[~is_second], terms[~is_second], order[~is_second]
        return states[order], origins[order], terms
