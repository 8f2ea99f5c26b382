"""The symmetry of a machine is its runs of twins: like pieces that can change places.

To be alike is not always enough. Groups that need a spare at one instant are served in their order,
and spares are taken in theirs, so a swap can change what follows. Twins are only admitted where it
provably cannot. A pool is the standby groups that are linked by competing for spares.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple, assert_never

from relmodel.dynamic.chain import Facts
from relmodel.dynamic.machine import Machine
from relmodel.dynamic.states.pieces import Pieces


class Equals(NamedTuple):
    """Twins that are members of the same votes or load-sharing group, or that nothing holds."""

    holder: int
    tops: list[int]
    only_settled: bool  # whether they can change places only between events


class Spares(NamedTuple):
    """Twins that have neighbouring seats in one standby group, or in each of several."""

    holder: int  # the lowest node that is above all those groups, or is the only one
    tops: list[int]


class Symmetry:
    """It finds the runs of twins of one machine."""

    def __init__(self, machine: Machine, facts: Facts) -> None:
        self.machine, self.nodes, self.facts = machine, machine.nodes, facts
        self.pieces = Pieces(machine, facts)

    @cached_property
    def equals(self) -> list[Equals]:
        """The runs of twins that take no turns."""
        parents = self.machine.parents
        unheld = [root for root in dict.fromkeys(self.machine.roots) if not parents[root]]
        runs = list(self._equals(self.pieces.top, unheld))
        for index, node in enumerate(self.nodes):
            match node.kind:
                case "vote" | "load_sharing":
                    for members in self._held_alike(index):
                        runs += self._equals(index, members)
                case "leaf" | "seat" | "standby" | "failed" | "network":
                    pass  # In a network, each member has a place of its own.
                case _:
                    assert_never(node.kind)
        return runs

    def _held_alike(self, holder: int) -> list[list[int]]:
        """Return the sets of a node's members that it holds alone, or with the same later votes."""
        parents = self.machine.parents
        members = [
            member
            for member in dict.fromkeys(self.nodes[holder].members)
            if parents[member][0] == holder
            and all(self.nodes[other].kind == "vote" for other in parents[member][1:])
        ]
        return _classes(members, [tuple(parents[member]) for member in members])

    def _equals(self, holder: int, members: Sequence[int]) -> Iterator[Equals]:
        for similar in _classes(members, [self.pieces.outlines[member] for member in members]):
            for tops in _classes(similar, [self.pieces.shape(top) for top in similar]):
                yield from self._admitted(holder, sorted(tops))

    def _admitted(self, holder: int, tops: list[int]) -> Iterator[Equals]:
        """Yield the runs, of some like members of a vote, for which the order rule is harmless."""
        first = tops[0]
        has_group = any(self.nodes[index].kind == "standby" for index in self.pieces.of(first))
        if not has_group or not (stakes := self.pieces.stakes(first)):
            yield Equals(holder, tops, False)
            return
        pools = [self._pools.get(spare) for spare in stakes]
        if not all(pool and self._is_plain(pool) for pool in pools):
            return
        never_tie = not self.facts.with_repair and all(self._never_ties(p or ()) for p in pools)
        runs = []
        if (pool := pools[0]) and first in pool and self._ties_evenly(first, pool):
            # Another group of the pool would be served after some of them and before the others.
            is_twin = set(tops).__contains__
            runs = [list(run) for are_twins, run in groupby(pool, is_twin) if are_twins]
        # No twin may be in two runs, or it would be counted twice.
        if never_tie and len(runs) != 1:
            yield Equals(holder, tops, True)
        else:
            yield from (Equals(holder, run, False) for run in runs if len(run) > 1)

    @cached_property
    def _pools(self) -> dict[int, tuple[int, ...]]:
        """The groups, in their order, of the pool of each spare that is competed for."""
        parents, rivals = self.machine.parents, self.machine.rivals
        pools: dict[int, tuple[int, ...]] = {}
        for seat in rivals:
            if rivals[seat] and self.nodes[seat].members[0] not in pools:
                spares, groups = [self.nodes[seat].members[0]], set[int]()
                for spare in spares:
                    users = {parents[user][0] for user in parents[spare] if user in rivals}
                    reached = {m for group in users - groups for m in self._contested(group)}
                    spares += reached.difference(spares)
                    groups |= users
                pools.update(dict.fromkeys(spares, tuple(sorted(groups))))
        return pools

    def _members(self, group: int) -> list[int]:
        return [self.nodes[seat].members[0] for seat in self.nodes[group].members]

    def _contested(self, group: int) -> list[int]:
        """Return the members of a standby group for which it competes with others."""
        seats = self.nodes[group].members
        return [self.nodes[seat].members[0] for seat in seats if self.machine.rivals[seat]]

    def _is_plain(self, pool: Sequence[int]) -> bool:
        """Say whether a pool's groups always run, and act on each other only by taking spares."""
        pieces, spares = self.pieces, {spare for group in pool for spare in self._contested(group)}
        return all(
            pieces.is_outer[group] and pieces.stakes(group) <= spares for group in pool
        ) and all(self._is_only_seated(spare) and not pieces.stakes(spare) for spare in spares)

    def _is_only_seated(self, member: int) -> bool:
        """Say whether a node is only a member of standby groups, and in each only once."""
        seats = self.machine.parents[member]
        groups = {self.machine.parents[seat][0] for seat in seats if seat in self.machine.rivals}
        return len(groups) == len(seats)

    def _never_ties(self, pool: Sequence[int]) -> bool:
        """Say whether, without repair, no failure after time 0 leaves two of a pool's groups short.

        That is so if nothing can be in service for two groups at once.
        """
        return all(
            self.machine.closed[member]
            and (member in self._pools or len(self.machine.parents[member]) == 1)
            for group in pool
            for member in self._members(group)
        )

    def _ties_evenly(self, group: int, pool: Sequence[int]) -> bool:
        """Say whether a group's twins are all in the same state when they compete for a spare.

        It then makes no difference which of them is served first. They compete only when all their
        other members have failed. With repair, those must also have only one way to be down.
        """
        node, members, spares = self.nodes[group], self._members(group), self._contested(group)
        others = members[: len(members) - len(spares)]
        if node.need > 1 or node.switch is not None or members != others + spares:
            return False
        hidden = self.facts.tested & self.facts.repaired
        return not self.facts.with_repair or (
            all(self.nodes[other].kind == "leaf" and other not in hidden for other in others)
            and self._is_uniform(pool)
        )

    def _is_uniform(self, pool: Sequence[int]) -> bool:
        """Say whether, with repair, a pool's spares always go to the first groups that are short.

        A spare that is back from repair relieves any later one, which is then free for a
        changeover. That comes to the same as if it had filled the gap itself, if the spares are
        alike, come last in every group, and are sure to be taken.
        """
        spares, may_fail = self._contested(pool[0]), self.facts.may_fail
        return (
            len({self.pieces.outlines[spare] for spare in spares}) == 1
            and self.nodes[spares[0]].kind == "leaf"
            and spares[0] not in may_fail
            and all(
                self.nodes[group].switch is None
                and group not in may_fail
                and self._contested(group) == self._members(group)[-len(spares) :] == spares
                for group in pool
            )
        )

    @cached_property
    def spares(self) -> list[Spares]:
        """The runs of twins that take turns."""
        runs: dict[int, Spares] = {}  # by their last twins
        for group in self.machine.groups:
            for first, second in pairwise(self._members(group)):
                seat, *others = self.machine.parents[first]
                # A pair that several groups share is met in each, and taken in only one.
                if self.machine.parents[seat] == [group] and self._are_twin_spares(first, second):
                    holder = self.pieces.holder[first] if others else group
                    runs[second] = runs.pop(first, Spares(holder, [first]))
                    runs[second].tops.append(second)
        return list(runs.values())

    def _are_twin_spares(self, first: int, second: int) -> bool:
        """Say whether two neighbours in a standby group can change places."""
        pieces, facts, parents = self.pieces, self.facts, self.machine.parents
        if pieces.outlines[first] != pieces.outlines[second]:
            return False
        if not (self._is_only_seated(first) and self._is_only_seated(second)):
            return False
        groups = [parents[seat][0] for seat in parents[first]]
        turns = [self._turns[seat] for seat in parents[first]]
        if [self._turns[seat] for seat in parents[second]] != [(g, t + 1) for g, t in turns]:
            return False
        if len(groups) > 1:
            pool = self._pools.get(first)
            is_spare = all(self.machine.rivals[seat] for seat in parents[first])
            if not (pool and is_spare):
                return False
            if facts.with_repair and not (self._is_plain(pool) and self._is_uniform(pool)):
                return False
        if self.nodes[first].kind == "leaf":
            # One that has been tried always has an earlier turn than one that has not, unless it
            # is moved back while it is repaired.
            return first not in facts.may_fail or first not in facts.repaired | facts.tested
        # Blocks can be partly worn, so their turns matter for as long as they may yet be called.
        stays_taken = pieces.always_runs if len(groups) > 1 else pieces.runs_once
        return (
            not facts.with_repair
            and all(stays_taken[group] for group in groups)
            and pieces.shape(first) == pieces.shape(second)
            and not pieces.stakes(first)
        )

    @cached_property
    def _turns(self) -> dict[int, tuple[int, int]]:
        """The group of each seat, and its turn in that group."""
        groups = self.machine.groups
        return {s: (g, turn) for g in groups for turn, s in enumerate(self.nodes[g].members)}


def _classes(members: Sequence[int], keys: Iterable[Hashable]) -> list[list[int]]:
    """Return the sets of two or more members that have the same key."""
    classes: dict[Hashable, list[int]] = {}
    for member, key in zip(members, keys, strict=True):
        classes.setdefault(key, []).append(member)
    return [alike for alike in classes.values() if len(alike) > 1]
