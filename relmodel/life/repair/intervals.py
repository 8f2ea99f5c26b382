"""This module tabulates what is left of a life, in each of many intervals between proof tests.

In most intervals the life is smooth, and its values at 17 Chebyshev points give all the others by
the barycentric formula. A sum over any number of such intervals can then be taken once, at those
points. The few intervals that are rough, such as the first, are worked out at each time.

The chance of failing within an interval is the integral of the density. As a difference of two
reliabilities it would lose as many digits as there are intervals.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from relmodel.life.curve import Curve, Survival, Times, product
from relmodel.life.repair.durations import ended_within
from relmodel.life.standby.convolution import mass_between
from relmodel.life.wrappers.tabulated import distinct
from relmodel.numerics import Array, Indices

POINTS = 17
_ANGLES = np.linspace(0, np.pi, POINTS)
PARTS = np.sin(_ANGLES / 2) ** 2  # of an interval, from 0 to 1
_TOLERANCE = 1e-9
_FAINT = 1e-300
_VALUES_AT_ONCE = 100_000


class IntervalTable:
    """The chances of being up and down, and the density of failure, in intervals of one length.

    `life` ends with a failure, and holds any `repair` that comes first. Down means still in that
    repair, or failed since the start of the interval. `smooth` has those three by interval and
    point, and zeros for the intervals that are `rough`.
    """

    def __init__(self, life: Curve, repair: Curve | None, starts: Array, length: float) -> None:
        self.life, self.repair, self.starts = life, repair, starts
        times = Times(np.tile(PARTS * length, len(starts)), starts.repeat(POINTS), True)
        state, shape = life.at(times), (len(starts), POINTS)
        levels, works = np.reshape(state[0], shape), state.reliability.reshape(shape)
        # A life of steps has no density, but is flat between them.
        density = np.nan_to_num(state.density, posinf=0).reshape(shape)
        waiting = self._waiting(times).reshape(shape)
        last_terms, integrals = _matrices()
        failed = np.maximum(density @ integrals * length, 0)
        down = waiting + failed

        def is_resolved(values: Array, scale: Array) -> np.ndarray:
            return np.asarray(
                np.abs(values @ last_terms).max(axis=1) <= _TOLERANCE * scale + _FAINT
            )

        mass = mass_between(Survival(levels[:, 0], None), Survival(levels[:, -1], None))
        rounding = _TOLERANCE * np.minimum(works[:, 0], levels[:, -1]) + _FAINT
        is_smooth = np.abs(failed[:, -1] - mass) <= rounding
        is_smooth &= is_resolved(density, density.min(axis=1))
        is_smooth &= is_resolved(waiting, down[:, 1:].min(axis=1))
        sharp = np.sort(np.concatenate([sharp_times(c, length / 4) for c in (life, repair) if c]))
        self.is_rough = ~is_smooth | (
            sharp.searchsorted(starts + length) > sharp.searchsorted(starts)
        )
        self.smooth = np.array([np.maximum(works - waiting, 0), down, density])
        self.smooth[:, self.is_rough] = 0

    def _waiting(self, times: Times) -> Array:
        if self.repair is None:
            return np.zeros(len(times.offset))
        return self.repair.at(times._replace(with_hazard=False)).reliability

    def exact(self, times: Times) -> Array:
        """Return the three rows at these offsets, in the intervals that start at these origins."""
        state, waiting = self.life.at(times._replace(with_hazard=True)), self._waiting(times)
        failed = ended_within(self.life, times)
        return np.array(
            [np.maximum(state.reliability - waiting, 0), waiting + failed, state.density]
        )

    def rough_sum(self, since: Array, weights: Callable[[slice, Indices], Array]) -> Array:
        """Return the rows of the rough intervals, summed at each of these times into an interval.

        `weights` gives a row for each of some times, with a column for each of those intervals.
        """
        rough, sums = np.flatnonzero(self.is_rough), np.zeros((3, len(since)))
        size = max(1, _VALUES_AT_ONCE // max(len(rough), 1))
        for first in range(0, len(since) if len(rough) else 0, size):
            chosen = slice(first, first + size)
            # Like intervals are asked for at the same times.
            phases, which = np.unique(since[chosen], return_inverse=True)
            times = Times(phases.repeat(len(rough)), np.tile(self.starts[rough], len(phases)))
            terms = self.exact(times).reshape(3, len(phases), len(rough))
            sums[:, chosen] = product(terms[:, which], weights(chosen, rough)).sum(axis=2)
        return sums


def sharp_times(curve: Curve, width: float) -> Array:
    """Return the times at which a life is not smooth, or changes within less than this width."""
    marks = curve.landmarks()
    return np.append(marks.time[marks.width < width], distinct(curve.breakpoints))


def interpolating_weights(parts: Array) -> Array:
    """Return the weight of each point's value, in a row for each of these parts of an interval."""
    signs = (-1.0) ** np.arange(POINTS)
    signs[[0, -1]] /= 2
    gaps = parts[:, None] - PARTS
    gaps[np.abs(gaps) < _FAINT] = _FAINT
    weights = np.divide(signs, gaps, out=gaps)
    weights /= weights.sum(axis=1, keepdims=True)
    return np.asarray(weights)


@cache
def _matrices() -> tuple[Array, Array]:
    """Return what turns a row of values into its last Chebyshev terms, and into its integrals."""
    from numpy.polynomial import chebyshev

    terms = np.linalg.inv(chebyshev.chebvander(2 * PARTS - 1, POINTS - 1))
    integrals = chebyshev.chebval(2 * PARTS - 1, chebyshev.chebint(terms, lbnd=-1, scl=0.5))
    integrals[:, 0] = 0
    return terms[-3:].T, integrals
