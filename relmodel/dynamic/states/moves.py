"""A move is one leaf's failure or repair. This module says which can come next, and how fast."""

from functools import partial

import numpy as np

from relmodel.dynamic.chain import Facts
from relmodel.dynamic.rules import Rules
from relmodel.dynamic.states.flags import States
from relmodel.dynamic.states.lanes import Keys, Lanes, flags_of, keys_of
from relmodel.dynamic.states.lumping import Lumping
from relmodel.dynamic.terms import ONE, Mode, Positions, Terms


class Moves:
    """The moves of one machine, each of which is a leaf in a mode in which it has a rate."""

    def __init__(self, rules: Rules, facts: Facts, terms: Terms, lumping: Lumping | None) -> None:
        self.rules, self.terms, self._lumping, machine = rules, terms, lumping, rules.machine
        with_rate = facts.fail_running, facts.fail_waiting, facts.repaired
        self._moves = [
            (leaf, mode) for leaf in machine.leaves for mode in Mode if leaf in with_rate[mode]
        ]
        self._leaves = np.searchsorted(machine.leaves, [leaf for leaf, _ in self._moves])
        rates = [terms.position("rate", machine.first_alike[leaf], m) for leaf, m in self._moves]
        self._rates = np.array(rates, np.int32)
        # The cells that each move changes, found by making it in a lane of its own.
        changes = States(len(rules.nodes), len(self._moves))
        for lane, (leaf, mode) in enumerate(self._moves):
            if mode is Mode.IN_REPAIR:
                changes.down[leaf] |= 1 << lane
            else:
                rules.fail(changes, leaf, 1 << lane)
        self._flips = keys_of(changes.read(rules.cells), changes.width)

    def of(self, states: States, is_live: np.ndarray) -> tuple[np.ndarray, Keys, Positions]:
        """Return every move from the live ones of some states whose `up` is known.

        Each has its state's lane, the bits that it flips in that state's key, and its rate's term.
        """
        running, product = self.rules.running(states), partial(self.terms.positions, "product")
        possible = [_possible(states, leaf, mode, running[leaf]) for leaf, mode in self._moves]
        flags = flags_of(possible, states.width) & is_live
        counts = self._lumping.multiplicities(states) if self._lumping else None
        if counts is not None:
            flags &= (counts > 0)[self._leaves]
        lanes = np.repeat(np.arange(states.width), np.count_nonzero(flags, axis=0))
        moves = np.flatnonzero(flags.T) - lanes * len(self._moves)
        terms = self._rates.take(moves)
        if counts is not None and len(moves):
            like = counts[self._leaves[moves], lanes]
            terms = product(terms, self.terms.positions("ratio", like, np.ones_like(like)))
        if self.rules.machine.loads and len(moves):
            loads = loads_of(self.rules, states, self.terms)
            ones = np.full(states.width, ONE, np.int32)
            by_move = [ones if m is Mode.IN_REPAIR else loads.get(n, ones) for n, m in self._moves]
            terms = product(terms, np.array(by_move)[moves, lanes])
        return lanes, self._flips.take(moves, axis=0), terms


def _possible(states: States, leaf: int, mode: Mode, running: Lanes) -> Lanes:
    if mode is Mode.IN_REPAIR:
        return states.down[leaf] ^ states.hidden[leaf]
    ageing = states.up[leaf] ^ states.untried[leaf]
    return ageing & running if mode is Mode.RUNNING else ageing & ~running


def loads_of(rules: Rules, states: States, terms: Terms) -> dict[int, Positions]:
    """Return the term of each node's load in each state, for the nodes that can have one.

    A load is how many times faster than usual a node ages. The m survivors of a group of n age
    (n / m)^exponent times as fast as the group. A thing in several places goes at the highest of
    their speeds.
    """
    loads: dict[int, Positions] = {}
    for index in range(max(rules.machine.loads, default=-1), -1, -1):
        node, load = rules.nodes[index], loads.get(index)
        if node.kind == "load_sharing":
            working = flags_of([states.up[member] for member in node.members], states.width)
            alive = np.maximum(working.sum(axis=0), node.need)
            ratios = terms.positions("ratio", np.full_like(alive, len(node.members)), alive)
            alike = np.full_like(ratios, rules.machine.first_alike[index])
            powers = terms.positions("power", ratios, alike)
            load = powers if load is None else terms.positions("product", load, powers)
        if load is not None:
            for member in node.holds:
                other = loads.get(member, load)
                loads[member] = load if other is load else terms.positions("highest", load, other)
    return loads
