"""A node's piece is the node and all that is used only through it, which is what it dominates.

Two pieces behave alike if they have the same shape, and use the same things outside themselves.
"""

from collections.abc import Hashable
from functools import cache

from relmodel.dynamic.chain import Facts
from relmodel.dynamic.machine import Machine


class Pieces:
    """The pieces of one machine. `top` is the position of a node that is thought to hold it all."""

    def __init__(self, machine: Machine, facts: Facts) -> None:
        self.machine, self.nodes, self.facts = machine, machine.nodes, facts
        self.top = top = len(self.nodes)
        # The lowest node through which all the uses of each node go: its immediate dominator.
        self.holder = [top] * top
        # Whether each node runs all the time; whether it is also in no standby group; and whether
        # it is never started again once it has stopped, without repair.
        self.always_runs, self.is_outer, self.runs_once = [True] * top, [True] * top, [True] * top
        roots = set(machine.roots)
        for index in reversed(range(top)):
            if parents := machine.parents[index]:
                self._place(index, parents, index in roots)
        self._held: list[list[int]] = [[] for _ in range(top + 1)]
        for index, holder in enumerate(self.holder):
            self._held[holder].append(index)
        # Whether it makes no difference in what order things start to use each node.
        self._is_passive: list[bool] = []
        for index, node in enumerate(self.nodes):
            is_tried_late = index in facts.may_fail and index not in facts.warm
            self._is_passive.append(
                node.kind != "standby"
                and (self.always_runs[index] or not is_tried_late)
                and all(self._is_passive[member] for member in node.holds)
            )
        # Like pieces have the same outline, which is quicker to compare than their shapes.
        self.outlines: list[int] = []
        outlines: dict[Hashable, int] = {}
        for index, node in enumerate(self.nodes):
            outline = self._label(index), *(self.outlines[member] for member in node.holds)
            self.outlines.append(outlines.setdefault(outline, len(outlines)))
        self.of = cache(self._of)

    def _place(self, index: int, parents: list[int], is_root: bool) -> None:
        holder = parents[0]
        for other in parents[1:]:
            while holder != other:
                holder, other = self.holder[min(holder, other)], max(holder, other)
        self.holder[index] = holder
        kinds = [(parent, self.nodes[parent].kind) for parent in parents]
        self.always_runs[index] = is_root or any(
            self.always_runs[parent] and kind != "seat" for parent, kind in kinds
        )
        self.is_outer[index] = all(
            self.is_outer[parent] and kind != "standby" for parent, kind in kinds
        )
        has_one_use = len(parents) == 1 and self.runs_once[parents[0]]
        self.runs_once[index] = self.always_runs[index] or has_one_use

    def _label(self, index: int) -> Hashable:
        """Return all that decides how a node behaves, apart from its members."""
        node, facts = self.nodes[index], self.facts
        sets = (
            *(facts.fail_running, facts.fail_waiting, facts.repaired, facts.tested, *facts.rounds),
            *(facts.may_succeed, facts.may_fail, facts.warm),
        )
        return (
            *(node.kind, node.need, len(node.members), node.number, node.links, node.likeness),
            *[index in nodes for nodes in sets],
            self.always_runs[index],
            # What is asked about is like nothing else.
            index if index in self.machine.watched else None,
        )

    def _of(self, top: int) -> list[int]:
        """Return the nodes of a piece in their order."""
        piece = [top]
        for index in piece:
            piece += self._held[index]
        return sorted(piece)

    def shape(self, top: int) -> Hashable:
        """Return a key that is equal for pieces that behave alike, node for node."""
        places = {index: -1 - place for place, index in enumerate(self.of(top))}
        return tuple(
            (self.outlines[index], *[places.get(m, m) for m in self.nodes[index].holds])
            for index in places
        )

    def stakes(self, top: int) -> set[int]:
        """Return what a piece uses outside itself, and for which the order of use can matter.

        That is a spare that is competed for, and whatever starts or is tried when it is used.
        """
        piece = set(self.of(top))
        return {
            member
            for index in piece
            for member in self.nodes[index].holds
            if member not in piece
            and (self.machine.rivals.get(index) or not self._is_passive[member])
        }
