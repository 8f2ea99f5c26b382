"""A machine is a part of a diagram with every copy written out, as a flat list of nodes.

It is what the solvers and the simulator both work on. It holds only the shape. `rules` says what
the nodes do for the solvers, and `simulation` says so again, independently.
"""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple, assert_never

from relmodel.life.ageing import Ageing
from relmodel.life.curve import Probability
from relmodel.model.expressions import Expression
from relmodel.model.network import Link
from relmodel.structure.parts import Part

# The set is closed. Whatever gives a kind its meaning is a `match` that ends in `assert_never`, so
# the type checker finds every place that a new kind must reach.
NodeKind = Literal[
    "leaf",  # has a life of its own, and no members
    "vote",  # works while `need` members do, which covers series and parallel
    "network",  # works while its working members join in to out
    "failed",  # works while its one member does not; it is never inside a group
    "seat",  # is the place of one member in a standby group
    "standby",  # works while `need` of its seats are in service
    "load_sharing",  # is a vote whose survivors age faster
]


class Source(NamedTuple):
    """What a leaf's life is bound from.

    That is an element, or a block taken as one life. With no part, the leaf does not age, and
    `failed` is its chance of having failed from the start.
    """

    part: Part | None
    dormant: Expression | None = None
    failed: Expression = Fraction(0)
    slot: int | None = None  # of a block in its plan, which like blocks share


_NO_SOURCE = Source(None)


class Node(NamedTuple):
    """One node of a machine. It refers to other nodes by their positions in the machine's list.

    The members of a standby group are all seats. A spare that several groups share has a seat in
    each of them.
    """

    kind: NodeKind
    members: tuple[int, ...] = ()
    need: int = 1
    switch: int | None = None  # of a standby group, where that is a thing with a life
    number: Expression | None = None  # the chance of a changeover, or the exponent of the load
    links: tuple[Link, ...] = ()  # of a network
    source: Source = _NO_SOURCE  # of a leaf
    likeness: Hashable = None  # equal for leaves that behave alike

    @property
    def holds(self) -> tuple[int, ...]:
        """The nodes directly under this one: its members, and any switch."""
        return self.members if self.switch is None else (*self.members, self.switch)


class NodeNumbers(NamedTuple):
    """The numbers that a setting gives to a machine, each under the position of its node."""

    leaves: Mapping[int, Ageing]
    switches: Mapping[int, Probability]  # the chance that a standby group's changeover succeeds
    exponents: Mapping[int, float]  # of the load-sharing groups


class Machine:
    """A list of nodes, each after its members, and what follows from how they are joined.

    The `roots` run from the start, and the `watched` nodes are those that are asked about.
    """

    def __init__(self, nodes: list[Node], roots: tuple[int, ...], watched: tuple[int, ...]) -> None:
        self.nodes, self.roots, self.watched = nodes, roots, watched
        self.leaves: list[int] = []
        self.groups: list[int] = []  # the standby groups
        self.loads: list[int] = []  # the load-sharing groups
        self.parents: list[list[int]] = [[] for _ in nodes]
        for index, node in enumerate(nodes):
            match node.kind:
                case "leaf":
                    self.leaves.append(index)
                case "standby":
                    self.groups.append(index)
                case "load_sharing":
                    self.loads.append(index)
                case "vote" | "network" | "failed" | "seat":
                    pass
                case _:
                    assert_never(node.kind)
            for member in node.holds:
                self.parents[member].append(index)

    @cached_property
    def shape(self) -> Hashable:
        """A key that is equal for machines that differ only in their numbers."""
        nodes = tuple(
            (node.kind, node.members, node.need, node.switch, node.links, alike)
            for node, alike in zip(self.nodes, self.first_alike, strict=True)
        )
        return nodes, self.roots, self.watched

    def without_unused_tops(self) -> "Machine":
        """Return this machine without the votes and networks that nothing depends on.

        Their members become roots, which can change places more freely. Every node keeps its
        position, so each of those blocks leaves an empty vote in its place.
        """
        nodes, roots, unused = self.nodes.copy(), dict.fromkeys(self.roots), set[int]()
        for index in reversed(range(len(nodes))):
            is_used = index in self.watched or not unused.issuperset(self.parents[index])
            if index in roots and not is_used and nodes[index].kind in ("vote", "network"):
                unused.add(index)
                del roots[index]
                roots.update(dict.fromkeys(nodes[index].members))
                nodes[index] = Node("vote", need=0)
        return Machine(nodes, tuple(roots), self.watched) if unused else self

    @cached_property
    def first_alike(self) -> list[int]:
        """The first node that is sure to have the same numbers as each."""
        firsts: dict[Hashable, int] = {}
        return [
            firsts.setdefault((node.kind, node.likeness, node.number), index)
            for index, node in enumerate(self.nodes)
        ]

    @cached_property
    def holds_standby(self) -> list[bool]:
        """Whether each node is a standby group, or has one somewhere under it."""
        holds: list[bool] = []
        for node in self.nodes:
            holds.append(node.kind == "standby" or any(holds[member] for member in node.holds))
        return holds

    @cached_property
    def first(self) -> list[int]:
        """The lowest position under each node. A closed node holds all from there to itself."""
        first: list[int] = []
        for index, node in enumerate(self.nodes):
            first.append(min((first[member] for member in node.holds), default=index))
        return first

    @cached_property
    def closed(self) -> list[bool]:
        """Whether each node is a module, so that nothing under it is used from anywhere else."""
        used_from_outside = {*self.roots, *self.watched}
        # As sets of bits: the nodes under each, and the users of those. The last is the outside.
        outside = 1 << len(self.nodes)
        under: list[int] = []
        users: list[int] = []
        closed: list[bool] = []
        for index, node in enumerate(self.nodes):
            inside, using = 1 << index, 0
            for member in node.holds:
                inside, using = inside | under[member], using | users[member]
            closed.append(not using & ~inside)
            for parent in self.parents[index]:
                using |= 1 << parent
            if index in used_from_outside:
                using |= outside
            under.append(inside)
            users.append(using)
        return closed

    def is_private(self, index: int) -> bool:
        """Say whether a node is a module that only its one parent uses."""
        outside = index in self.roots or index in self.watched
        return self.closed[index] and len(self.parents[index]) == 1 and not outside

    @cached_property
    def rivals(self) -> Mapping[int, tuple[int, ...] | None]:
        """The other seats that compete with each seat for its member.

        A seat that is in service from the start has no rivals. A spare's seat has None if its
        member is in such a seat elsewhere, as it is then never free.
        """
        groups = [self.nodes[group] for group in self.groups]
        running = {seat for group in groups for seat in group.members[: group.need]}
        rivals: dict[int, tuple[int, ...] | None] = {}
        for seat in (seat for group in groups for seat in group.members):
            users = self.parents[self.nodes[seat].members[0]]
            others = tuple(s for s in users if s != seat and self.nodes[s].kind == "seat")
            if seat in running:
                rivals[seat] = ()
            else:
                rivals[seat] = others if running.isdisjoint(others) else None
        return rivals
