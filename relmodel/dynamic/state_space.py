"""An explorer walks a machine's states one at a time, for the solvers in which ages matter.

After each failure or repair the rules are applied until the state has settled, so only states that
last are met. Without repair, what can no longer matter is forgotten. States are not lumped, since
like leaves may differ in age. A machine of constant rates has the far quicker `search` instead.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from relmodel.dynamic.budget import Budget
from relmodel.dynamic.joint import Pattern
from relmodel.dynamic.rules import Rules, State
from relmodel.dynamic.states.flags import States
from relmodel.dynamic.states.forgetting import Forgetter
from relmodel.dynamic.states.moves import loads_of
from relmodel.dynamic.terms import ChainNumbers, Number, Terms

# For each state allowed. It keeps a hopeless search short.
_WORK_PER_STATE = 12_000_000


class Event(NamedTuple):
    """One of some like leaves fails, or if `is_repair` comes back."""

    leaves: tuple[int, ...]
    is_repair: bool
    is_running: bool
    load: Number  # how many times faster than usual its clock goes


# The settled states that can follow, each with its chance. None is the absorbing state.
Outcomes = dict[State | None, Number]


class StateExplorer:
    """It gives the events that can happen in a state, and the settled states that they lead to.

    `exponents` are those of the load-sharing groups. `is_fatal` says which patterns are absorbing,
    and `most` how many states are allowed.
    """

    def __init__(
        self,
        rules: Rules,
        exponents: Mapping[int, Number],
        is_fatal: Callable[[Pattern], bool],
        most: int,
    ) -> None:
        self.rules, self.machine, self.nodes = rules, rules.machine, rules.nodes
        self.exponents, self.is_fatal, self.most = exponents, is_fatal, most
        self._forgetter = None if rules.with_repair else Forgetter(self.machine)
        self._budget = Budget(_WORK_PER_STATE * most)

    def start(self) -> Outcomes:
        """Return the states that the machine can be in at time 0."""
        return self._settled(self.rules.start())

    def after(self, state: State, event: Event) -> Outcomes:
        """Return the states that an event leads to."""
        lane = self._in_a_lane(state)
        lane.down[event.leaves[0]] = int(not event.is_repair)
        return self._settled(lane)

    def pattern(self, state: State) -> Pattern:
        """Return whether each watched node works in a state."""
        self.rules.update_working(lane := self._in_a_lane(state))
        return self._pattern(lane)

    def events(self, state: State, history: Mapping[int, int] | None = None) -> Iterator[Event]:
        """Yield the failures and repairs that can come next.

        Twins in the same state make one event. Where ages matter, `history` numbers the leaves by
        their pasts, and twins must have the same number too.
        """
        lane = self._in_a_lane(state)
        running, loads = self.rules.running(lane), self._loads(lane)
        alike: dict[Hashable, list[int]] = {}
        for leaf in self.machine.leaves:
            if not lane.untried[leaf] and (self.rules.with_repair or not lane.down[leaf]):
                past = history.get(leaf) if history else None
                serves = [lane.serving[parent] for parent in self.machine.parents[leaf]]
                key = self._first_twins[leaf], lane.down[leaf], past, *serves
                alike.setdefault(key, []).append(leaf)
        for leaves in alike.values():
            leaf = leaves[0]
            yield Event(
                tuple(leaves), bool(lane.down[leaf]), bool(running[leaf]), loads.get(leaf, 1)
            )

    @cached_property
    def _first_twins(self) -> dict[int, int]:
        """The first of each leaf's twins: like leaves of one vote, or in neighbouring seats."""
        machine, firsts = self.machine, {leaf: leaf for leaf in self.machine.leaves}
        for node in self.nodes:
            if node.kind not in ("vote", "load_sharing", "standby"):
                continue
            met: dict[int, int] = {}
            for top in node.members:
                leaf = self.nodes[top].members[0] if node.kind == "standby" else top
                is_twin = leaf in firsts and machine.is_private(leaf)
                if node.kind == "standby" and not (is_twin and machine.first_alike[leaf] in met):
                    met = {}  # Where members take turns, only neighbours can change places.
                if is_twin:
                    firsts[leaf] = met.setdefault(machine.first_alike[leaf], leaf)
        return firsts

    def _in_a_lane(self, state: State) -> States:
        return States(len(self.nodes), 1, self.rules.cells, state)

    def _pattern(self, lane: States) -> Pattern:
        return tuple(bool(lane.up[node]) for node in self.machine.watched)

    def _loads(self, lane: States) -> dict[int, Number]:
        """Return how many times faster than usual each node ages, if it shares a load."""
        if not self.machine.loads:
            return {}
        self.rules.update_working(lane)
        loads = loads_of(self.rules, lane, terms := Terms())
        values = terms.values(ChainNumbers({}, {}, self.exponents))
        return {node: values[load[0]] for node, load in loads.items()}

    def _settled(self, start: States) -> Outcomes:
        """Apply the rules, along every branch, until nothing more happens at once."""
        rules, settled = self.rules, Outcomes()
        pending: dict[State, Number] = {}

        def reach(lane: States, chance: Number) -> None:
            state = tuple(lane.read(rules.cells))
            pending[state] = pending.get(state, 0) + chance

        reach(start, 1)
        while pending:
            state = next(iter(pending))
            chance, lane = pending.pop(state), self._in_a_lane(state)
            trials = rules.settle(lane, 1, self._budget)
            state = tuple(lane.read(rules.cells))
            if trials:
                for outcome, weight in enumerate(rules.chances[trials[0].node]):
                    rules.decide(branch := self._in_a_lane(state), trials[0], not outcome)
                    reach(branch, chance * weight)
            elif self.is_fatal(self._pattern(lane)):
                settled[None] = settled.get(None, 0) + chance
            elif self._forgetter and self._forgetter.forget(lane, 1):
                reach(lane, chance)
            else:
                settled[state] = settled.get(state, 0) + chance
        return settled
