"""This module takes many non-negative integrals at once, by adaptive Gauss-Lobatto quadrature.

    integral of f over a panel = width * sum of w(i) f(x(i)), at 21 nodes

A panel's error is estimated from its last two Legendre coefficients, and rough panels are halved.

scipy's integrators take one problem at a time, or use open rules, which can step over a sharp
drop next to a panel's edge. Lobatto nodes include the edges, so a monotone step is always seen.
A peak is not: the caller must put an edge on each.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from relmodel.numerics import Array, Indices
from relmodel.support.errors import RelmodelError

NODES = 21
TOLERANCE = 1e-10
NEGLIGIBLE = 1e-312
_ROUNDS = 64
# The errors of all the panels of a problem may add up to so many times the tolerance for one.
_TOGETHER = 30
# The most panels: so many, and so many more for each problem and for each panel at the start.
_PANELS, _PANELS_PER_PROBLEM, _PANELS_PER_PANEL = 20_000, 400, 40


class Cuts(NamedTuple):
    """Further edges, each for one problem."""

    problem: Indices
    position: Array


class Panels(NamedTuple):
    """Intervals, each with the number of the problem it belongs to and a tag of the caller's."""

    low: Array
    high: Array
    problem: Indices
    tag: Indices

    @classmethod
    def between(cls, edges: Array, problems: int, *cuts: Cuts) -> "Panels":
        """Return panels between the same edges for each problem, parted at its own cuts too."""
        if not any(len(cut.problem) for cut in cuts):
            problem = np.repeat(np.arange(problems), len(edges) - 1)
            low, high = np.tile(edges[:-1], problems), np.tile(edges[1:], problems)
            return cls(low, high, problem, problem)
        common = Cuts(np.repeat(np.arange(problems), len(edges)), np.tile(edges, problems))
        problem, position = map(np.concatenate, zip(common, *cuts, strict=True))
        order = np.lexsort((position, problem))
        problem, position = problem[order], np.clip(position[order], edges[0], edges[-1])
        (first,) = np.nonzero(np.diff(position) > 0)
        return cls(position[first], position[first + 1], problem[first], problem[first])

    def nodes(self) -> Array:
        """Return the points at which to evaluate, a row for each panel."""
        return np.asarray(self.low[:, None] + (self.high - self.low)[:, None] * _rule()[0])

    def estimate(self, values: Array) -> tuple[Array, Array]:
        """Return each panel's integral and error, from values whose last axis is the nodes."""
        sums = values @ _rule()[1]
        width = self.high - self.low
        return sums[..., 0] * width, (np.abs(sums[..., 1]) + np.abs(sums[..., 2])) * width

    def select(self, chosen: Indices | slice) -> "Panels":
        """Return some of the panels."""
        return Panels(self.low[chosen], self.high[chosen], self.problem[chosen], self.tag[chosen])

    def halved(self) -> "Panels":
        """Return the left halves of the panels, and then the right halves."""
        middle = (self.low + self.high) / 2
        return self._replace(high=middle).joined(self._replace(low=middle))

    def joined(self, other: "Panels") -> "Panels":
        """Return these panels followed by the others."""
        return Panels._make(np.concatenate(pair) for pair in zip(self, other, strict=True))


@cache
def _rule() -> tuple[Array, Array]:
    """Return nodes on [0, 1], and weights for the integral and two last Legendre coefficients."""
    from numpy.polynomial import legendre

    slope = legendre.Legendre.basis(NODES - 1).deriv()
    inner = slope.roots().real
    inner -= slope(inner) / slope.deriv()(inner)
    nodes = np.concatenate([[-1.0], inner, [1.0]])
    basis = legendre.legvander(nodes, NODES - 1)
    weights = 1 / (NODES * (NODES - 1) * basis[:, -1] ** 2)
    return (nodes + 1) / 2, np.column_stack([weights, *np.linalg.inv(basis)[-2:] / 4])


@cache
def _barycentric_weights() -> Array:
    gaps = np.subtract.outer(_rule()[0], _rule()[0]) + np.eye(NODES)
    weights = 1 / gaps.prod(axis=1)
    return np.asarray(weights / np.abs(weights).max())


def interpolated(values: Array, parts: Array) -> Array:
    """Return rows of values at some parts of their panels, by the barycentric formula.

    `values` are those at the nodes, by part, row and node.
    """
    gaps = parts[:, None] - _rule()[0]
    gaps[gaps == 0] = 1e-100
    weights = np.divide(_barycentric_weights(), gaps, out=gaps)
    weights /= weights.sum(axis=1, keepdims=True)
    return np.asarray(np.einsum("prn,pn->rp", values, weights))


def integrate(
    estimate: Callable[[Panels], tuple[Array, Array]],
    panels: Panels,
    start: Array,
    what: str,
    tolerance: float = TOLERANCE,
) -> Array:
    """Add the panels' integrals to `start`, which has a row per integrand, a column per problem.

    `estimate` gives integrals and errors with a row per integrand and a column per panel. Panels
    are halved until each error is a negligible part of its total.
    """
    problems = start.shape[1]
    most = _PANELS + _PANELS_PER_PROBLEM * problems + _PANELS_PER_PANEL * len(panels.low)
    integrals, errors = estimate(panels)
    for _ in range(_ROUNDS):
        totals = start + _by_problem(integrals, panels.problem, problems)
        allowed = tolerance * np.abs(totals)
        if len(panels.low) > _TOGETHER:
            is_much = _by_problem(errors, panels.problem, problems) > _TOGETHER * allowed
            counts = np.maximum(np.bincount(panels.problem, minlength=problems), _TOGETHER)
            allowed = np.where(is_much, allowed * (_TOGETHER / counts), allowed)
        rough = (errors > allowed[:, panels.problem] + NEGLIGIBLE).any(axis=0)
        if not rough.any():
            return totals
        if rough.size > most:
            break
        kept = np.flatnonzero(~rough)
        halves = panels.select(np.flatnonzero(rough)).halved()
        new_integrals, new_errors = estimate(halves)
        panels = panels.select(kept).joined(halves)
        integrals = np.concatenate([integrals[:, kept], new_integrals], axis=1)
        errors = np.concatenate([errors[:, kept], new_errors], axis=1)
    # Rounding noise can stop the refinement short of its aim but within the promise.
    totals = start + _by_problem(integrals, panels.problem, problems)
    total_errors = _by_problem(errors, panels.problem, problems)
    if (total_errors > 100 * tolerance * totals + NEGLIGIBLE).any():
        raise unresolved(what)
    return totals


def unresolved(what: str) -> RelmodelError:
    """Return the error for an integral that cannot reach the promised accuracy."""
    return RelmodelError(
        f"{what} cannot be integrated to a relative error of 1e-8",
        "look for a life with an extreme shape, a tiny spread, or an abrupt end",
    )


def _by_problem(values: Array, problem: Indices, problems: int) -> Array:
    if problems == 1:
        return np.asarray(values.sum(axis=1, keepdims=True))
    return np.array([np.bincount(problem, row, problems) for row in values], dtype=float)
