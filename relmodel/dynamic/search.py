"""The search that finds the chain of a machine, for thousands of states at a time.

After each failure, repair or proof test the rules are applied until the state has settled, so only
states that last are kept. Three things keep them few: `lumping`, `forgetting`, and absorption, by
which all the states in which what is asked about has failed for good are one.

The newest states are taken first. That leads far from the start, where nearly every event finds a
new state, so a search with no hope reaches its limit after little work.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.budget import Budget, TooManyStatesError
from relmodel.dynamic.chain import Chain, Facts, Starts, Transitions
from relmodel.dynamic.joint import Pattern
from relmodel.dynamic.machine import Machine
from relmodel.dynamic.rules import Rules
from relmodel.dynamic.states.flags import Flag, States
from relmodel.dynamic.states.guessing import guesses, reachable_part, spans
from relmodel.dynamic.states.lanes import Keys, keys_of
from relmodel.dynamic.states.moves import Moves
from relmodel.dynamic.states.numbering import Numbering
from relmodel.dynamic.states.settling import Settler
from relmodel.dynamic.states.vanishing import Branches
from relmodel.dynamic.terms import ONE, Positions, Terms
from relmodel.support import limits, progress

# More lanes than these are slower, as they no longer fit in the processor's cache.
_LANES_AT_ONCE = 2**16
_CELLS_AT_ONCE = 2**25
_KEY_BYTES = 2**27
# Of the states that are still to be looked at, these many may turn out to be fatal.
_PENDING_FATAL = 2**16
_REPORTED_STATES = 20_000
# A search has some seconds of work, and more for as long as it finds states quickly.
_WORK = 6 * 10**9
_WORK_PER_STATE = 5_000
# One from several starts takes the place of many, and has so many times as much.
_WORK_OF_STARTS = 4


def find_chain(
    machine: Machine,
    facts: Facts,
    is_fatal: Callable[[Pattern], bool],
    most: int,
    reduced: bool = True,
    starts: Starts | None = None,
) -> Chain:
    """Return the chain of a machine, or raise `TooManyStatesError` past `most` states.

    `is_fatal` says which patterns are absorbing. Unless `reduced`, no states are lumped and nothing
    is forgotten, which is for checking those. With `starts`, the chain has all that they lead to.
    """
    if reduced:
        machine = machine.without_unused_tops()
    return _Search(machine, facts, is_fatal, most, reduced).chain(starts)


class _Ways(NamedTuple):
    """The transitions from a batch of states, in the numbers that the search has given them."""

    sources: Positions
    counts: np.ndarray  # of the transitions from each source, which follow each other
    targets: Positions
    terms: np.ndarray


class _Search:
    """One search, which numbers the states as it meets them and puts them in order at the end."""

    def __init__(
        self,
        machine: Machine,
        facts: Facts,
        is_fatal: Callable[[Pattern], bool],
        most: int,
        reduced: bool,
    ) -> None:
        self.facts, self.is_fatal, self.most = facts, is_fatal, most
        chances = {
            node: (int(node in facts.may_succeed), int(node in facts.may_fail))
            for node in (*machine.leaves, *machine.groups)
        }
        hidden = facts.tested & facts.repaired
        self.rules = Rules(machine, chances, facts.warm, facts.with_repair, hidden)
        self.terms = Terms()
        self.settler = Settler(self.rules, facts, self.terms, Budget(_WORK), reduced)
        self.moves = Moves(self.rules, facts, self.terms, self.settler.lumping)
        self.states = Numbering(-(-len(self.rules.cells) // 64))
        self.patterns: list[Pattern] = []
        self._met_patterns = Numbering(max(1, -(-len(machine.watched) // 64)))
        self._pattern_rows = np.zeros(0, np.int32)
        self._rows: list[tuple[Positions, Positions]] = []  # of the states of each batch
        self._lasting = self._transitions = 0
        self._batch = 1 + _LANES_AT_ONCE // 8 // len(machine.leaves)

    def chain(self, starts: Starts | None) -> Chain:
        states = self._several(starts) if starts else self.rules.start()
        lanes = np.arange(states.width, dtype=np.int32)
        first = self.settler.outcomes(states, np.full_like(lanes, ONE))
        start = self._ways(lanes, first.origins, first)
        soundest = first.keys[[self._failed(first.keys).argmin()]]
        certain = len(self.states)
        for keys in () if starts else guesses(self.settler, self.facts, soundest):
            self.states.numbers(keys)
        has_guesses = len(self.states) > certain
        # The transitions, and then the jumps of each round.
        ways: list[list[_Ways]] = [[] for _ in range(1 + len(self.facts.rounds))]
        pending = np.arange(len(self.states), dtype=np.int32)
        while len(pending):
            known, taken = len(self.states), self._expand(pending, ways)
            new = np.arange(known, len(self.states), dtype=np.int32)
            pending = np.concatenate([pending[:-taken], new])
            self._require_room(len(pending))
        numbers, rows = self._in_order()
        begins = Transitions(first.origins, numbers[start.targets], start.terms.astype(np.int32))
        transitions, *jumps = (_gathered(batches, numbers, len(rows)) for batches in ways)
        chain = Chain(self.patterns, rows, self.terms, begins, transitions, tuple(jumps))
        return reachable_part(chain) if has_guesses else chain

    def _several(self, starts: Starts) -> States:
        """Return the states before time 0 of a search from several starts."""
        self.settler.budget.allow((_WORK_OF_STARTS - 1) * _WORK)
        self._batch = max(self._batch, min(starts.width, 4 * self._batch))
        states = self.settler.unpacked(
            self.settler.packed(self.rules.start()).repeat(starts.width, 0)
        )
        for nodes, lanes in starts.absent:
            for node in nodes:
                self.rules.remove(states, node, lanes)
        return states

    def _require_room(self, pending: int) -> None:
        if (
            self._lasting + max(0, pending - _PENDING_FATAL) > self.most
            or self.states.keys.nbytes > _KEY_BYTES
            or len(self.patterns) > limits.JOINT_STATES
            or self._transitions > limits.MARKOV_TRANSITIONS
        ):
            raise TooManyStatesError
        if len(self.states) > _REPORTED_STATES:
            progress.report(f"building a Markov chain, of {len(self.states):,} states so far")

    def _expand(self, pending: Positions, ways: list[list[_Ways]]) -> int:
        """Find the patterns of the last few states, and the ways from them. Return how many."""
        sources = pending[-self._batch :].copy()
        keys = self.states.keys[sources]
        states = self.settler.unpacked(keys)
        self.rules.update_working(states)
        watched = [states.up[node] for node in self.rules.machine.watched]
        rows = self._rows_of(keys_of(watched, states.width))
        self._rows.append((sources, rows))
        self._lasting += (lasting := int(np.count_nonzero(rows)))
        self.settler.budget.allow(_WORK_PER_STATE * lasting)
        lanes, flips, terms = self.moves.of(states, rows > 0)
        if len(lanes):
            after = self.settler.unpacked(keys.take(lanes, axis=0) ^ flips)
            branches = self.settler.outcomes(after, terms)
            ways[0].append(self._ways(sources, lanes.take(branches.origins), branches, True))
        if lasting:
            self._test(sources[rows > 0], keys[rows > 0], ways[1:])
            self._resize(lasting, len(lanes))
        return len(sources)

    def _resize(self, states: int, moves: int) -> None:
        """Make the next batch as large as will fit, if its states have as many moves as these."""
        cells = len(self.rules.cells)
        lanes = min(_LANES_AT_ONCE, _CELLS_AT_ONCE // cells)
        fitting = min(lanes * states // max(moves, states), _CELLS_AT_ONCE // (8 * cells))
        self._batch = max(1, min(fitting, 2 * self._batch))

    def _test(self, sources: Positions, keys: Keys, rounds: list[list[_Ways]]) -> None:
        """Find where each round of proof tests takes some states."""
        for leaves, jumps in zip(self.facts.rounds, rounds, strict=True):
            origins, terms = np.arange(len(keys), dtype=np.int32), np.full(len(keys), ONE, np.int32)
            branches, is_due = Branches(keys, origins, terms), True
            while is_due:
                tested = self.settler.unpacked(branches.keys)
                self.rules.test(tested, leaves)
                after = self.settler.outcomes(tested, branches.terms)
                branches = after._replace(origins=branches.origins[after.origins])
                # The test also finds a leaf that fails to start in a changeover that it brings.
                is_due = self._would_find(leaves & self.facts.may_fail, branches.keys)
            jumps.append(self._ways(sources, branches.origins, branches))

    def _would_find(self, leaves: frozenset[int], keys: Keys) -> bool:
        """Tell whether a test of some leaves would find a failure in any of some states."""
        if not leaves:
            return False
        self.rules.test(tested := self.settler.unpacked(keys), leaves)
        return not np.array_equal(self.settler.packed(tested), keys)

    def _rows_of(self, patterns: Keys) -> Positions:
        """Return the row of each pattern, which is 0 if it is fatal."""
        numbers, size = self._met_patterns.numbers(patterns), len(self.rules.machine.watched)
        if len(new := self._met_patterns.keys[len(self._pattern_rows) :]):
            self.settler.budget.spend((size + 10) * len(new) // 5, 0)
            flags = np.unpackbits(new.view(np.uint8), axis=1, count=size, bitorder="little")
            rows = []
            for pattern in map(tuple, flags.view(bool).tolist()):
                if not (is_fatal := self.is_fatal(pattern)):
                    self.patterns.append(pattern)
                rows.append(0 if is_fatal else len(self.patterns))
            self._pattern_rows = np.append(self._pattern_rows, np.array(rows, np.int32))
        return self._pattern_rows.take(numbers)

    def _ways(
        self, sources: Positions, lanes: np.ndarray, branches: Branches, are_rates: bool = False
    ) -> _Ways:
        """Number the ends of some branches, each of which leads from the source in one lane."""
        targets, terms = self.states.numbers(branches.keys), branches.terms
        if are_rates and not (moves := targets != sources.take(lanes)).all():
            lanes, targets, terms = lanes[moves], targets[moves], terms[moves]
        self._transitions += len(targets)
        small = terms.astype(np.min_scalar_type(len(self.terms)))
        return _Ways(sources, np.bincount(lanes, minlength=len(sources)), targets, small)

    def _failed(self, keys: Keys) -> np.ndarray:
        """Return how many leaves have failed in each of some states."""
        is_down = keys_of([int(flag is Flag.DOWN) for flag, _ in self.rules.cells], 1)
        return np.asarray(np.bitwise_count(keys & is_down).sum(axis=1, dtype=np.int16))

    def _in_order(self) -> tuple[Positions, Positions]:
        """Return each state's number in the chain, and the rows of the chain's states."""
        rows = np.zeros(len(self.states), np.int32)
        for sources, batch in self._rows:
            rows[sources] = batch
        lasting = np.flatnonzero(rows)
        order = lasting[np.argsort(self._failed(self.states.keys[lasting]), kind="stable")]
        numbers = np.zeros(len(rows), np.int32)
        numbers[order] = np.arange(1, len(order) + 1)
        return numbers, np.append(np.int32(0), rows[order])


def _gathered(batches: list[_Ways], numbers: Positions, size: int) -> Transitions:
    """Renumber some transitions, in the order of their sources. The batches are used up."""
    counts = np.zeros(size, np.int64)
    for batch in batches:
        counts[numbers[batch.sources]] = batch.counts
    firsts = np.cumsum(counts) - counts
    targets, terms = np.empty((2, counts.sum()), np.int32)
    while batches:
        batch = batches.pop()
        places = spans(firsts[numbers[batch.sources]], batch.counts)
        targets[places], terms[places] = numbers.take(batch.targets), batch.terms
    return Transitions(np.repeat(np.arange(size, dtype=np.int32), counts), targets, terms)
