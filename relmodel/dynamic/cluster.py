"""A cluster of parts that act on each other, written out as the machines that solvers take."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from relmodel.dynamic.assembly import Assembly, Merge, PartOutput, bind, never_merge
from relmodel.dynamic.joint import Pattern
from relmodel.dynamic.machine import Machine, NodeNumbers, Source
from relmodel.dynamic.simulation.monte_carlo import LifeSample
from relmodel.life.curve import Curve, Times
from relmodel.life.wrappers.tabulated import TabulatedCurve
from relmodel.model.binding import bind_ageing
from relmodel.model.block_kinds import BlockKind
from relmodel.model.definitions import Element
from relmodel.model.setting import Setting
from relmodel.structure.graph import Graph
from relmodel.structure.parts import Part
from relmodel.support import limits
from relmodel.support.estimate import Method
from relmodel.support.text import listing


class Modules(Protocol):
    """What a solver may ask about the modules inside a cluster, which are solved already."""

    def slot(self, name: str) -> int:
        """Return the number of a module's result, which like modules share."""

    def curve(self, name: str) -> Curve:
        """Return a module's life while it runs."""

    def method(self, name: str) -> Method:
        """Return the method by which a module's life is known."""

    def holds_a_group(self, name: str) -> bool:
        """Tell whether a module's life comes from a solver, and so is slow to evaluate."""


class BoundMachine(NamedTuple):
    """A machine together with its lives, switches and exponents."""

    machine: Machine
    numbers: NodeNumbers


class Cluster:
    """Everything under `roots`, which all run from the start.

    A `pinned` part is perfect (True) or has failed (False), whatever its definition.
    """

    def __init__(
        self,
        graph: Graph,
        setting: Setting,
        pinned: Mapping[str, bool],
        modules: Modules,
        roots: tuple[str, ...],
    ) -> None:
        self.graph, self.setting, self.pinned = graph, setting, pinned
        self.modules, self.roots = modules, roots
        self.what = listing(roots, most=3)
        self._samples: dict[int, LifeSample] = {}

    def by_elements(self, watched: Sequence[PartOutput]) -> BoundMachine:
        """Write the cluster out with a leaf for each element."""
        return self._machine(watched, never_merge)

    def by_rates(self, watched: Sequence[PartOutput]) -> BoundMachine:
        """Write the cluster out with one leaf for each series of constant rates."""
        return self._machine(watched, self._as_one_rate)

    def by_lives(self, watched: Sequence[PartOutput]) -> BoundMachine:
        """Write the cluster out with one leaf for each module that ages as a single life."""
        return self._machine(watched, self._as_one_life)

    def has_constant_rates(self, with_repair: bool) -> bool:
        """Tell whether nothing in the cluster has a memory, so that it is a Markov chain."""
        for name in self.graph.under(*self.roots):
            part = self.graph.parts[name]
            if isinstance(part.definition, Element) and name not in self.pinned:
                with np.errstate(all="ignore"):
                    ageing = bind_ageing(part.definition, part.place.duties, None, self.setting)
                curves = ageing.life, ageing.dormant, ageing.repair if with_repair else None
                if any(curve and curve.constant_rate is None for curve in curves):
                    return False
                if with_repair and ageing.tests:
                    return False
        return True

    @property
    def stream(self) -> int:
        """A number that gives it random numbers of its own."""
        return zlib.crc32(repr(self.roots).encode())

    def simulated(
        self, watched: Sequence[PartOutput], is_fatal: Callable[[Pattern], bool]
    ) -> LifeSample:
        """Return the lives of some outputs. The missions are played once for all like questions."""
        from relmodel.dynamic.simulation.short_lives import FEW_OUTPUTS, sample_lives

        depth = len(self._outputs)
        if depth > FEW_OUTPUTS:
            depth = _failures_that_matter(len(watched), is_fatal)
        if depth not in self._samples:
            machine, numbers = self.by_elements(self._outputs)
            sampling, mission = self.setting.sampling, self.graph.mission
            if sampling.time is None and mission is not None:
                sampling = sampling._replace(time=self.setting.scalar(mission))
            sample = sample_lives(machine, numbers, sampling, depth, self.stream, self.what)
            self._samples.setdefault(depth, sample)
        rows = [self._outputs.index(self._output(output)) for output in watched]
        return self._samples[depth].of_outputs(rows)

    @cached_property
    def _outputs(self) -> list[PartOutput]:
        return list(
            dict.fromkeys(
                self._output(PartOutput(root, is_seen))
                for root in self.roots
                for is_seen in (True, False)
            )
        )

    def _output(self, output: PartOutput) -> PartOutput:
        """Return one name for both ways of seeing a part, if no importance sets them apart."""
        importance = self.graph.parts[output.name].definition.attributes.importance
        return PartOutput(output.name) if importance is None else output

    def _machine(self, watched: Sequence[PartOutput], merge: Merge) -> BoundMachine:
        assembly = Assembly(self.graph, self.setting, limits.GROUP_PARTS, self.pinned, merge)
        machine = assembly.machine(self.roots, watched)
        return BoundMachine(machine, bind(machine, self.setting, self._life_of))

    def _life_of(self, module: Part) -> Curve:
        curve = self.modules.curve(module.name)
        is_slow = self.modules.holds_a_group(module.name)
        return TabulatedCurve(curve, module.name) if is_slow else curve

    def _as_one_life(self, module: Part, may_wait: bool) -> Source | None:
        """Return the leaf for a module that is cold throughout, or ages all at one pace."""
        if module.name in self.roots and module.is_group:
            return None
        inside = [self.graph.parts[name] for name in self.graph.under(module.name)]
        elements = [part for part in inside if isinstance(part.definition, Element)]
        paces = {e.definition.attributes.dormant_fraction(e.place.dormant) for e in elements}
        if may_wait and module.name in self.graph.warm:
            has_dormant_life = any(e.definition.attributes.dormant_life for e in elements)
            has_spares = any(part.kind is BlockKind.STANDBY for part in inside)
            if len(paces) != 1 or has_dormant_life or has_spares:
                return None
        if self.modules.method(module.name) == "simulated":
            return None
        if self.modules.curve(module.name).at(Times(np.zeros(1))).cumulative_hazard != 0:
            return None
        pace = paces.pop() if may_wait else None
        return Source(module, pace, slot=self.modules.slot(module.name))

    def _as_one_rate(self, module: Part, may_wait: bool) -> Source | None:
        if module.is_group or self.modules.curve(module.name).constant_rate is None:
            return None
        return self._as_one_life(module, may_wait)


def _failures_that_matter(outputs: int, is_fatal: Callable[[Pattern], bool]) -> int:
    """Return about how many outputs must fail to be fatal, as the most in two orders of failing."""

    def needed(is_forwards: bool) -> int:
        for count in range(1, outputs):
            pattern = (False,) * count + (True,) * (outputs - count)
            if is_fatal(pattern if is_forwards else pattern[::-1]):
                return count
        return outputs

    return max(needed(is_forwards=True), needed(is_forwards=False))
