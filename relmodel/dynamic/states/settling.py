"""Settling takes many states through the rules and their trials, to the states that last.

A trial makes two lanes of one. Lanes that have come from the same state and meet again are joined,
so that 100 like trials make 101 lanes and not 2^100.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.budget import Budget, Circle, TooManyStatesError
from relmodel.dynamic.chain import Facts
from relmodel.dynamic.rules import Rules, Trial
from relmodel.dynamic.states.flags import States
from relmodel.dynamic.states.forgetting import Forgetter
from relmodel.dynamic.states.lanes import Keys, Lanes, any_of, flags_of, keys_of, sets_of
from relmodel.dynamic.states.lumping import Lumping
from relmodel.dynamic.states.numbering import Numbering
from relmodel.dynamic.terms import Positions, Terms

# Unlike trials can double the lanes again and again. A lane has its cells, and its place in arrays.
_MOST_BITS = 2**28
_BITS_PER_LANE = 200


class Branches(NamedTuple):
    """Some states, each with the lane that it has come from and the term of that way."""

    keys: Keys
    origins: Positions
    terms: Positions

    def take(self, chosen: np.ndarray) -> "Branches":
        """Return those at some positions."""
        return Branches(self.keys[chosen], self.origins[chosen], self.terms[chosen])


class Settler:
    """It settles the states of one machine. Unless `reduced`, none are lumped or forgotten."""

    def __init__(
        self, rules: Rules, facts: Facts, terms: Terms, budget: Budget, reduced: bool
    ) -> None:
        self.rules, self.terms, self.budget = rules, terms, budget
        self.lumping = Lumping(rules, facts) if reduced else None
        self._forgetter = Forgetter(rules.machine) if reduced and not rules.with_repair else None

    def packed(self, states: States) -> Keys:
        """Return the key of each state."""
        return keys_of(states.read(self.rules.cells), states.width)

    def unpacked(self, keys: Keys) -> States:
        """Return the states that have some keys."""
        cells = self.rules.cells
        if len(keys) * (len(cells) + _BITS_PER_LANE) > _MOST_BITS:
            raise TooManyStatesError
        # This pays for packing and numbering the states too.
        self.budget.spend(len(cells) + 100, len(keys))
        return States(len(self.rules.nodes), len(keys), cells, sets_of(keys, len(cells)))

    def outcomes(self, states: States, terms: Positions) -> Branches:
        """Return the settled states that some states lead to, in the order of their lanes.

        Each lane's term is multiplied by the chances of the trials on the way.
        """
        origins = np.arange(states.width, dtype=np.int32)
        done: list[Branches] = []
        circle = Circle()
        while trials := self._settle(states):
            branches, is_tried = self._branched(states, trials, origins, terms)
            done.append(branches.take(np.flatnonzero(~is_tried[: states.width])))
            keys, origins, terms = self._joined(branches.take(np.flatnonzero(is_tried)))
            circle.step(partial(_distinct, keys))
            states = self.unpacked(keys)
        if self.lumping:
            self.lumping.sort(states, states.lanes, self.budget)
        done.append(Branches(self.packed(states), origins, terms))
        if len(done) == 1:
            return done[0]
        together = Branches(*map(np.concatenate, zip(*done, strict=True)))
        return together.take(np.argsort(together.origins, kind="stable"))

    def _settle(self, states: States) -> list[Trial]:
        """Settle each lane and forget what it can, or else take it as far as its next trial."""
        trials: list[Trial] = []
        lanes = states.lanes
        while lanes:
            trials += self.rules.settle(states, lanes, self.budget)
            if not self._forgetter or not (lanes := lanes & ~_lanes(trials)):
                break
            self.budget.spend(2 * len(self.rules.nodes), states.width)
            lanes = self._forgetter.forget(states, lanes)
        return trials

    def _branched(
        self, states: States, trials: list[Trial], origins: Positions, terms: Positions
    ) -> tuple[Branches, np.ndarray]:
        """Return the states after each trial's success, and then again after its failure.

        The flags that come with them say which had a trial.
        """
        both, width = states.twice(), states.width
        by_chance: dict[int, Lanes] = {}
        for trial in trials:
            alike = self.rules.machine.first_alike[trial.node]
            for outcome, lanes in enumerate((trial.lanes, trial.lanes << width)):
                self.rules.decide(both, trial._replace(lanes=lanes), succeeds=not outcome)
                chance = self.terms.position("chance", alike, outcome)
                by_chance[chance] = by_chance.get(chance, 0) | lanes
        if self.lumping:
            self.lumping.sort(both, states.lanes ^ _lanes(trials), self.budget)
        flags = flags_of(list(by_chance.values()), both.width)
        is_tried, terms = flags.any(axis=0), np.tile(terms, 2)
        chances = np.array(list(by_chance), np.int32)[flags[:, is_tried].argmax(axis=0)]
        terms[is_tried] = self.terms.positions("product", terms[is_tried], chances)
        return Branches(self.packed(both), np.tile(origins, 2), terms), np.asarray(is_tried)

    def _joined(self, branches: Branches) -> Branches:
        """Join the branches that have the same origin and the same state, adding their terms."""
        keys = np.column_stack([branches.keys, branches.origins.astype(np.uint64)])
        self.budget.spend(200 + 10 * keys.shape[1], len(keys))
        numbering = Numbering(keys.shape[1])
        numbers = numbering.numbers(keys)
        if len(numbering) == len(numbers):
            return branches
        order = np.argsort(numbers, kind="stable")
        numbers, terms = numbers[order], branches.terms[order]
        # Neighbours are added in pairs, until one is left of each.
        while len(numbers) > len(numbering):
            is_second = (np.arange(len(numbers)) - np.searchsorted(numbers, numbers)) % 2 == 1
            second = np.flatnonzero(is_second)
            terms[second - 1] = self.terms.positions("sum", terms[second - 1], terms[second])
            numbers, terms, order = numbers[~is_second], terms[~is_second], order[~is_second]
        return branches.take(order)._replace(terms=terms)


def _distinct(keys: Keys) -> set[bytes]:
    return set(keys.view(f"V{keys.itemsize * keys.shape[1]}").ravel().tolist())


def _lanes(trials: list[Trial]) -> Lanes:
    return any_of(trial.lanes for trial in trials)
