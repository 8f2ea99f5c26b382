"""This module evaluates a decision diagram in which some levels depend on each other.

The levels that come from one cluster lie in some stretch of the diagram, and nothing above or below
that stretch depends on them. So for a node at which the stretch is entered, by the law of total
probability, with c a pattern of the cluster,

    R(node) = sum over c of P(c) * R(node | c)

The diagram is swept from the bottom as usual, but each stretch once for each pattern. Only clusters
whose stretches overlap are taken in all their combinations, so that the work for many clusters
side by side is the sum of the work for each, and not the product.
"""

import decimal
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from math import prod
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.joint import Pattern, PatternProbabilities
from relmodel.life.curve import Survival
from relmodel.numerics import Array, Indices
from relmodel.static.bdd.diagram import (
    PRECISE,
    PRECISE_NODES,
    ROUNDING,
    RootedDiagram,
    difference,
    precise,
)

# A density with a larger relative error is worked out again with more digits.
_DENSITY_TOLERANCE = 1e-11


class ClusterLevels(NamedTuple):
    """A cluster's patterns, and the position in them that decides each of its levels."""

    patterns: Sequence[Pattern]
    positions: Mapping[int, int]


class _Stretch(NamedTuple):
    """Some consecutive levels, with the clusters that lie within them."""

    levels: list[tuple[int, slice]]  # each with its nodes, deepest first
    clusters: list[int]
    nodes: Indices  # its own, and those below that they lead to, in order
    entries: Indices  # its nodes that are led to from above


class ConditionedDiagram:
    """A decision diagram, some of whose levels are decided by the patterns of clusters."""

    def __init__(
        self, rooted: RootedDiagram, clusters: Sequence[ClusterLevels], is_coherent: bool
    ) -> None:
        (self._diagram, self._root), self._clusters = rooted, clusters
        self._is_coherent = is_coherent
        diagram = self._diagram
        # For each level in a stretch, the top level of that stretch.
        tops = np.full(diagram.level[0], -1)
        for first, last in sorted((min(c.positions), max(c.positions)) for c in clusters):
            tops[first : last + 1] = first if tops[first] < 0 else tops[first]
        within: dict[int, list[int]] = {}
        for number, cluster in enumerate(clusters):
            within.setdefault(tops[min(cluster.positions)], []).append(number)
        highest_user = diagram.level.copy()
        for side in (diagram.works, diagram.fails):
            np.minimum.at(highest_user, side[2:], diagram.level[2:])
        highest_user[self._root] = -1
        self._stretches = []
        for top, run in groupby(diagram.levels(), lambda level: tops.item(level[0])):
            levels = list(run)
            inside = np.arange(levels[0][1].start, levels[-1][1].stop)
            nodes = np.unique([inside, diagram.works[inside], diagram.fails[inside]])
            entries = inside[highest_user[inside] < levels[-1][0]]
            self._stretches.append(_Stretch(levels, within.get(top, []), nodes, entries))

    def _shape(self, stretch: _Stretch) -> list[int]:
        return [len(self._clusters[number].patterns) for number in stretch.clusters]

    @property
    def most_cases(self) -> int:
        """The most combinations of patterns that have to be taken together."""
        return max((prod(self._shape(stretch)) for stretch in self._stretches), default=1)

    @property
    def values_for_time(self) -> int:
        """Roughly how many numbers are held at once for each time."""
        sizes = (len(s.nodes) * prod(size + 1 for size in self._shape(s)) for s in self._stretches)
        return len(self._diagram) + 2 * max(sizes, default=0)

    def rows(self, inputs: Survival, clusters: Sequence[PatternProbabilities]) -> Array:
        """Return R, Q and the density, which is 0 unless the inputs have hazards.

        `inputs` has a row for each level. Those of the clusters' levels are not read.
        """
        layers = 2 if inputs.hazard is None else 3
        table = inputs.rows()[:layers].swapaxes(0, 1)
        values = self._sweep(table, clusters)
        if inputs.hazard is None:
            return np.vstack([values, np.zeros(values.shape[1])])
        # A density rests on differences of probabilities; where those cancel, use more digits.
        error, size = ROUNDING * values[3], np.abs(values[2])
        if self.values_for_time > 3 * PRECISE_NODES:
            values[2, error > 1e-8 * size] = np.nan
            return values[:3]
        for point in np.flatnonzero((error > _DENSITY_TOLERANCE * size) & np.isfinite(error)):
            with decimal.localcontext(PRECISE):
                exact = [_precise(cluster, int(point)) for cluster in clusters]
                values[2, point] = self._sweep(precise(table[..., point]), exact)[2, 0]
        return values[:3]

    def _sweep(self, inputs: np.ndarray, clusters: Sequence[PatternProbabilities]) -> np.ndarray:
        """Return the root's values, in the rows that `static.bdd.diagram.sweep` has."""
        layers = 4 if inputs.shape[1] == 3 else 2
        values = np.zeros((layers, len(self._diagram), inputs.shape[2]), inputs.dtype)
        values[0, 1] = values[1, 0] = 1
        for stretch in self._stretches:
            by_case = self._by_case(stretch, values, inputs)
            within = [clusters[number] for number in stretch.clusters]
            values[:, stretch.entries] = self._weighted(by_case, within)
        return values[:, self._root]

    def _by_case(self, stretch: _Stretch, below: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        """Return the values at a stretch's entries, with an axis for each cluster's patterns.

        The axes are for the layers, the entries, the clusters and the times.
        """
        shape, place = self._shape(stretch), stretch.nodes.searchsorted
        values = np.empty((len(below), len(stretch.nodes), *shape, below.shape[2]), below.dtype)
        values[:] = np.expand_dims(below[:, stretch.nodes], tuple(range(2, 2 + len(shape))))
        decided = {}
        for axis, number in enumerate(stretch.clusters):
            patterns, positions = self._clusters[number]
            for level, position in positions.items():
                works = np.array([pattern[position] for pattern in patterns], bool)
                decided[level] = works.reshape(len(works), *[1] * (len(shape) - axis))
        for level, nodes in stretch.levels:
            high, low = (
                values[:, place(side[nodes])] for side in (self._diagram.works, self._diagram.fails)
            )
            if level in decided:
                result = np.where(decided[level], high, low)
            else:
                result = inputs[level, 0] * high + inputs[level, 1] * low
                if len(values) == 4:
                    gain, subtracted = difference(high, low)
                    result[2] += inputs[level, 2] * gain
                    result[3] += abs(inputs[level, 2]) * subtracted
            values[:, place(nodes.start) : place(nodes.stop)] = result
        return values[:, place(stretch.entries)]

    def _weighted(self, by_case: np.ndarray, clusters: list[PatternProbabilities]) -> np.ndarray:
        """Return the values with the cases weighted by their chances."""
        # On each cluster's axis the first place is for its fatal states, in which all has failed.
        shape = [len(cluster.chances) for cluster in clusters]
        values = np.zeros((*by_case.shape[:2], *shape, by_case.shape[-1]), by_case.dtype)
        values[1] = 1
        values[:, :, *[slice(1, None)] * len(shape)] = by_case
        totals = _averaged(values, 2, clusters)
        # The block also fails when a cluster moves to a state in which it is less reliable.
        for axis, cluster in enumerate(clusters if len(values) == 4 else []):
            others, by_row = (
                clusters[:axis] + clusters[axis + 1 :],
                np.moveaxis(values[:2], 2 + axis, 0),
            )
            for (before, after), flow in cluster.flows.items():
                drop = difference(by_row[before], by_row[after])[0]
                drop = np.maximum(drop, 0) if self._is_coherent else drop
                totals[2] += _product(flow, _averaged(drop, 1, others))
        return totals


def _product(value: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Multiply floats or decimals, so that a factor of zero wins over infinity."""
    return np.where(factor == 0, 0, value * factor)


def _averaged(
    values: np.ndarray, axis: int, clusters: Sequence[PatternProbabilities]
) -> np.ndarray:
    """Average over the axes from one on, each by the chances of one cluster's states."""
    for cluster in clusters:
        weights = np.expand_dims(cluster.chances, tuple(range(1, values.ndim - axis - 1)))
        values = _product(values, weights).sum(axis=axis)
    return values


def _precise(cluster: PatternProbabilities, point: int) -> PatternProbabilities:
    """Return a cluster at one time as decimals, whose chances add up to exactly 1."""
    chances = np.array([[Decimal(chance)] for chance in cluster.chances[:, point].tolist()])
    flows = {rows: np.array([Decimal(flow.item(point))]) for rows, flow in cluster.flows.items()}
    return PatternProbabilities(chances / chances.sum(), flows)
