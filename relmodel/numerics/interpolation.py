"""This module interpolates positive functions by piecewise Chebyshev series of their logarithms.

    ln f(x) = sum over k <= 16 of c(k) T_k(x), with each panel mapped to [-1, 1]

An absolute error in ln f is a relative error in f, so tails keep their digits. A panel is halved
until its last coefficients are negligible, and the series is summed by Clenshaw's recurrence.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relmodel.numerics import Array
from relmodel.support.errors import RelmodelError

_DEGREE = 16
_TOLERANCE = 2e-10
_FLOOR = 1e-320
_NEGLIGIBLE = 2e-309
# Panels may then join with a step, which must not hold up an integral that ignores `negligible`.
_NOISE = 20
_PANELS = 2_000
_ANGLES = np.linspace(np.pi, 0, _DEGREE + 1)
_NODES = (np.cos(_ANGLES) + 1) / 2
_TRANSFORM = np.linalg.inv(np.cos(np.outer(_ANGLES, np.arange(_DEGREE + 1))))


class Interpolant(NamedTuple):
    """Several functions of one variable. Beyond the edges their logarithms go on straight."""

    edges: Array
    coefficients: Array  # by order, function and panel

    def __call__(self, points: Array) -> Array:
        inside = np.clip(points, self.edges[0], self.edges[-1])
        logarithms = self._logarithms(inside)
        below = points < self.edges[0]
        if below.any():
            step = (self.edges[1] - self.edges[0]) / 8
            ends = self._logarithms(self.edges[0] + np.array([0, step]))
            logarithms[:, below] += np.diff(ends) / step * (points[below] - self.edges[0])
        return np.where(logarithms > np.log(_FLOOR) + 1, np.exp(logarithms), 0.0)

    def _logarithms(self, points: Array) -> Array:
        panel = np.searchsorted(self.edges[1:-1], points, side="right")
        low, high = self.edges[panel], self.edges[panel + 1]
        doubled = 4 * (points - low) / (high - low) - 2
        # Clenshaw's recurrence, gathering one order at a time to keep memory small.
        last = np.zeros((self.coefficients.shape[1], len(points)))
        before = np.zeros_like(last)
        for order in self.coefficients[:0:-1]:
            following = order.take(panel, axis=1)
            following -= before
            following += doubled * last
            last, before = following, last
        return np.asarray(self.coefficients[0].take(panel, axis=1) + doubled / 2 * last - before)


def interpolate(
    function: Callable[[Array], Array],
    edges: Array,
    what: str,
    most: int = _PANELS,
    negligible: float = 0.0,
) -> Interpolant:
    """Fit `function`, which gives a row per function, halving panels until each is resolved.

    An error of some times `negligible` does not matter, however small the value.
    """
    low, high = edges[:-1], edges[1:]
    lows: list[Array] = []
    pieces: list[Array] = []
    spent = 0
    while len(low):
        spent += len(low)
        if spent > most:
            raise RelmodelError(
                f"{what} cannot be tabulated to a relative error of 1e-8",
                "look for a life with an extreme shape, a tiny spread, or an abrupt end",
            )
        points = low[:, None] + (high - low)[:, None] * _NODES
        values = np.maximum(function(points.ravel()), _FLOOR).reshape(-1, *points.shape)
        if negligible > _NEGLIGIBLE:
            # Such values may be mere noise, which a fit would magnify.
            values[values.max(axis=-1) < _NOISE * negligible] = _FLOOR
        logarithms = np.log(values)
        coefficients = logarithms @ _TRANSFORM.T
        error = np.abs(coefficients[..., -3:]).max(axis=-1)
        # No fit can be finer than the rounding of its argument, or needs to be near underflow.
        slope = np.ptp(logarithms, axis=-1) / (high - low)
        rounding = 4e-16 * slope * np.maximum(1, np.abs(high))
        allowed = (
            _TOLERANCE + rounding + max(_NEGLIGIBLE, _NOISE * negligible) / values.max(axis=-1)
        )
        good = (error <= allowed).all(axis=0)
        lows.append(low[good])
        pieces.append(coefficients[:, good])
        middle = (low[~good] + high[~good]) / 2
        low, high = np.concatenate([low[~good], middle]), np.concatenate([middle, high[~good]])
    starts = np.concatenate(lows)
    order = np.argsort(starts)
    table = np.concatenate(pieces, axis=1)[:, order].transpose(2, 0, 1)
    return Interpolant(np.append(starts[order], edges[-1]), np.ascontiguousarray(table))
