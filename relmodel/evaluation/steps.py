"""The steps of a plan. Each reads the results of earlier steps, by their slot numbers."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias, assert_never

from relmodel.evaluation.watching import Watch
from relmodel.model.definitions import Element
from relmodel.model.expressions import Expression
from relmodel.static.bdd.diagram import DecisionDiagram, RootedDiagram


class LifeStep(NamedTuple):
    """The life of an element, under the duties of the blocks around it."""

    element: str
    duties: tuple[Expression, ...]
    inputs: tuple[int, ...] = ()


class HarmlessStep(NamedTuple):
    """An event that fails with a fixed chance. In parallel with a part, it gives `importance`."""

    importance: Expression
    inputs: tuple[int, ...] = ()


class GateStep(NamedTuple):
    """A block that works while `needed` of its independent members do.

    Input i stands for `counts[i]` like members.
    """

    inputs: tuple[int, ...]
    counts: tuple[int, ...]
    needed: int

    @property
    def is_series(self) -> bool:
        """Whether it needs every member."""
        return self.needed == sum(self.counts)


class StandbyStep(NamedTuple):
    """A standby group of one running member, and cold spares that share nothing."""

    inputs: tuple[int, ...]
    counts: tuple[int, ...]
    switch: Expression


class DecisionStep(NamedTuple):
    """A decision diagram, with an input for each level. It gives a value to every node."""

    inputs: tuple[int, ...]
    diagram: DecisionDiagram


class RootStep(NamedTuple):
    """One block of a decision diagram, read from its node in a `DecisionStep`."""

    inputs: tuple[int]
    node: int


class GroupStep(NamedTuple):
    """Any other group: `part`, among the `roots` of a cluster that is solved as a whole.

    The inputs are the modules in the cluster, and `numbers` what else it depends on.
    """

    inputs: tuple[int, ...]
    numbers: tuple[Expression, ...]
    roots: tuple[str, ...]
    part: str


class CoupledStep(NamedTuple):
    """A block over clusters. Each level of its diagram has a slot, or the name of a root."""

    inputs: tuple[int, ...]
    numbers: tuple[Expression, ...]
    clusters: tuple[tuple[str, ...], ...]
    levels: tuple[int | str, ...]
    rooted: RootedDiagram
    is_coherent: bool
    # The clusters in which it could watch whole blocks, in place of their outputs one by one.
    higher: tuple[tuple[tuple[str, ...], Watch], ...] = ()


# The steps that run their members themselves.
OPAQUE = (StandbyStep, GroupStep, CoupledStep)

# The steps whose results are curves over time, which no other step's result is needed for.
Leaf: TypeAlias = LifeStep | HarmlessStep | StandbyStep | GroupStep | CoupledStep
Step: TypeAlias = Leaf | GateStep | DecisionStep | RootStep


def expressions_in(step: Step, elements: Mapping[str, Element]) -> Iterator[Expression]:
    """Yield the step's own numbers, without those of its inputs."""
    match step:
        case LifeStep():
            yield from elements[step.element].expressions()
            yield from step.duties
        case HarmlessStep():
            yield step.importance
        case StandbyStep():
            yield step.switch
        case GroupStep() | CoupledStep():
            yield from step.numbers
        case GateStep() | DecisionStep() | RootStep():
            pass
        case _:
            assert_never(step)
