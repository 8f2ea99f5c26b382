"""This module gives the distribution of a sum of many lives and repair times, on its own scale.

    transform of P(sum <= start + x) = exp(s start) * product of F(s)^n / s

F is the Laplace transform of one kind of time, of which the sum holds n. The sum lies between two
ends that come from Chernoff's bound, and only that range is put on a grid. So a sum of thousands of
narrow lives takes no more steps than one. The error is the change that half the bandwidth makes
nearby, plus a bound on the rounding.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from relmodel.life.curve import Curve
from relmodel.life.mean import mean_of
from relmodel.life.repair.transforms import Transformer
from relmodel.numerics import Array, Indices
from relmodel.numerics.laplace import WRAPPED, Grid, Spectrum

# The chance that each time, or a sum, lies beyond one of its ends.
UNSEEN = 1e-20
_LEVELS = np.exp(np.arange(np.log(UNSEEN), np.log(-np.log(UNSEEN)) + 0.05, 0.05))
_WEIGHTS = _LEVELS * np.exp(-_LEVELS) / (_LEVELS @ np.exp(-_LEVELS))
_FEWEST_STEPS, _MOST_STEPS = 2**9, 2**15
_AIM = 1e-10
# A finer grid is tried for early times, down to this part of the sum's mean.
_SHORTEST = 1e-16
_VALUES_AT_ONCE = 2**18


class Ranges(NamedTuple):
    """Where each of some sums lies."""

    start: Array
    mean: Array
    end: Array
    deviation: Array


class Sums:
    """The sums of some kinds of time. A sum is given as a row with the number of each kind."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self.curves = curves
        self._transformers = [Transformer(curve) for curve in curves]
        self._on_grid = cache(self._logarithms)
        # Moments are taken over the quantiles, by the trapezoidal rule in ln H.
        self._quantiles = np.reshape([c.time_at(_LEVELS) for c in curves], (-1, len(_LEVELS)))
        self.means = self._quantiles @ _WEIGHTS
        self.variances = (self._quantiles - self.means[:, None]) ** 2 @ _WEIGHTS

    def is_sound(self) -> bool:
        """Return whether each kind has one peak and an end, as the rule for its moments needs."""
        if not np.isfinite(self.variances).all():
            return False
        gaps = np.abs(self.means - [mean_of(curve) for curve in self.curves])
        return bool((gaps < 1e-4 * np.sqrt(self.variances)).all())

    def ranges(self, counts: Array) -> Ranges:
        """Return where each sum lies."""
        from scipy.special import logsumexp

        mean, deviation = counts @ self.means, np.sqrt(counts @ self.variances)
        if not self.curves:
            return Ranges(mean, mean, mean, deviation)
        centred = self._quantiles - self.means[:, None]
        lowest, highest = 1e-3 / centred.max(), 1e2 / np.sqrt(self.variances.min())
        margins = np.full((2, len(counts)), np.inf)
        for slope in np.exp(np.arange(np.log(lowest), np.log(highest), 0.5)):
            moments = logsumexp(np.multiply.outer([-slope, slope], centred), axis=2, b=_WEIGHTS)
            np.minimum(margins, (moments @ counts.T - np.log(UNSEEN)) / slope, out=margins)
        end = np.minimum(mean + margins[1], counts @ self._quantiles[:, -1])
        # A sum that may be short starts at 0, where finer grids can follow what is not smooth.
        return Ranges(np.where(margins[0] < mean / 2, mean - margins[0], 0.0), mean, end, deviation)

    def chances(
        self, counts: Array, ranges: Ranges, which: Indices, since: Array
    ) -> tuple[Array, Array]:
        """Return the chance that some sums have ended so long after their starts, and its error."""
        chance, errors = np.zeros(len(since)), np.full(len(since), np.inf)
        bulk = ranges.mean - ranges.start + 8 * ranges.deviation
        # A transform leaves out what outlasts its grid, which a late start could bring back in.
        bulk = np.where(ranges.start > 0, np.maximum(bulk, 4 * self.means.sum()), bulk)[which]
        exponents = np.ceil(np.log2(np.maximum(since, bulk))).astype(int)
        exponents += np.where(since > 2 * bulk, exponents % 2, 0)
        pending = np.arange(len(since))
        while len(pending):
            exponent = exponents[pending].max()
            chosen, pending = (
                pending[(exponents[pending] == exponent) == is_in] for is_in in (1, 0)
            )
            values = self._on_length(
                2.0**exponent, counts, ranges.start, which[chosen], since[chosen]
            )
            is_better = values[1] < errors[chosen]
            chance[chosen[is_better]], errors[chosen[is_better]] = values[:, is_better]
            lower = exponent - 2 + exponent % 2
            is_early = (since[chosen] < 2.0**lower) & (ranges.start[which[chosen]] == 0)
            again = chosen[is_early & (values[1] > _AIM) & (2.0**lower > _SHORTEST * bulk[chosen])]
            exponents[again], pending = lower, np.append(pending, again)
        return np.clip(chance, 0, 1), errors

    def _on_length(
        self, length: float, counts: Array, starts: Array, which: Indices, since: Array
    ) -> Array:
        """Return rows of the chance and its error, from fine enough grids of this length."""
        values, steps = np.empty((2, len(since))), _FEWEST_STEPS
        pending = np.argsort(which, kind="stable")
        while len(pending):
            sums, firsts, rows = np.unique(which[pending], return_index=True, return_inverse=True)
            size, coarse = max(1, _VALUES_AT_ONCE // (4 * steps)), []
            for first in range(0, len(sums), size):
                some, end = sums[first : first + size], first + size
                part = slice(firsts[first], firsts[end] if end < len(sums) else None)
                points, row = pending[part], rows[part] - first
                grid, coefficients, errors, is_fine = self._inverted(
                    length, steps, counts[some], starts[some]
                )
                is_done = is_fine[row] | (steps >= _MOST_STEPS)
                coarse.append(points[~is_done])
                points, row = points[is_done], row[is_done]
                values[0, points] = grid.interpolated(coefficients, since[points], row)
                values[1, points] = errors[row, np.rint(since[points] / grid.step).astype(np.intp)]
            pending, steps = np.concatenate(coarse), 2 * steps
        return values

    def _inverted(
        self, length: float, steps: int, counts: Array, starts: Array
    ) -> tuple[Grid, Array, Array, np.ndarray]:
        """Return a grid, and for each sum its coefficients, its errors and whether they will do."""
        grid, logarithms, noise = self._on_grid(length, steps)
        exponents = counts @ logarithms + np.outer(starts, grid.s)
        spectrum, is_felt = np.zeros(exponents.shape, complex), exponents.real > -80
        np.exp(exponents, out=spectrum, where=is_felt)
        spectrum /= grid.s
        sizes = np.abs(spectrum)
        relative = counts @ noise + 2e-16 * (1 + np.outer(starts, np.abs(grid.s)))
        rounding = grid.rounding(sizes * relative) + 10 * WRAPPED
        change = grid.change(spectrum)
        is_fine = (change - rounding)[:, steps // 4 :].max(axis=1) <= _AIM
        return grid, grid.coefficients(spectrum), grid.errors(change) + rounding, is_fine

    def _logarithms(self, length: float, steps: int) -> tuple[Grid, Spectrum, Array]:
        """Return a grid, the logarithm of each kind's transform on it, and the error of that."""
        from scipy.special import log1p

        grid, logarithms, noise = Grid(length, steps), [], []
        for transformer, mean in zip(self._transformers, self.means, strict=True):
            ends, lasts, error = transformer.on(grid)
            ends = np.where(np.abs(ends) > 1e-300, ends, 1e-300)
            logarithms.append(np.where(np.abs(lasts) < 0.5, log1p(-lasts), np.log(ends)))
            # For slow waves it is one less the transform that is summed, with all its digits.
            noise.append(error * np.minimum(np.abs(grid.s) * mean, 1) / np.abs(ends))
        return grid, np.array(logarithms), np.array(noise)
