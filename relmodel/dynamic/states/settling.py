"""Settling takes many states through the rules and their trials, to the states that last.

A trial makes two lanes of one, and `vanishing` follows those to their ends.
"""

import numpy as np

from relmodel.dynamic.budget import Budget, TooManyStatesError
from relmodel.dynamic.chain import Facts
from relmodel.dynamic.rules import Rules, Trial
from relmodel.dynamic.states.flags import States
from relmodel.dynamic.states.forgetting import Forgetter
from relmodel.dynamic.states.lanes import Keys, Lanes, any_of, flags_of, keys_of, sets_of
from relmodel.dynamic.states.lumping import Lumping
from relmodel.dynamic.states.vanishing import Branches, Outcomes, VanishingStates
from relmodel.dynamic.terms import Positions, Terms

# Unlike trials can double the lanes again and again. A lane has its cells, and its place in arrays.
_MOST_BITS = 2**28
_BITS_PER_LANE = 200
# Past so many, the vanishing states are dropped, and worked out anew if they come again.
_VANISHING_KEPT = 2**17


class Settler:
    """It settles the states of one machine. Unless `reduced`, none are lumped or forgotten."""

    def __init__(
        self, rules: Rules, facts: Facts, terms: Terms, budget: Budget, reduced: bool
    ) -> None:
        self.rules, self.terms, self.budget = rules, terms, budget
        self.lumping = Lumping(rules, facts) if reduced else None
        self._forgetter = Forgetter(rules.machine) if reduced and not rules.with_repair else None
        self._vanishing: VanishingStates | None = None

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
        if not (trials := self._settle(states)):
            return Branches(self._sorted(states), origins, terms)
        keys, chances, is_tried = self._branched(states, trials)
        ways = Branches(
            keys[:, is_tried].reshape(-1, keys.shape[2]),
            np.tile(origins[is_tried], 2),
            self.terms.positions(
                "product", np.tile(terms[is_tried], 2), chances[:, is_tried].ravel()
            ),
        )
        if self._vanishing is None or len(self._vanishing) > _VANISHING_KEPT:
            self._vanishing = VanishingStates(
                keys.shape[2], self.terms, self.budget, self._work_out
            )
        done = [Branches(keys[0], origins, terms).take(~is_tried), *self._vanishing.ends(ways)]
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

    def _sorted(self, states: States) -> Keys:
        """Return the keys that stand for some settled states."""
        if self.lumping:
            self.lumping.sort(states, states.lanes, self.budget)
        return self.packed(states)

    def _work_out(self, keys: Keys) -> Outcomes:
        """Return what some states come to, at their next trial or else once they have settled."""
        if trials := self._settle(states := self.unpacked(keys)):
            return self._branched(states, trials)
        settled = np.broadcast_to(self._sorted(states), (2, *keys.shape))
        return Outcomes(settled, np.zeros((2, len(keys)), np.int32), np.zeros(len(keys), bool))

    def _branched(self, states: States, trials: list[Trial]) -> Outcomes:
        """Return the states after each trial's success, and after its failure."""
        both, width = states.twice(), states.width
        by_chance: dict[int, Lanes] = {}
        for trial in trials:
            alike = self.rules.machine.first_alike[trial.node]
            for outcome, lanes in enumerate((trial.lanes, trial.lanes << width)):
                self.rules.decide(both, trial._replace(lanes=lanes), succeeds=not outcome)
                chance = self.terms.position("chance", alike, outcome)
                by_chance[chance] = by_chance.get(chance, 0) | lanes
        if self._forgetter:
            self._forgetter.forget_early(both, both.lanes)
        if self.lumping:
            self.lumping.sort(both, states.lanes ^ _lanes(trials), self.budget)
        flags = flags_of(list(by_chance.values()), both.width)
        chances = np.array(list(by_chance), np.int32)[flags.argmax(axis=0)].reshape(2, width)
        keys = self.packed(both)
        return Outcomes(
            keys.reshape(2, width, -1), chances, np.asarray(flags[:, :width].any(axis=0))
        )


def _lanes(trials: list[Trial]) -> Lanes:
    return any_of(trial.lanes for trial in trials)
