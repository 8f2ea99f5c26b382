"""A chain is the states of a machine of constant rates and the ways between them, with no numbers.

It is a continuous-time Markov chain (CTMC) whose rates are `terms`. So one chain serves an array
of params, every trial of an allocation, and a formula. It depends only on the machine's shape, on
which patterns are fatal, and on the `Facts` about the numbers.
"""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.joint import Pattern
from relmodel.dynamic.machine import Machine, NodeNumbers
from relmodel.dynamic.states.lanes import Lanes
from relmodel.dynamic.terms import ChainNumbers, Number, Positions, Terms
from relmodel.life.ageing import ProofTests


class Facts(NamedTuple):
    """All that the states of a machine depend on, of its numbers. Each is a set of nodes.

    The first five say what is not zero. A chain that allows for more than can happen is still
    right, since the rest has a rate or a chance of 0. The others must hold just as they are given,
    and so must whether a tested leaf is `repaired`.
    """

    fail_running: frozenset[int]
    fail_waiting: frozenset[int]
    repaired: frozenset[int]  # at a rate; a tested leaf that is not is mended at its test
    may_succeed: frozenset[int]  # leaves at their start, and standby groups at a changeover
    may_fail: frozenset[int]  # at the same trials
    warm: frozenset[int]  # the leaves that may fail to start and age as they wait, tried at time 0
    with_repair: bool = False
    tested: frozenset[int] = frozenset()  # the leaves whose failures are hidden until a proof test
    # Each set of leaves that is ever tested at one instant. Two schedules that meet are a round of
    # their own, since leaves that are mended together may not end as they would one after another.
    rounds: tuple[frozenset[int], ...] = ()

    @classmethod
    def of(cls, numbers: ChainNumbers, warm: Collection[int]) -> "Facts":
        """Return the facts without repair. An array counts as 0 only if all of it is."""
        may_fail = _not_zero(numbers.chances, 1)
        return cls(
            _not_zero(numbers.rates, 0),
            _not_zero(numbers.rates, 1),
            frozenset(),
            _not_zero(numbers.chances, 0),
            may_fail,
            may_fail.intersection(warm),
        )

    @classmethod
    def of_bound(
        cls, numbers: NodeNumbers, with_repair: bool, rounds: Iterable[Collection[ProofTests]] = ()
    ) -> "Facts":
        """Return the facts of a bound machine. Each of `rounds` is schedules that fall together."""
        leaves, constants = numbers.leaves, ChainNumbers.of(numbers)
        facts = cls.of(constants, [leaf for leaf in leaves if not leaves[leaf].is_cold])
        if not with_repair:
            return facts
        return facts._replace(
            repaired=_not_zero(constants.rates, 2),
            with_repair=True,
            tested=frozenset(leaf for leaf in leaves if leaves[leaf].tests),
            rounds=tuple(
                frozenset(leaf for leaf in leaves if leaves[leaf].tests in schedules)
                for schedules in rounds
            ),
        )

    def with_copies(self, copies: Sequence[Mapping[int, int]]) -> "Facts":
        """Return these facts, which have no repair, with the same for the copies of some nodes."""

        def widened(nodes: frozenset[int]) -> frozenset[int]:
            return nodes.union(copy[node] for copy in copies for node in nodes.intersection(copy))

        return self._replace(
            fail_running=widened(self.fail_running),
            fail_waiting=widened(self.fail_waiting),
            may_succeed=widened(self.may_succeed),
            may_fail=widened(self.may_fail),
            warm=widened(self.warm),
        )


class Starts(NamedTuple):
    """Several states to search from, one in each lane, which differ in what has failed for good."""

    width: int
    absent: tuple[tuple[tuple[int, ...], Lanes], ...]  # some nodes, and where they have failed


def _not_zero(numbers: Mapping[int, tuple[Number, ...]], column: int) -> frozenset[int]:
    def is_not_zero(number: Number) -> bool:
        return bool(number.any() if isinstance(number, np.ndarray) else number != 0)

    return frozenset(node for node, row in numbers.items() if is_not_zero(row[column]))


def chain_key(machine: Machine, facts: Facts) -> Hashable:
    """Return a key that is equal for machines of one chain, given the same fatal patterns."""
    return machine.shape, facts


class Transitions(NamedTuple):
    """Some ways from state to state, in order of their sources, each with its term's position.

    A pair of states may occur more than once, and its terms then add up.
    """

    sources: Positions
    targets: Positions
    terms: Positions


class Chain(NamedTuple):
    """The numbered states of a machine, and the ways between them.

    State 0 is the absorbing state, whether or not it can be reached. Nothing leaves it. The others
    are in order of how many leaves have failed. So without repair every transition leads to a
    higher number, or to 0.
    """

    patterns: list[Pattern]  # those that occur and are not fatal
    rows: Positions  # of each state: 0 for the absorbing state, and i + 1 for pattern i
    terms: Terms
    # The chances of the states at time 0, before any test. The sources are 0, or with `Starts`, the
    # lanes of those.
    start: Transitions
    transitions: Transitions  # whose terms are rates; none leads from a state to itself
    # For each of the `rounds` of proof tests, where it takes the states at once. The terms are
    # chances, and add up to 1 for every state, so a state that is left as it is leads to itself.
    jumps: tuple[Transitions, ...]
