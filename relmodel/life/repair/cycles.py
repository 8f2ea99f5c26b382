"""This module follows the later outages of an element whose timing is sharp, cycle by cycle.

    U(t) - U1(t) = sum over n > 1 of P(failure n has come by t) - P(repair n has ended by t)

Each of those times is a sum of atoms and a sum of spreads. The atoms are added up exactly, and give
*edges* at which the chance rises or falls. The spreads give each edge its shape, and with none it
is a step. Only the edges that are under way at a time need any work, however narrow they are.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relmodel.life.ageing import Ageing
from relmodel.life.curve import Curve
from relmodel.life.landmarks import Landmarks
from relmodel.life.repair.durations import ON_AN_ATOM, Atoms, Duration, split
from relmodel.life.repair.failure_times import later_failures
from relmodel.life.repair.sums import UNSEEN, Ranges, Sums
from relmodel.life.repair.windows import window_length
from relmodel.numerics import Array, Indices
from relmodel.support import progress

_MOST_CYCLES = 50_000
# A spread of this part of a cycle has smoothed it enough for one grid, after so many cycles.
_BROAD, _CYCLES_IF_BROAD = 0.005, 8
# Up to this cycle, an edge may have a narrow start that its spread as a whole does not show.
_KINKED = 8
_PAIRS_AT_ONCE = 300_000


@dataclass
class _Edges:
    """The rises and falls of the chance of being down, by the time at which they are over."""

    until: float  # that was asked for
    reach: float  # up to which none is missing
    time: Array  # of the atoms
    height: Array
    shape: Indices  # a row of the counts and ranges
    counts: Array
    ranges: Ranges

    @cached_property
    def starts(self) -> Array:
        """The time at which each edge begins."""
        return np.asarray(self.time + self.ranges.start[self.shape])

    @cached_property
    def ends(self) -> Array:
        """The time at which each edge is over."""
        return np.asarray(self.time + self.ranges.end[self.shape])

    @cached_property
    def rises(self) -> Array:
        """The times at which the rises begin, in order."""
        return np.sort(self.starts[self.height > 0])

    @cached_property
    def totals(self) -> Array:
        """Rows of the height of the first so many edges, and of the number of falls among them."""
        return np.pad(np.cumsum([self.height, self.height < 0], axis=1), ((0, 0), (1, 0)))


class Cycles:
    """The failures of an element after its first, and their repairs."""

    def __init__(self, ageing: Ageing, parts: list[Duration], what: str) -> None:
        self.works, self.fails = map(float, ageing.start)
        self.what, (self.first, self.life, self.repair) = what, parts
        spreads = list(dict.fromkeys(part.spread for part in parts if part.spread))
        self.sums = Sums(spreads)
        # The number of each kind of spread in the first life, a later one and a repair.
        self._kinds = np.array([[p.spread is s for s in spreads] for p in parts], dtype=float)
        self._cycle = self.life.atoms.plus(self.repair.atoms)
        in_cycle = self._kinds[1] + self._kinds[2]
        self.length = float(self._cycle.time @ self._cycle.chance + in_cycle @ self.sums.means)
        self.deviation = math.sqrt(in_cycle @ self.sums.variances)
        self._edges: _Edges | None = None

    @classmethod
    def of(cls, ageing: Ageing, repair: Curve, what: str) -> "Cycles | None":
        """Return the cycles of an element, if they are sharply timed and can be followed."""
        curves = (ageing.life, ageing.new or ageing.life, repair)
        parts = {curve: split(curve, UNSEEN) for curve in curves}
        if all(part.is_broad for part in parts.values()):
            return None
        cycles = cls(ageing, [parts[curve] for curve in curves], what)
        is_sharp = not cycles.life.is_broad or cycles.deviation < _BROAD * cycles.length
        return cycles if is_sharp and cycles.sums.is_sound() else None

    @property
    def lengths(self) -> int:
        """The number of different lengths that a cycle's atoms can have."""
        return len(self._cycle.time)

    def reach(self, time: float) -> float:
        """Return how far towards this time, or past it, the cycles are followed."""
        return self._until(time).reach

    # The edges.

    def _until(self, time: float) -> _Edges:
        """Return the edges up to this time at least, or as far as cycles are followed."""
        furthest = _MOST_CYCLES * self.length
        if self.deviation > _BROAD * self.length:
            furthest = float(window_length(np.array(_CYCLES_IF_BROAD * self.length)))
        if self._edges is None or self._edges.until < min(time, furthest):
            self._edges = self._edges_until(min(max(1.01 * time, self.length), furthest))
        return self._edges

    def _edges_until(self, until: float) -> _Edges:
        # It fails first at the end of its first life, or else it has failed from the start.
        at_once = Duration(Atoms(np.zeros(1), np.ones(1)), None)
        starts = (self.first, self.works, self._kinds[0]), (at_once, self.fails, 0 * self._kinds[0])
        reach, most, delays = until, self._most_cycles(until), self.repair.atoms
        times, heights, shapes = [], [], []
        counts: list[Array] = []
        for first, chance, kinds in (start for start in starts if start[1]):
            failures = later_failures(first, self.life, self.repair, until, most)
            reach = min(reach, failures.reach)
            cycles, shape = np.unique(failures.cycles, return_inverse=True)
            shape += sum(map(len, counts))
            rises = kinds + np.outer(cycles, self._kinds[1] + self._kinds[2])
            counts += [rises, rises + self._kinds[2]]
            times += [failures.time, np.add.outer(delays.time, failures.time).ravel()]
            height = chance * failures.chance
            heights += [height, -np.outer(delays.chance, height).ravel()]
            shapes += [shape, np.tile(len(cycles) + shape, len(delays.time))]
        table, time, shape = np.concatenate(counts), np.concatenate(times), np.concatenate(shapes)
        ranges = self.sums.ranges(table)
        order = np.argsort(time + ranges.end[shape], kind="stable")
        height = np.concatenate(heights)[order]
        return _Edges(until, reach, time[order], height, shape[order], table, ranges)

    def _most_cycles(self, until: float) -> int:
        """Return a number of whole cycles that cannot be over by this time."""
        count = math.ceil(until / self.length) + 1
        while True:
            spreads = self.sums.ranges(count * (self._kinds[1:2] + self._kinds[2:]))
            if count * self._cycle.time[0] + spreads.start.item() > until:
                return count
            count += 1 + count // 4

    # What they add up to.

    def chance(self, time: Array) -> tuple[Array, Array]:
        """Return what the later failures add to the chance of being down, and the error of that."""
        edges, order = self._until(time.max(initial=0)), np.argsort(time, kind="stable")
        time, starts, ends = time[order], edges.starts, edges.ends
        late = time * ON_AN_ATOM
        over = ends.searchsorted(late, "right")
        # Between outages the heights cancel exactly, and so leave no rounding.
        heights, falls = edges.totals[:, over]
        is_open = edges.rises.searchsorted(late, "right") * len(self.repair.atoms.time) > falls
        chance = np.where(is_open, heights, 0.0)
        errors = np.where(is_open, 4e-16 * np.sqrt(over), 0.0)
        if self.sums.curves or self.lengths > 1:
            errors += 10 * UNSEEN * (1 + over)
        # A step is never under way.
        shaped = slice(None if self.sums.curves else 0)
        firsts, lasts = time.searchsorted(starts[shaped], "right"), late.searchsorted(ends[shaped])
        for point, edge in _pairs(firsts, lasts):
            progress.report(f"solving {self.what}")
            shape, height = edges.shape[edge], edges.height[edge]
            since = time[point] - starts[edge]
            ended, error = self.sums.chances(edges.counts, edges.ranges, shape, since)
            # The time itself is rounded, which matters on a steep edge.
            slope = 4 * np.minimum(ended, 1 - ended) / edges.ranges.deviation[shape]
            error += 4e-16 * time[point] * slope
            chance += np.bincount(point, height * ended, len(time))
            errors += np.bincount(point, np.abs(height) * error, len(time))
        back = np.argsort(order)
        return chance[back], errors[back]

    def jumps(self, until: float) -> Array:
        """Return the instants at which the chance steps."""
        edges = self._until(until)
        is_step = edges.ranges.deviation[edges.shape] == 0
        return np.asarray(edges.time[is_step & (edges.time <= edges.reach)])

    def landmarks(self, until: float) -> Landmarks:
        """Return the middle and the feet of each edge that has a shape."""
        edges = self._until(until)
        is_shaped = (edges.ranges.deviation[edges.shape] > 0) & (edges.starts < edges.reach)
        time, shape = edges.time[is_shaped], edges.shape[is_shaped]
        start, mean, end, deviation = (side[shape] for side in edges.ranges)
        marks = [Landmarks(time + mean + z * deviation, deviation) for z in (-7, 0, 7)]
        for foot in (start, end):
            is_far = np.abs(foot - mean) > 14 * deviation
            marks.append(Landmarks((time + foot)[is_far], deviation[is_far]))
        if len(self.sums.curves) and (is_early := edges.counts.max(axis=1)[shape] <= _KINKED).any():
            # A broad kind of time starts abruptly where the narrow kinds end.
            is_narrow = self.sums.variances < self.sums.variances.max() / 100
            counts = np.where(is_narrow, edges.counts[shape[is_early]], 0)
            middle, width = time[is_early] + counts @ self.sums.means, counts @ self.sums.variances
            if is_narrow.any() or self.life.spread is None or self.repair.spread is None:
                marks += [Landmarks(middle + z * width**0.5, width**0.5) for z in (-7, 0, 7)]
        return Landmarks.of_all(marks)


def _pairs(firsts: Indices, lasts: Indices) -> Iterator[tuple[Indices, Indices]]:
    """Yield batches of points, each with an edge that is under way from its first to its last."""
    edges = np.flatnonzero(lasts > firsts)
    sizes = (lasts - firsts)[edges]
    batches = np.cumsum(sizes) // _PAIRS_AT_ONCE
    for batch in np.unique(batches):
        some, counts = edges[batches == batch], sizes[batches == batch]
        offsets = np.repeat(firsts[some] - (counts.cumsum() - counts), counts)
        yield np.arange(counts.sum()) + offsets, np.repeat(some, counts)
