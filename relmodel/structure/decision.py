"""A binary decision diagram in arrays, evaluated level by level."""

import decimal
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any

import numpy as np

from relmodel.life.curve import Survival
from relmodel.numerics import Array, Indices

_DENSITY_TOLERANCE = 1e-11


class DecisionDiagram:
    """Node 0 has failed and node 1 works. Every other comes after the two that it leads to."""

    def __init__(self, level: Indices, works: Indices, fails: Indices) -> None:
        self.level, self.works, self.fails = level, works, fails
        self._starts = [*(np.flatnonzero(np.diff(level)) + 1).tolist(), len(level)]

    @classmethod
    def from_nodes(cls, rows: Indices, roots: list[int]) -> tuple["DecisionDiagram", list[int]]:
        """From rows of level and two successors, terminals first; the roots are renumbered."""
        order = np.argsort(-rows[:, 0], kind="stable")
        number = np.empty_like(order)
        number[order] = np.arange(len(order))
        level, works, fails = rows[order].T
        return cls(level, number[works], number[fails]), number[roots].tolist()

    def __len__(self) -> int:
        return len(self.level)

    def levels(self) -> Iterator[tuple[int, slice]]:
        """Each level with its nodes, deepest first."""
        for start, end in pairwise(self._starts):
            yield int(self.level[start]), slice(start, end)


class NodeValues:
    """R, Q and the density at every node, with a column for each time."""

    def __init__(self, diagram: DecisionDiagram, inputs: Sequence[Survival], points: int) -> None:
        self.diagram = diagram
        self.with_hazard = inputs[0].hazard is not None
        self.inputs = np.empty((len(inputs), 2 + self.with_hazard, points))
        for row, state in zip(self.inputs, inputs, strict=True):
            row[0], row[1] = state.reliability, state.unreliability
            if self.with_hazard:
                row[2] = state.density
        self.values = _sweep(diagram, self.inputs)

    def survival(self, node: int) -> Survival:
        if not self.with_hazard:
            return Survival.of(self.values[0, node], self.values[1, node], None)
        # A density rests on differences of probabilities; where those cancel, use more digits.
        doubtful = 4e-16 * self.values[3, node] > _DENSITY_TOLERANCE * np.abs(self.values[2, node])
        for point in np.flatnonzero(doubtful & np.isfinite(self.values[3, node])):
            self.values[2, :, point] = _precise_densities(self.diagram, self.inputs[..., point])
            self.values[3, :, point] = 0
        return Survival.of(self.values[0, node], self.values[1, node], self.values[2, node])


def _sweep(diagram: DecisionDiagram, inputs: np.ndarray) -> np.ndarray:
    """Rows R and Q; given densities, also the density and the size of what was subtracted."""
    with_density = inputs.shape[1] == 3
    values = np.zeros((4 if with_density else 2, len(diagram), inputs.shape[2]), inputs.dtype)
    values[0, 1] = values[1, 0] = 1
    for level, nodes in diagram.levels():
        high, low = values[:, diagram.works[nodes]], values[:, diagram.fails[nodes]]
        values[:, nodes] = inputs[level, 0] * high + inputs[level, 1] * low
        if with_density:
            by_reliability = high[0] + low[0] < 1
            larger = np.where(by_reliability, high[0], low[1])
            smaller = np.where(by_reliability, low[0], high[1])
            values[2, nodes] += inputs[level, 2] * (larger - smaller)
            values[3, nodes] += abs(inputs[level, 2]) * smaller
    return values


def _precise_densities(diagram: DecisionDiagram, inputs: Array) -> Array:
    with decimal.localcontext(decimal.Context(prec=330, traps=[])):
        rows: list[list[Any]] = []
        for works, fails, density in inputs.tolist():
            exact = 1 - Decimal(fails) if fails < 0.5 else Decimal(works)
            rows.append([[exact], [1 - exact], [Decimal(density)]])
        return _sweep(diagram, np.array(rows, dtype=object))[2, :, 0].astype(float)
