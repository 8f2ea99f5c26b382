"""Compiling the graph to steps, module by module from the elements upwards.

A block of independent members becomes one gate. Blocks that share things become one decision
diagram. Groups become steps that a dynamic solver will take, so that only they pay for one.
"""

from fractions import Fraction
from functools import cached_property
from typing import assert_never

from relmodel.dynamic.problems import is_cold_standby
from relmodel.evaluation.builder import StepBuilder
from relmodel.evaluation.steps import (
    CoupledStep,
    DecisionStep,
    GateStep,
    GroupStep,
    HarmlessStep,
    LifeStep,
    RootStep,
    StandbyStep,
)
from relmodel.evaluation.units import Input, Region, Unit
from relmodel.evaluation.watching import HighestBlocks
from relmodel.evaluation.wiring import RegionWiring
from relmodel.model.block_kinds import BlockKind
from relmodel.model.definitions import Block, Element
from relmodel.model.expressions import Expression
from relmodel.static.bdd.diagram import RootedDiagram
from relmodel.structure import clusters
from relmodel.structure.parts import Part
from relmodel.support import limits
from relmodel.support.errors import ModelError, RelmodelError


class Compiler:
    """One pass over a graph that fills a builder. `Plan` says what the attributes are."""

    def __init__(self, builder: StepBuilder) -> None:
        self._builder, self._graph = builder, builder.graph
        self.slots: dict[str, int] = {}
        self.standbys: dict[int, Part] = {}
        self.elements: dict[str, Element] = {}
        # The blocks inside a cluster whose figures leave out the groups that compete with them.
        self.by_themselves: set[str] = set()
        # The results of blocks that hold a cause which also stands further out, if it never comes.
        self._spared: dict[str, int] = {}
        self._group_depths: dict[str, int] = {}
        for part in self._graph.order:
            try:
                self._compile(part)
            except RelmodelError as error:
                raise ModelError([part.definition.span.error(error.message, error.hint)]) from None
        self.figures = self._with_outer_causes()
        builder.finish()

    def _compile(self, part: Part) -> None:
        if self._graph.groups:
            self._require_shallow(part)
        if part.name not in self._graph.dependent:
            self._builder.units[part.name] = unit = self._module(part)
            self.slots[part.name] = unit.slot

    def _require_shallow(self, part: Part) -> None:
        depth = max((self._group_depths.get(name, 0) for name in part.holds), default=0)
        if part.is_group:
            depth += 1
        if depth:
            self._group_depths[part.name] = depth
        if depth > limits.STANDBY_DEPTH:
            raise RelmodelError(
                f"standby groups nest deeper than the limit of {limits.STANDBY_DEPTH}",
                "list the spares in one group",
            )

    def _module(self, part: Part) -> Unit:
        name, definition = part.name, part.definition
        if name in self._builder.pinned:
            return self._builder.constant(name)
        if isinstance(definition, Element):
            self.elements[definition.name] = definition
            life = LifeStep(definition.name, part.place.duties)
            return Unit("leaf", self._builder.add(life), name)
        match definition.kind:
            case BlockKind.SERIES | BlockKind.PARALLEL | BlockKind.KOFN:
                return self._region(part) if self._shares(part) else self._vote(part)
            case BlockKind.NETWORK:
                return self._region(part) if self._shares(part) else self._network(part)
            case BlockKind.FAILED:
                return self._region(part)
            case BlockKind.STANDBY | BlockKind.LOAD_SHARING:
                if is_cold_standby(self._graph, part, self._builder.needed(part)):
                    return self._cold_standby(part, definition)
                self._figure_inside((name,))
                return Unit("leaf", self._group(name, (name,)), name)
            case BlockKind.CHOOSE:
                raise AssertionError("a choice is refused before a plan is made")
            case _:
                assert_never(definition.kind)

    # Blocks of independent members.

    def _shares(self, block: Part) -> bool:
        return not all(map(self._graph.is_private, block.members))

    def _inputs(self, block: Part) -> tuple[Input, ...]:
        return tuple(map(self._builder.input, block.members))

    def _vote(self, part: Part) -> Unit:
        return self._builder.gate(self._inputs(part), self._builder.needed(part), part.name)

    def _network(self, part: Part) -> Unit:
        builder, listed = self._builder, self._inputs(part)
        members, rooted = builder.crossing(part)
        inputs = tuple(listed[member] for member in members)
        slot = builder.add(RootStep((builder.decision(inputs, rooted.diagram),), rooted.root))
        return Unit("diagram", slot, part.name, inputs, rooted=rooted)

    def _cold_standby(self, part: Part, block: Block) -> Unit:
        inputs = self._inputs(part)
        slots, counts = tuple(i.unit.slot for i in inputs), tuple(i.copies for i in inputs)
        slot = self._builder.add(StandbyStep(slots, counts, block.arguments["switch"]))
        self.standbys.setdefault(slot, part)
        return Unit("leaf", slot, part.name)

    # Clusters.

    def _needs(self, roots: tuple[str, ...]) -> tuple[tuple[int, ...], tuple[Expression, ...]]:
        """Return the results and the other numbers that a cluster rests on."""
        parts, units = clusters.inside(self._graph, roots), self._builder.units
        slots = (units[part.name].slot for part in parts if part.name in units)
        return tuple(dict.fromkeys(slots)), tuple(dict.fromkeys(clusters.numbers(parts)))

    def _group(self, name: str, roots: tuple[str, ...]) -> int:
        return self._builder.add(GroupStep(*self._needs(roots), roots, name))

    def _figure_inside(self, roots: tuple[str, ...]) -> None:
        """Give the blocks that share things inside a cluster their figures, each by itself."""
        for part in clusters.inside(self._graph, roots):
            if part.name in roots:
                continue
            if part.name in self._graph.dependent:
                self.by_themselves.add(part.name)
            if part.name in self.slots:
                continue
            if part.is_group:
                self.slots[part.name] = self._group(part.name, (part.name,))
            else:
                self._region(part)

    # Blocks that share things.

    @cached_property
    def _position(self) -> dict[str, int]:
        return {part.name: index for index, part in enumerate(self._graph.order)}

    def _in_order(self, cut: clusters.Cut) -> list[str]:
        """Return the static blocks of a cut, each after its members."""
        return sorted(cut.blocks, key=self._position.__getitem__)

    def _wired(self, top: Part, cut: clusters.Cut) -> RegionWiring:
        wiring = RegionWiring(self._builder)
        for roots in cut.clusters:
            self._figure_inside(roots)
            for name in roots:
                if name in self._graph.dependent:
                    self.slots[name] = self._group(name, roots)
                wiring.add_output(name, Input(Unit("leaf", self.slots[name], name), part=name))
        for name in self._in_order(cut):
            wiring.add_block(self._graph.parts[name], is_top=name == top.name)
        return wiring

    def _region(self, top: Part) -> Unit:
        """Build one decision diagram for a module and the dependent blocks under it."""
        builder, cut = self._builder, clusters.cut(self._graph, top)
        wiring = self._wired(top, cut)
        # Bounds hold for independent inputs only.
        memory = builder.memory._replace(for_bounds=False) if cut.clusters else builder.memory
        order, diagram, outputs = wiring.circuit.compile(list(wiring.signals.values()), memory)
        inputs = tuple(wiring.sources[variable] for variable in order)
        nodes = {name: outputs[s] for name, s in wiring.signals.items() if s in outputs}
        if cut.clusters:
            self._couple(
                cut, inputs, {name: RootedDiagram(diagram, node) for name, node in nodes.items()}
            )
        else:
            table = builder.decision(inputs, diagram)
            for name, node in nodes.items():
                self.slots[name] = builder.add(RootStep((table,), node))
        if self._graph.outer_causes:
            free = {entry.part for entry in inputs}.difference(*cut.clusters)
            for name in nodes:
                self._spare(name, inputs, free)
        rooted = RootedDiagram(diagram, nodes[top.name])
        region = Region(wiring.circuit, order, wiring.signals, nodes)
        return Unit("diagram", self.slots[top.name], top.name, inputs, 0, rooted, region)

    def _couple(
        self, cut: clusters.Cut, inputs: tuple[Input, ...], blocks: dict[str, RootedDiagram]
    ) -> None:
        """Add the steps of blocks whose diagram has the outputs of clusters among its inputs."""
        roots = tuple(name for roots in cut.clusters for name in roots)
        levels = tuple(str(i.part) if i.part in roots else i.unit.slot for i in inputs)
        slots, numbers = self._needs(roots)
        slots = tuple(dict.fromkeys([*slots, *(n for n in levels if isinstance(n, int))]))
        pinned, needed = self._builder.pinned, self._builder.needed
        highest = HighestBlocks(self._graph, cut, self._in_order(cut), pinned, needed)
        for name, rooted in blocks.items():
            is_coherent, higher = name not in self._graph.negating, highest.watches(name)
            step = CoupledStep(slots, numbers, cut.clusters, levels, rooted, is_coherent, higher)
            self.slots[name] = self._builder.add(step)

    # Common causes that stand further out than a part, and count in its figures.

    def _with_outer_causes(self) -> dict[str, int]:
        """Return each part's result in series with such causes, where that can be worked out."""
        figures = dict(self.slots)
        for name in filter(self.slots.__contains__, self._graph.outer_causes):
            if self._held_causes(name) and name not in self._spared:
                del figures[name]
                continue
            causes = [self.slots[cause] for cause in self._graph.outer_causes[name]]
            figures[name] = self._spared.get(name, self.slots[name])
            if causes:
                slots = figures[name], *causes
                figures[name] = self._builder.add(GateStep(slots, (1,) * len(slots), len(slots)))
        return figures

    def _held_causes(self, name: str) -> set[str]:
        """Find the causes that are both further out and inside a block, and must count once."""
        graph = self._graph
        if not graph.outer_causes.get(name) or name not in graph.dependent:
            return set()
        return graph.under(name).intersection(graph.outer_causes[name])

    def _spare(self, name: str, inputs: tuple[Input, ...], free: set[str | None]) -> None:
        """Work a block of a decision diagram out again, without the causes that it holds.

        That can be done for those among the `free` inputs, which no group holds.
        """
        if not (causes := self._held_causes(name)) or not causes <= free:
            return
        steps, add = self._builder.steps, self._builder.add
        step, never = steps[self.slots[name]], add(HarmlessStep(Fraction(0)))
        is_cause = [entry.part in causes for entry in inputs]
        if isinstance(step, CoupledStep):
            levels = tuple(never if is_cause[n] else level for n, level in enumerate(step.levels))
            self._spared[name] = add(step._replace(inputs=(*step.inputs, never), levels=levels))
        elif isinstance(step, RootStep):
            table = steps[step.inputs[0]]
            assert isinstance(table, DecisionStep)
            slots = tuple(never if is_cause[n] else slot for n, slot in enumerate(table.inputs))
            self._spared[name] = add(RootStep((add(table._replace(inputs=slots)),), step.node))
