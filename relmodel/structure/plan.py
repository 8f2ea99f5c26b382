"""Compiling the graph: modules become direct steps, and the rest decision diagrams."""

from collections.abc import Iterable

from relmodel import limits
from relmodel.errors import ModelError, RelmodelError
from relmodel.model.definitions import Block, Element
from relmodel.model.setting import Setting
from relmodel.structure.circuit import Circuit
from relmodel.structure.graph import Graph, Part
from relmodel.structure.steps import (
    DecisionStep,
    GateStep,
    HarmlessStep,
    LifeStep,
    RootStep,
    StandbyStep,
    Step,
)
from relmodel.structure.voting import voting_states


class Plan:
    """Steps in evaluation order. It holds no numbers but counts, so it serves any setting."""

    def __init__(self, graph: Graph, setting: Setting) -> None:
        self.graph = graph
        self.steps: list[Step] = []
        self.slots: dict[str, int] = {}  # each part's own result
        self.owners: dict[int, Part] = {}
        self.elements: dict[str, Element] = {}
        self._setting = setting
        self._known: dict[tuple[type, Step], int] = {}
        self._standby_depth: dict[str, int] = {}
        self._position = {part.name: index for index, part in enumerate(graph.order)}
        for part in graph.order:
            try:
                self._compile(part)
            except RelmodelError as error:
                raise ModelError([part.definition.span.error(error.message, error.hint)]) from None
        for name, part in graph.parts.items():
            self.owners.setdefault(self.slots[name], part)
        self.root = self.slots[graph.root]
        self._known.clear()

    def needed(self, part: Part) -> int:
        """How many of a block's members must work."""
        assert isinstance(part.definition, Block)
        if part.definition.structure == "series":
            return sum(self.graph.parts[member].copies for member in part.members)
        k = part.definition.arguments.get("k")
        return 1 if k is None else int(self._setting.exact(k))

    def schedule(self, slots: Iterable[int], into_standby: bool = False) -> list[int]:
        """The steps that these need, in order. Standby groups run their members themselves."""
        found = set(slots)
        pending = list(found)
        while pending:
            step = self.steps[pending.pop()]
            if into_standby or not isinstance(step, StandbyStep):
                new = set(step.inputs).difference(found)
                found |= new
                pending.extend(new)
        return sorted(found)

    def _add(self, step: Step) -> int:
        # Like parts have equal steps, and are worked out once.
        slot = self._known.setdefault((type(step), step), len(self.steps))
        if slot == len(self.steps):
            self.steps.append(step)
        return slot

    def _compile(self, part: Part) -> None:
        definition = part.definition
        depth = max((self._standby_depth.get(name, 0) for name in part.members), default=0)
        if isinstance(definition, Element):
            self.elements[definition.name] = definition
            self.slots[part.name] = self._add(LifeStep(definition.name, part.place.duties))
        elif definition.structure == "standby":
            depth += 1
            if depth > limits.STANDBY_DEPTH:
                raise RelmodelError(
                    f"standby groups nest deeper than the limit of {limits.STANDBY_DEPTH}",
                    "list the spares in one group",
                )
            step = StandbyStep(*self._inputs(part.members), definition.arguments["switch"])
            self.slots[part.name] = self._add(step)
        elif all(map(self.graph.is_private, part.members)):
            self.slots[part.name] = self._gate(part.members, self.needed(part))
        elif part.name not in self.graph.dependent:
            self._compile_region(part)
        if depth:
            self._standby_depth[part.name] = depth

    def _effective(self, name: str) -> int:
        """A module's result as its block sees it."""
        importance = self.graph.parts[name].definition.attributes.importance
        if importance is None:
            return self.slots[name]
        return self._add(
            GateStep((self.slots[name], self._add(HarmlessStep(importance))), (1, 1), 1)
        )

    def _inputs(self, members: Iterable[str]) -> tuple[tuple[int, ...], tuple[int, ...]]:
        pairs = [(self._effective(name), self.graph.parts[name].copies) for name in members]
        return tuple(slot for slot, _ in pairs), tuple(count for _, count in pairs)

    def _gate(self, members: Iterable[str], needed: int) -> int:
        merged: dict[int, int] = {}
        for slot, count in zip(*self._inputs(members), strict=True):
            merged[slot] = merged.get(slot, 0) + count
        counts = tuple(merged.values())
        if counts == (1,):
            return next(iter(merged))
        if 1 < needed < sum(counts):
            _require_votable(voting_states(counts, needed))
        return self._add(GateStep(tuple(merged), counts, needed))

    def _compile_region(self, top: Part) -> None:
        """One decision diagram for a module and the dependent blocks under it."""
        region, pending = {top.name}, [top.name]
        while pending:
            inner = self.graph.dependent.intersection(self.graph.parts[pending.pop()].members)
            pending.extend(inner - region)
            region |= inner
        circuit = Circuit()
        own: dict[str, int] = {}
        seen: dict[str, int] = {}
        for name in sorted(region, key=self._position.__getitem__):
            part = self.graph.parts[name]
            own[name] = seen[name] = self._wire(part, circuit, seen)
            importance = part.definition.attributes.importance
            if importance is not None and part is not top:
                harmless = circuit.variable(self._add(HarmlessStep(importance)))
                seen[name] = circuit.gate([own[name], harmless], 1)
        inputs, diagram, roots = circuit.compile(list(own.values()))
        table = self._add(DecisionStep(inputs, diagram))
        for name, node in zip(own, roots, strict=True):
            self.slots[name] = self._add(RootStep((table,), node))

    def _wire(self, part: Part, circuit: Circuit, seen: dict[str, int]) -> int:
        """Add a block to the circuit. `seen` has the signals of the parts already in it."""
        parts, needed = self.graph.parts, self.needed(part)
        total = sum(parts[name].copies for name in part.members)
        private = [name for name in part.members if self.graph.is_private(name)]
        signals = []
        for name in part.members:
            if not self.graph.is_private(name):
                if name not in seen:
                    seen[name] = circuit.variable(self._effective(name))
                signals.append(seen[name])
        if needed not in (1, total):
            _require_votable(total * min(needed, total - needed + 1))
            for slot, count in zip(*self._inputs(private), strict=True):
                signals.extend(circuit.variable(slot) for _ in range(count))
            return circuit.gate(signals, needed)
        # The private members of a series or a parallel act together as one variable.
        if private:
            together = 1 if needed == 1 else total - len(signals)
            signals.append(circuit.variable(self._gate(private, together)))
        return circuit.gate(signals, 1 if needed == 1 else len(signals))


def _require_votable(states: int) -> None:
    if states > limits.VOTING_STATES:
        raise RelmodelError(
            f"this vote has {states:,} states, more than the limit of {limits.VOTING_STATES:,}",
            "write like members as copies, such as 1000 * cell, with nothing shared inside them",
        )
