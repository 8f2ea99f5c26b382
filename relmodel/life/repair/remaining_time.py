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

from functools import cache
from typing import NamedTuple

import numpy as np

from relmodel.life.curve import Curve, Times
from relmodel.numerics import Array
from relmodel.numerics.legendre import gauss_rule, legendre_values

# A tail that a race has moved has kinks inside the panels, so it takes more points than terms.
_POINTS_PER_TERM = 2
_EXTRA_POINTS = 4  # for R, in a product with a series
_TINY = 1e-300


class RemainingTime:
    """The densities that what remains of one time can have, as vectors of Legendre moments.

    A vector has `terms` moments for each panel. The first of them is the panel's probability.
    """

    def __init__(self, curve: Curve, edges: Array, terms: int) -> None:
        self.curve, self.edges, self.terms = curve, edges, terms
        self.widths = np.diff(edges)
        nodes, weights = gauss_rule(_POINTS_PER_TERM * terms)
        # Tails are taken at the left edge of each panel and at its Gauss points.
        offsets = np.outer(self.widths, np.append(0, nodes)).ravel()
        self.points = Times(offsets, edges[:-1].repeat(len(nodes) + 1))
        self.weights = np.outer(self.widths, np.append(0, weights)).ravel()
        # The row that adds up the probability of a vector.
        self.total = np.tile(np.eye(terms)[0], len(self.widths))

    def from_tails(self, tails: Array) -> Array:
        """Return the moments of densities, from columns of their chances beyond the points."""
        by_panel = tails.reshape(len(self.widths), 1 + _POINTS_PER_TERM * self.terms, -1)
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
        nodes, weights = gauss_rule(self.terms + _EXTRA_POINTS)
        gone = cuts[rows, pieces, None] + lengths * nodes
        widths = self.widths[panels, None]
        lasts = new.curve.at(Times((more[rows, None] + ratio * gone).ravel())).reliability
        weighted = lasts.reshape(gone.shape) * weights * (lengths / widths)
        values = legendre_values((gone - old_cuts[rows, panels, None]) / widths, self.terms)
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


@cache
def _by_parts(terms: int) -> Array:
    """Return the matrix from a tail T at a panel's points to its moments, but for the right edge.

    The moment of a polynomial P is T P at the left edge, less T at the right, plus the integral of
    T P'.
    """
    from numpy.polynomial.legendre import legder

    nodes, weights = gauss_rule(_POINTS_PER_TERM * terms)
    slopes = 2 * legendre_values(nodes, terms - 1) @ legder(np.eye(terms))
    return np.column_stack([(-1.0) ** np.arange(terms), slopes.T * weights])
