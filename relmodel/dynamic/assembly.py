"""Writing a part of the graph out as a machine, and binding numbers to it."""

from collections.abc import Callable, Generator, Mapping, Sequence
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple, assert_never

from relmodel.dynamic.machine import Machine, Node, NodeKind, NodeNumbers, Source
from relmodel.life.ageing import Ageing
from relmodel.life.curve import Curve
from relmodel.life.distributions.fixed import Fixed
from relmodel.model.binding import ageing_of, allocated_factor, bind_ageing
from relmodel.model.block_kinds import BlockKind
from relmodel.model.definitions import Block, Element
from relmodel.model.expressions import Expression
from relmodel.model.setting import Setting
from relmodel.structure.graph import Graph
from relmodel.structure.parts import Part
from relmodel.support.errors import ModelError


class Tally(NamedTuple):
    """A vote that holds several outputs, and the counts of working ones that it can tell apart.

    With fewer than `fewest` it fails, and more than `most` are no better than `most`.
    """

    vote: str
    fewest: int
    most: int


class PartOutput(NamedTuple):
    """A part by itself, or as the blocks around it see it, which is with its importance.

    A solver may give the outputs of one `tally` any states that come to the same for their vote.
    """

    name: str
    is_seen: bool = True
    tally: Tally | None = None


# From a part, and whether it may wait as a spare, to the leaf that can stand for it.
Merge = Callable[[Part, bool], Source | None]
_Known = dict[PartOutput, int]
# A generator yields the work that it needs done first, and is sent the node that comes of it.
_Work = Generator["_Work", int, int]


def never_merge(part: Part, may_wait: bool) -> None:
    """Leave every block to be written out, down to its elements."""


class Assembly:
    """The writer of a machine, which gives each copy its own nodes.

    It refuses to make more than `most` nodes. A `pinned` part is perfect (True) or has failed
    (False), and `merge` may put one leaf in the place of a module.
    """

    def __init__(
        self,
        graph: Graph,
        setting: Setting,
        most: int,
        pinned: Mapping[str, bool] = MappingProxyType({}),
        merge: Merge = never_merge,
    ) -> None:
        self.graph, self.setting, self.most = graph, setting, most
        self.pinned, self.merge = pinned, merge
        self.nodes: list[Node] = []
        self._likeness: dict[tuple[object, ...], int] = {}

    def machine(self, roots: Sequence[str], watched: Sequence[PartOutput]) -> Machine:
        """Write out everything under the roots."""
        known: _Known = {}
        for root in roots:
            # By hand, as blocks may nest deeper than Python's stack.
            stack, result = [self._seen(root, known, False)], None
            while stack:
                try:
                    stack.append(stack[-1].send(result))  # type: ignore[arg-type]
                    result = None
                except StopIteration as done:
                    result = done.value
                    stack.pop()
                self._require_room(root)
        tops = tuple(known[PartOutput(root)] for root in roots)
        outputs = tuple(known[output._replace(tally=None)] for output in watched)
        return Machine(self.nodes, tops, outputs)

    def _require_room(self, root: str) -> None:
        if len(self.nodes) > self.most:
            message = f"written out, {root} has more parts than the limit of {self.most:,}"
            hint = "use fewer copies, or give a block of many copies as one element"
            raise ModelError([self.graph.parts[root].definition.span.error(message, hint)])

    def _add(self, node: Node) -> int:
        self.nodes.append(node)
        return len(self.nodes) - 1

    def _leaf(self, source: Source) -> int:
        key: tuple[object, ...] = source[1:]
        if source.part and isinstance(element := source.part.definition, Element):
            behaviour = element.life, element.attributes._replace(label=None), element.portion
            factor = (
                allocated_factor(element, self.setting),
                self.setting.repair_factors.get(element.name),
            )
            key = repr(behaviour), source.part.place.duties, source.dormant, factor
        likeness = self._likeness.setdefault(key, len(self._likeness))
        return self._add(Node("leaf", source=source, likeness=likeness))

    def _with_chance(self, node: int, failed: Expression, need: int) -> int:
        """Put a node in parallel or in series with a chance, which is settled from the start."""
        return self._add(Node("vote", (node, self._leaf(Source(None, Fraction(1), failed))), need))

    def _seen(self, name: str, known: _Known, may_wait: bool) -> _Work:
        """Make the node of a part as its blocks see it, which is with its importance."""
        if PartOutput(name) not in known:
            part = self.graph.parts[name]
            node = known[PartOutput(name, False)] = yield self._itself(part, known, may_wait)
            if (importance := part.definition.attributes.importance) is not None:
                node = self._with_chance(node, importance, 1)
            known[PartOutput(name)] = node
        return known[PartOutput(name)]

    def _itself(self, part: Part, known: _Known, may_wait: bool) -> _Work:
        is_module, pin = part.name not in self.graph.dependent, self.pinned.get(part.name)
        if is_module and pin is not None:
            return self._leaf(Source(None, None, Fraction(not pin)))
        if not isinstance(part.definition, Block):
            return self._leaf(Source(part, part.place.dormant))
        may_wait |= part.name in self.graph.shared
        if is_module and (source := self.merge(part, may_wait)):
            return self._leaf(source)
        node = yield self._block(part, part.definition, known, may_wait)
        return node if pin is None else self._with_chance(node, Fraction(not pin), 1 if pin else 2)

    def _block(self, part: Part, block: Block, known: _Known, may_wait: bool) -> _Work:
        need, is_standby = self.graph.needed(part, self.setting), block.kind is BlockKind.STANDBY
        members: list[int] = []
        for name in part.members:
            copies = self.graph.parts[name].copies
            for _ in range(copies):
                waits = may_wait or (is_standby and len(members) >= need)
                member = yield self._seen(name, known if copies == 1 else {}, waits)
                members.append(self._add(Node("seat", (member,))) if is_standby else member)
        switch = None if part.switch is None else (yield self._seen(part.switch, known, may_wait))
        number = block.arguments.get("switch", block.arguments.get("exponent"))
        kind = _node_kind(block.kind)
        return self._add(Node(kind, tuple(members), need, switch, number, block.links))


def _node_kind(kind: BlockKind) -> NodeKind:
    match kind:
        case BlockKind.SERIES | BlockKind.PARALLEL | BlockKind.KOFN:
            return "vote"
        case BlockKind.STANDBY:
            return "standby"
        case BlockKind.LOAD_SHARING:
            return "load_sharing"
        case BlockKind.NETWORK:
            return "network"
        case BlockKind.FAILED:
            return "failed"
        case BlockKind.CHOOSE:
            raise AssertionError("a choice is refused before a machine is made of it")
        case _:
            assert_never(kind)


def bind(
    machine: Machine, setting: Setting, whole: Callable[[Part], Curve] | None = None
) -> NodeNumbers:
    """Give a machine its numbers. `whole` gives the curve of a block that is taken as one life."""
    known: dict[object, Ageing] = {}

    def ageing(source: Source) -> Ageing:
        part, dormant, failed, _ = source
        if part and isinstance(part.definition, Element):
            return bind_ageing(part.definition, part.place.duties, dormant, setting)
        curve = whole(part) if part and whole else Fixed(unreliability=setting.probability(failed))
        return ageing_of(curve, 0.0 if dormant is None else setting.scalar(dormant))

    nodes = machine.nodes
    for leaf in machine.leaves:
        if nodes[leaf].likeness not in known:
            known[nodes[leaf].likeness] = ageing(nodes[leaf].source)
    given = {index: node.number for index, node in enumerate(nodes) if node.number is not None}
    return NodeNumbers(
        {leaf: known[nodes[leaf].likeness] for leaf in machine.leaves},
        {group: setting.probability(given[group]) for group in machine.groups},
        {group: setting.scalar(given[group]) for group in machine.loads},
    )
