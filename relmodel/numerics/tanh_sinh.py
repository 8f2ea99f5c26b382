"""This module takes many integrals at once by the tanh-sinh rule of Takahasi and Mori.

    integral of f over [0, 1] = h * sum over k of f(x(k h)) x'(k h)
    x(u) = 1 / (1 + exp(-sinh u))

The points crowd towards the ends, so a singularity there does no harm, and halving h reuses every
point. That suits integrals that nest, where points are dear. The usual map has pi sinh u; this one
is less steep, which leaves more points for a peak in the middle.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from relmodel.numerics import Array, Indices, quadrature

# Points come within 1e-130 of either end, which is enough for a Weibull shape of 0.1.
_REACH = 6.4
_FIRST_STEP = 0.4
_KEPT = 10  # first steps either way, which is to within 1e-13 of the ends
_LEVELS = 12
# The digits usually double with each level, but a small narrow peak can lag, so that is not
# counted on: two levels must agree within the error that is promised.
AGREEMENT = 3e-9
# More would fall out of the processor's cache.
_POINTS_AT_ONCE = 16_000

# From problems, the parts of their ranges before and after a point, its weight, and the error
# that does not matter in each row: the weighted values, with a row for each integrand.
Integrand = Callable[[Indices, Array, Array, Array, Array], Array]


class Budget:
    """The points that some integrals may still use. `what` names them in the refusal."""

    def __init__(self, points: float, what: str) -> None:
        self.points, self.what = points, what

    def spend(self, points: int) -> None:
        """Count so many points, and refuse to go on if there were not enough."""
        self.require(points)
        self.points -= points

    def require(self, points: float) -> None:
        """Refuse to go on unless so many points are left."""
        if points > self.points:
            raise quadrature.unresolved(self.what)


def _first_trusted(resolution: float) -> float:
    """Return the first level whose agreement with the one before counts.

    Until some point is on its flank, two levels can agree only because both have missed a peak.
    """
    return float(np.log2(_FIRST_STEP / 6 / resolution)) if resolution < 1 else 0.0


def least_points(resolution: float) -> float:
    """Return the fewest points that `integrate` takes for a problem, if it has no `is_whole`."""
    return float(2 * _REACH / _FIRST_STEP * 2 ** max(3, np.ceil(_first_trusted(resolution))))


def _mapped(variable: Array, steepness: float = 1.0) -> tuple[Array, Array, Array]:
    """Return the parts of [0, 1] before and after a point, and its speed."""
    stretched = steepness * np.sinh(variable)
    before, after = 1 / (1 + np.exp(-stretched)), 1 / (1 + np.exp(stretched))
    return before, after, steepness * np.cosh(variable) * before * after


@cache
def fixed_rule() -> tuple[Array, Array, Array]:
    """Return the parts of [0, 1] before and after each point, and four columns of weights.

    They give the integral, its change from half the points, and what each end still holds.
    """
    numbers = np.arange(-56, 57)
    before, after, speed = _mapped(numbers / 11)
    columns = [
        np.ones_like(numbers),
        (-1.0) ** numbers,
        numbers == numbers[0],
        numbers == numbers[-1],
    ]
    return before, after, np.array(columns).T * speed[:, None] / 11


def integrate(
    integrand: Integrand,
    known: Array,
    floor: Array,
    is_whole: Callable[[Array, Indices], np.ndarray] | None,
    what: str,
    resolution: float,
    agreement: float = AGREEMENT,
) -> Array:
    """Add integrals over [0, 1] to `known`, which has a row per integrand, a column per problem.

    An error below `floor` does not matter. `is_whole` tells a sum that has missed a peak.
    `resolution` is the width of the narrowest peak, as a part of its distance from an end.
    """
    first_trusted = _first_trusted(resolution)
    if first_trusted > _LEVELS - 3:
        raise quadrature.unresolved(what)
    sums, active = np.zeros_like(known), np.arange(known.shape[1])
    at_ends = np.zeros_like(known)
    low, high = -round(_REACH / _FIRST_STEP), round(_REACH / _FIRST_STEP)
    # With nothing to tell a missed peak by, the coarsest levels would settle nothing.
    coarsest = 0 if is_whole else 2
    for level in range(coarsest, _LEVELS):
        step, scale = _FIRST_STEP / 2**level, 2**level
        numbers = np.arange(low * scale, high * scale + 1)
        if level > coarsest:
            numbers = numbers[1::2]
        before, after, speed = _mapped(step * numbers)
        # The points share what does not matter, down to the noise of underflow.
        slack = (floor + 1e-11 * (known + sums)) / len(numbers) + quadrature.NEGLIGIBLE
        old, does_count = sums[:, active], np.zeros(len(numbers), dtype=bool)
        size = max(1, _POINTS_AT_ONCE // len(numbers))
        for batch in (active[first : first + size] for first in range(0, len(active), size)):
            problems = np.repeat(batch, len(numbers))
            tiled = (np.tile(part, len(batch)) for part in (before, after, step * speed))
            values = integrand(problems, next(tiled), next(tiled), next(tiled), slack[:, problems])
            values = values.reshape(len(known), len(batch), len(numbers))
            sums[:, batch] = sums[:, batch] / 2 + values.sum(axis=2)
            if level == coarsest:
                at_ends[:, batch] = values[..., [0, -1]].sum(axis=2) * scale
                bar = 1e-14 * (known + sums)[:, batch] + floor[:, batch].min(axis=0) / 100
                does_count |= (values > bar[..., None]).any(axis=(0, 1))
        totals = known[:, active] + sums[:, active]
        if level > coarsest:
            agrees = np.abs(sums[:, active] - old) <= agreement * totals + floor[:, active]
            is_complete = is_whole(totals, active) if is_whole else True
            active = active[~(agrees.all(axis=0) & is_complete & (level >= first_trusted))]
        elif is_whole and does_count.any():
            # Far out at an end where nothing counts, later levels need no points.
            counted = numbers[does_count]
            low = max(low, min(counted[0] - 1, -_KEPT))
            high = min(high, max(counted[-1] + 1, _KEPT))
        if not len(active):
            # An integrand that still counts at the last points goes on beyond them.
            if (at_ends > 10 * AGREEMENT * (known + sums) + floor).any():
                break
            return known + sums
    raise quadrature.unresolved(what)


def with_kinks(integrand: Integrand, known: Array, what: str, cuts: list[quadrature.Cuts]) -> Array:
    """Add the same integrals as `integrate`, by panels that are halved at each kink.

    The positions of the `cuts` are the logarithms of parts of the range.
    """

    def estimate(panels: quadrature.Panels) -> tuple[Array, Array]:
        nodes = panels.nodes()
        problems = np.repeat(panels.problem, nodes.shape[1])
        slack = np.zeros((len(known), nodes.size))
        values = integrand(problems, *_mapped(nodes.ravel(), np.pi), slack)
        return panels.estimate(values.reshape(-1, *nodes.shape))

    edges = np.array([-5.25, -3, -2, -1, -0.5, 0, 0.5, 1, 2, 3, 5.25])
    mapped = (
        quadrature.Cuts(problem, np.arcsinh(-np.log(np.expm1(-position)) / np.pi))
        for problem, position in cuts
    )
    panels = quadrature.Panels.between(edges, known.shape[1], *mapped)
    return quadrature.integrate(estimate, panels, known, what)
