"""The steps of a plan. Each reads the results of earlier steps, by their slot numbers."""

from typing import NamedTuple, TypeAlias

from relmodel.model.expressions import Expression
from relmodel.structure.decision import DecisionDiagram


class LifeStep(NamedTuple):
    element: str
    duties: tuple[Expression, ...]
    inputs: tuple[int, ...] = ()


class HarmlessStep(NamedTuple):
    """Works when a failure does not matter. In parallel with a part, it gives `importance`."""

    importance: Expression
    inputs: tuple[int, ...] = ()


class GateStep(NamedTuple):
    """Works when `needed` of its independent members do; input i stands for `counts[i]`."""

    inputs: tuple[int, ...]
    counts: tuple[int, ...]
    needed: int


class StandbyStep(NamedTuple):
    inputs: tuple[int, ...]
    counts: tuple[int, ...]
    switch: Expression


class DecisionStep(NamedTuple):
    """Evaluates every node of a decision diagram, which has an input for each level."""

    inputs: tuple[int, ...]
    diagram: DecisionDiagram


class RootStep(NamedTuple):
    """Reads one block's node from a `DecisionStep`."""

    inputs: tuple[int]
    node: int


Step: TypeAlias = LifeStep | HarmlessStep | GateStep | StandbyStep | DecisionStep | RootStep
