"""Without repair, whatever can no longer matter is counted as failed, so that more states are one.

This is the "don't care" propagation of dynamic fault trees. Once one of a series has failed, for
example, it makes no difference which of the others fail after it.
"""

from collections.abc import Iterable
from typing import assert_never

from relmodel.dynamic.machine import Machine, NodeKind
from relmodel.dynamic.states.flags import States
from relmodel.dynamic.states.lanes import Lanes, any_of


class Forgetter:
    """It finds the nodes that can still affect a watched one, and fails all the others."""

    def __init__(self, machine: Machine) -> None:
        self.machine, self.nodes = machine, machine.nodes
        contending = _contending(machine)
        # A vote acts on nothing, so it only matters to a group that holds it.
        self._rivals = [
            index
            for index, node in enumerate(self.nodes)
            if contending[index] and _acts_on_members(node.kind)
        ]
        # Whether no group can stop and be started again, from another place.
        top_votes = {root for root in machine.roots if self.nodes[root].kind == "vote"}
        self._starts_once = all(
            len(parents) < 2 or not node.holds or top_votes.issuperset(parents)
            for node, parents in zip(self.nodes, machine.parents, strict=True)
        )
        # Whether a spare that is in service stays so, at one speed, until it fails.
        seated = (node.members[0] for node in self.nodes if node.kind == "seat")
        self._holds_for_good = (
            self._starts_once
            and not machine.loads
            and not any(contending[member] for member in seated)
        )
        outside = {*machine.roots, *machine.watched}
        self._shared = [
            index
            for index, parents in enumerate(machine.parents)
            if len(parents) > (0 if index in outside else 1)
        ]
        # Each leaf that only one vote holds, if no changeover can bring that vote back.
        self._in_votes = [
            (leaf, vote)
            for leaf in filter(machine.is_private, machine.leaves)
            for vote in machine.parents[leaf]
            if self.nodes[vote].kind == "vote" and not machine.holds_standby[vote]
        ]

    def forget_early(self, states: States, lanes: Lanes) -> None:
        """Fail the leaves of the votes that have failed, in lanes that need not have settled.

        A group that a common cause has just failed is then like one that failed long before.
        """
        for leaf, vote in self._in_votes:
            if useless := lanes & ~(states.up[vote] | states.down[leaf]):
                states.down[leaf] |= useless
                states.untried[leaf] &= ~useless

    def forget(self, states: States, lanes: Lanes) -> Lanes:
        """Fail every leaf and standby group that can no longer matter, in some settled lanes.

        The lanes that this changes are returned, and may give the rules more to do.
        """
        # A group that is not asked about can still take a spare from one that is.
        if not self._holds_for_good:
            matters = self._spread(states, lanes)
        elif contested := lanes & self._contested(matters := self._spread(states, 0), states):
            matters = self._spread(states, contested)
        changed = 0
        for leaf in self.machine.leaves:
            if useless := lanes & ~(matters[leaf] | states.down[leaf]):
                states.down[leaf] |= useless
                states.untried[leaf] &= ~useless
                changed |= useless
        for group in self.machine.groups:
            if useless := lanes & ~(matters[group] | states.stuck[group]):
                states.stuck[group] |= useless
                states.engaged[group] &= ~useless
                changed |= useless
        return changed

    def _spread(self, states: States, contested: Lanes) -> list[Lanes]:
        """Return where each node matters: the watched, any rivals, and all that those depend on."""
        matters = [0] * len(self.nodes)
        for node in self._rivals:
            matters[node] = contested
        for node in self.machine.watched:
            matters[node] = states.lanes
        for index in range(len(self.nodes) - 1, -1, -1):
            if lanes := matters[index]:
                for member, where in self._depends_on(index, states):
                    matters[member] |= lanes & where
        return matters

    def _contested(self, matters: list[Lanes], states: States) -> Lanes:
        """Return where something that matters is shared, and is not in service where it matters."""
        contested = 0
        for index in self._shared:
            parents = self.machine.parents[index]
            held = any_of(matters[parent] & states.serving[parent] for parent in parents)
            contested |= matters[index] & states.up[index] & ~held
        return contested

    def _depends_on(self, index: int, states: States) -> Iterable[tuple[int, Lanes]]:
        """Return the nodes directly under one, each with where it can still change what it does."""
        node, up = self.nodes[index], states.up[index]
        match node.kind:
            case "leaf":
                return ()
            case "seat":
                return ((node.members[0], up & ~self._taken(index, states)),)
            case "vote" | "network":
                return [(member, up) for member in node.members]
            case "standby" | "load_sharing":
                # Even a failed group goes on acting on what it shares.
                acts = 0 if self.machine.closed[index] else states.lanes ^ up
                if node.switch is None:
                    return [(member, up | acts) for member in node.members]
                useful = up & self._can_switch(index, node.switch, states)
                seats = [(s, (up & states.serving[s]) | useful | acts) for s in node.members]
                return [*seats, (node.switch, useful)]
            case "failed":
                raise AssertionError("a negation inside a group is refused with the model")
            case _:
                assert_never(node.kind)

    def _taken(self, seat: int, states: States) -> Lanes:
        """Return where a seat's member is in service elsewhere, and will be until it fails."""
        if not self._holds_for_good:
            return 0
        if not (rivals := self.machine.rivals[seat]):
            return states.lanes if rivals is None else 0
        return states.taken[self.nodes[seat].members[0]] & ~states.serving[seat]

    def _can_switch(self, group: int, switch: int, states: States) -> Lanes:
        """Return where a working standby group can still use its switch and its spares.

        Its spares are of no use once its switch has failed, nor the switch once no spare is left.
        """
        if not self._starts_once:
            return states.lanes
        seats = self.nodes[group].members
        idle = any_of(states.lanes ^ (states.serving[seat] | states.out[seat]) for seat in seats)
        return (states.lanes ^ states.engaged[group]) | (states.up[switch] & idle)


def _contending(machine: Machine) -> list[bool]:
    """Return whether each node is, or holds, a group that acts on things outside itself."""
    contending: list[bool] = []
    for node, closed in zip(machine.nodes, machine.closed, strict=True):
        acts_outside = _acts_on_members(node.kind) and not closed
        contending.append(acts_outside or any(contending[member] for member in node.holds))
    return contending


def _acts_on_members(kind: NodeKind) -> bool:
    """Say whether a node decides when its members run, or how fast they age."""
    match kind:
        case "seat" | "standby" | "load_sharing":
            return True
        case "leaf" | "vote" | "network" | "failed":
            return False
        case _:
            assert_never(kind)
