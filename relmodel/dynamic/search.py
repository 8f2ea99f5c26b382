"""The search that finds the chain of a machine, breadth first from its start."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from relmodel.dynamic.chain import Chain, Facts, Transitions
from relmodel.dynamic.joint import Pattern
from relmodel.dynamic.machine import Machine
from relmodel.dynamic.rules import Leaf, Rules, State
from relmodel.dynamic.state_space import Outcomes, StateExplorer, TooManyStatesError
from relmodel.dynamic.terms import ONE, Mode, Number, Terms


@dataclass(frozen=True)
class _Symbol:
    """A term that can be added and multiplied as a number is."""

    terms: Terms
    position: int

    def __add__(self, other: Number) -> "_Symbol":
        if other == 0:
            return self
        return _Symbol(self.terms, self.terms.position("sum", self.position, self._of(other)))

    def __mul__(self, other: Number) -> "_Symbol":
        return _Symbol(self.terms, self.terms.position("product", self.position, self._of(other)))

    __radd__, __rmul__ = __add__, __mul__

    def _of(self, other: Number) -> int:
        if isinstance(other, _Symbol):
            return other.position
        return self.terms.position("ratio", int(other), 1)


def find_chain(
    machine: Machine, facts: Facts, is_fatal: Callable[[Pattern], bool], most: int
) -> Chain:
    """Return the chain of a machine, or raise `TooManyStatesError` past `most` states.

    `is_fatal` says which patterns are absorbing.
    """
    if facts.tested:
        raise TooManyStatesError
    terms = Terms()
    one = _Symbol(terms, ONE)
    chances = {
        node: tuple(
            _Symbol(terms, terms.position("chance", node, outcome)) if node in possible else 0
            for outcome, possible in enumerate((facts.may_succeed, facts.may_fail))
        )
        for node in (*machine.leaves, *machine.groups)
    }
    rules = Rules(machine, chances, set(facts.warm), facts.with_repair)  # type: ignore[arg-type]
    explorer = StateExplorer(rules, dict.fromkeys(machine.loads, 0), is_fatal, True, most)
    numbers: dict[State | None, int] = {None: 0}
    states: list[State] = []

    def ways(source: int, outcomes: Outcomes, factor: _Symbol) -> Iterator[tuple[int, int, int]]:
        for state, chance in outcomes.items():
            if state is not None and state not in numbers:
                if len(states) >= most:
                    raise TooManyStatesError
                states.append(state)
                numbers[state] = len(states)
            if not source or numbers[state] != source:
                yield source, numbers[state], (factor * chance).position

    start, onward = list(ways(0, explorer.start(), one)), list[tuple[int, int, int]]()
    for source, state in enumerate(states, 1):
        loads = _loads(rules, terms, state)
        for event in explorer.events(state):
            leaf = event.leaves[0]
            mode = Mode.IN_REPAIR if state[leaf] == Leaf.DOWN else Mode(not event.is_running)
            if leaf in (facts.fail_running, facts.fail_waiting, facts.repaired)[mode]:
                rate = _Symbol(terms, terms.position("rate", leaf, mode)) * len(event.leaves)
                load = _Symbol(terms, ONE if event.is_repair else loads[leaf])
                onward += ways(source, explorer.after(state, event), rate * load)
    patterns: dict[Pattern, int] = {}
    rows = [patterns.setdefault(explorer.pattern(state), len(patterns) + 1) for state in states]
    first, later = (
        Transitions(*np.array(listed, np.int32).reshape(-1, 3).T.copy())
        for listed in (start, onward)
    )
    return Chain(list(patterns), np.array([0, *rows], np.int32), terms, first, later, ())


def _loads(rules: Rules, terms: Terms, state: State) -> list[int]:
    machine = rules.machine
    loads, passed_down = [ONE] * len(state), [ONE] * len(state)
    up = rules.working(state) if machine.loads else []
    for index in reversed(range(len(up))):
        node = machine.nodes[index]
        for parent in machine.parents[index]:
            if loads[index] == ONE or passed_down[parent] == ONE:
                loads[index] = max(loads[index], passed_down[parent])
            else:
                loads[index] = terms.position("highest", loads[index], passed_down[parent])
        passed_down[index] = loads[index]
        alive = max(node.need, sum(up[member] for member in node.members))
        if node.kind == "load_sharing" and alive < len(node.members):
            ratio = terms.position("ratio", len(node.members), alive)
            power = terms.position("power", ratio, index)
            passed_down[index] = terms.position("product", loads[index], power)
    return loads
