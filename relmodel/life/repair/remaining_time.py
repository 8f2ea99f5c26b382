"""This module holds the density of what remains of a time, and races it against a new time.

An old time has y left, with the density p(y). A new one starts, whose chance of lasting is R, and
it runs r times as fast. Whichever ends first, all follows from one integral:

    J(y, x) = integral over z > 0 of p(y + z) R(x + r z) dz

    the new time ends, with more than y left of the old one    P(more than y) - J(y, 0)
    the old time ends, with more than x left of the new one    J(0, x)
    the mean length of the race, on the old time's clock       integral of J(y, 0) dy

A density is a Legendre series on each of some panels, and is projected from those tails by parts
(a discontinuous Galerkin method). So no probability is lost, and only R is ever evaluated: an
infinite density or a step does no harm. It also stays sound where a repair takes only a millionth
off the life of a spare, as it then becomes the upwind scheme for that drift.
"""

from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import numpy as np

from relmodel.life.curve import Curve, Times
from relmodel.life.landmarks import Landmarks
from relmodel.numerics import Array

# The panels end at the first of these cumulative hazards that leaves so small a part of the mean.
_LEVELS, _BEYOND = np.array([40.0, 45, 50, 60, 80, 120]), 1e-15
# A panel is split until the last of so many terms of R, weighted by its importance, are this small.
_TERMS, _RESOLVED = 9, 1e-7
_GROWTH = 4.0
_LEAST_PART = 1e-12
# A landmark counts if its width is between these parts of its time. Edges are so many widths apart.
_ABRUPT, _NARROW, _WIDTHS = 1e-9, 0.1, 2
_MOST_PANELS = 80
_EXTRA_POINTS = 4
_TINY = 1e-300


def panel_edges(curve: Curve, rivals: Collection[tuple[Curve, float]]) -> Array | None:
    """Return the edges of panels that resolve what remains of a time, or None if too many would.

    The `rivals` are the times that it races, each with the ratio of that one's speed to its own.
    """
    median, *ends = curve.time_at(np.append(np.log(2), _LEVELS))
    is_far = np.exp(-_LEVELS) * ends < _BEYOND * median
    taken = (rival.time_at(np.log([2.0])).item() / ratio for rival, ratio in rivals)
    # Panels that are narrower than the least that a race typically takes off it matter less.
    shortest = max(min([median, *taken]), _LEAST_PART * median)
    if not is_far.any() or (sharp := _sharp_places(curve, rivals)) is None:
        return None
    end = ends[is_far.argmax()]
    edges = np.unique([0.0, *sharp.time[sharp.time < end], end])
    nodes, weights = _gauss(_TERMS)
    last_terms = (_legendre(nodes, _TERMS) * weights[:, None])[:, -2:] * 2 * _TERMS
    while len(edges) <= _MOST_PANELS:
        low, high, widths = edges[:-1], edges[1:], np.diff(edges)
        lasts = _lasts(curve, low[:, None] + widths[:, None] * nodes)
        importance = widths / np.clip(high, shortest, median)
        is_rough = np.abs(lasts @ last_terms).sum(axis=1) * importance > _RESOLVED
        # Races take a time towards 0, and carry a copy of each sharp place into the panel before
        # it. Panels narrow towards both, since a change between the points would go unseen.
        is_wide_of_zero = high > _GROWTH * np.maximum(low, shortest)
        gaps = np.where(sharp.time < high[:, None], np.inf, sharp.time - high[:, None])
        room = (gaps + np.maximum(sharp.width, shortest)).min(axis=1, initial=np.inf)
        is_wide_of_sharp = widths > _GROWTH * room
        is_split = is_rough | is_wide_of_zero | is_wide_of_sharp
        if not is_split.any():
            return edges
        cuts = high - widths / np.where(is_wide_of_sharp, _GROWTH, 2)
        cuts = np.where(high > _GROWTH * low, high / _GROWTH, cuts)
        edges = np.sort(np.append(edges, cuts[is_split]))
    return None


def _sharp_places(curve: Curve, rivals: Collection[tuple[Curve, float]]) -> Landmarks | None:
    """Return where a time changes fast, and where its lead over a rival that does so too does."""
    marks = _narrow_marks(curve)
    every = [marks]
    for rival, ratio in rivals:
        time, width = _narrow_marks(rival)
        if len(marks.time) * len(time) > _MOST_PANELS**2:
            return None
        leads = np.subtract.outer(marks.time, time / ratio).ravel()
        every.append(Landmarks(leads, np.hypot.outer(marks.width, width / ratio).ravel()))
    time, width = Landmarks.of_all(every)
    kept: list[int] = []
    for index in range(len(time)):
        if not kept or time[index] > time[kept[-1]] + _WIDTHS * width[index]:
            kept.append(index)
    return Landmarks(time[kept], width[kept])


def _narrow_marks(curve: Curve) -> Landmarks:
    """Return a curve's breakpoints, and those of its landmarks that are narrow."""
    time, width = curve.landmarks()
    is_narrow = (width < _NARROW * time) & (width > _ABRUPT * time)
    breaks = np.array(curve.breakpoints, dtype=float)
    return Landmarks(np.append(breaks, time[is_narrow]), np.append(0 * breaks, width[is_narrow]))


class RemainingTime:
    """The densities that what remains of one time can have, as vectors of Legendre moments.

    A vector has `terms` moments for each panel. The first of them is the panel's probability.
    """

    def __init__(self, curve: Curve, edges: Array, terms: int) -> None:
        self.curve, self.edges, self.terms = curve, edges, terms
        self.widths = np.diff(edges)
        nodes, weights = _gauss(terms - 1)
        # Tails are taken at the left edge of each panel and at its Gauss points.
        offsets = np.outer(self.widths, np.append(0, nodes)).ravel()
        self.points = Times(offsets, edges[:-1].repeat(len(nodes) + 1))
        self.weights = np.outer(self.widths, np.append(0, weights)).ravel()
        # The row that adds up the probability of a vector.
        self.total = np.tile(np.eye(terms)[0], len(self.widths))

    def from_tails(self, tails: Array) -> Array:
        """Return the moments of densities, from columns of their chances beyond the points."""
        by_panel = tails.reshape(len(self.widths), self.terms, -1)
        moments = _by_parts(self.terms) @ by_panel
        moments[:-1] -= by_panel[1:, :1]
        return np.asarray(moments.reshape(-1, *tails.shape[1:]))

    def whole(self) -> Array:
        """Return the moments of the time itself, before any of it has passed."""
        return self.from_tails(self.curve.at(self.points).reliability)

    def outlasted(self, new: "RemainingTime", ratio: float, left: Times, more: Array) -> Array:
        """Return J(y, x) with a row for each y in `left` and x in `more`, as it acts on moments."""
        # The offset is taken off last, so that a point keeps its place in the narrowest panel.
        old_cuts = self.edges - np.reshape(left.origin, (-1, 1)) - left.offset[:, None]
        new_cuts = (new.edges - more[:, None]) / max(ratio, _TINY)
        cuts = np.hstack([old_cuts, new_cuts])
        order = cuts.argsort(axis=1)
        end = np.minimum(old_cuts[:, -1:], new_cuts[:, -1:])
        cuts = np.clip(np.take_along_axis(cuts, order, axis=1), 0, end)
        # Between two cuts, both p and R are smooth.
        rows, pieces = np.nonzero(np.diff(cuts) > 0)
        panels = (order < len(self.edges)).cumsum(axis=1)[rows, pieces] - 1
        lengths = np.diff(cuts)[rows, pieces, None]
        nodes, weights = _gauss(self.terms + _EXTRA_POINTS)
        gone = cuts[rows, pieces, None] + lengths * nodes
        widths = self.widths[panels, None]
        weighted = _lasts(new.curve, more[rows, None] + ratio * gone) * weights * (lengths / widths)
        values = _legendre((gone - old_cuts[rows, panels, None]) / widths, self.terms)
        integrals = np.zeros((len(more), len(self.widths), self.terms))
        np.add.at(integrals, (rows, panels), np.einsum("pn,pnk->pk", weighted, values))
        return (integrals * (2 * np.arange(self.terms) + 1)).reshape(len(more), -1)


class Race(NamedTuple):
    """What comes of a race, as matrices and a row that act on the moments of the old time."""

    old_left: Array  # the moments of the old time, where the new one has ended
    new_left: Array  # those of the new time, where the old one has ended
    length: Array  # on the old time's clock


def race(old: RemainingTime, new: RemainingTime, ratio: float) -> Race:
    """Return the race of an old time against a new one that runs `ratio` times as fast."""
    passed = old.outlasted(new, ratio, old.points, np.zeros(len(old.weights)))
    length, unchanged = old.weights @ passed, np.eye(len(old.total))
    if not ratio:
        return Race(0 * unchanged, np.outer(new.whole(), old.total), length)
    lasting = old.outlasted(new, ratio, Times(np.zeros(len(new.weights))), new.points.value)
    return Race(unchanged - old.from_tails(passed), new.from_tails(lasting), length)


def _lasts(curve: Curve, times: Array) -> Array:
    return curve.at(Times(times.ravel())).reliability.reshape(times.shape)


def _legendre(parts: Array, terms: int) -> Array:
    """Return the Legendre polynomials of the interval from 0 to 1, along a new last axis."""
    from numpy.polynomial.legendre import legvander

    return np.asarray(legvander(2 * parts - 1, terms - 1))


@cache
def _gauss(points: int) -> tuple[Array, Array]:
    """Return Gauss's points and weights on the interval from 0 to 1."""
    from numpy.polynomial.legendre import leggauss

    nodes, weights = leggauss(points)
    return (nodes + 1) / 2, weights / 2


@cache
def _by_parts(terms: int) -> Array:
    """Return the matrix from a tail T at a panel's points to its moments, but for the right edge.

    The moment of a polynomial P is T P at the left edge, less T at the right, plus the integral of
    T P'.
    """
    from numpy.polynomial.legendre import legder

    nodes, weights = _gauss(terms - 1)
    slopes = 2 * _legendre(nodes, terms - 1) @ legder(np.eye(terms))
    return np.column_stack([(-1.0) ** np.arange(terms), slopes.T * weights])
