"""This module takes Laplace transforms, and inverts them by Abate and Whitt's Fourier series.

    f(t) = exp(c t) / P * sum over all whole k of F(c + i w) exp(i w t), with w = 2 pi k / P

A function is damped by exp(-c t) and expanded over a period P in a Fourier series, whose
coefficients are its transform F. Sums over points that lie off the grid are spread onto it with a
Gaussian, whose own transform is then divided out (Greengard and Lee's non-uniform FFT). The series
is cut off smoothly, so it converges faster than any power wherever the function is smooth.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relmodel.numerics import Array, Indices

Spectrum: TypeAlias = NDArray[np.complexfloating[Any, Any]]

# The period is so many times the length that is served, and this much wraps round from beyond it.
_PERIODS, WRAPPED = 4, 1e-15
# In steps: the standard deviation of the Gaussian, and how far it is followed either way.
_SPREAD, _REACH = 1.5, 12
# In radians for each step: where the series is cut to a half, and how gradually.
_CUT_OFF, _TAPER = 1.25, 0.06
# Up to this frequency, a series with half the bandwidth has lost nothing.
HALF_BAND = _CUT_OFF / 2 - 2.5 * _TAPER
# The error at a point is so many times the largest change within so many steps of it.
_SAFETY, _NEAR = 4, 32
_POINTS_AT_ONCE = 600
_OFFSETS = np.arange(-_REACH, _REACH + 1)


class _Filters(NamedTuple):
    """What depends only on the number of steps: factors at each frequency, and at each step."""

    angles: Array  # in radians for each step
    sharpening: Array  # which undoes the Gaussian
    kept: Array  # by the cut-off
    upper_half: Array  # that half the bandwidth would lose
    growth: Array  # which undoes the damping


@lru_cache(8)
def _filters(steps: int) -> _Filters:
    from scipy.special import erfc

    angles = np.arange(_PERIODS * steps // 4 + 1) * (2 * np.pi / (_PERIODS * steps))
    sharpening = np.exp((_SPREAD * angles) ** 2 / 2) / (_SPREAD * math.sqrt(2 * math.pi))
    kept, half = (erfc((angles / band - _CUT_OFF) / _TAPER) / 2 for band in (1.0, 0.5))
    growth = WRAPPED ** (-np.arange(2 * steps + 1) / (_PERIODS * steps))
    return _Filters(angles, sharpening, kept, kept - half, growth)


def _gaussian(distance: Array) -> Array:
    """Return the Gaussian at these distances in steps. The array itself is used up."""
    distance *= distance
    distance *= -0.5 / _SPREAD**2
    return np.exp(distance, out=distance)


class Grid:
    """A grid of equal steps from 0 to `length`. Results hold from a quarter of the length on.

    Where a method takes a spectrum, that may have a row for each of several functions.
    """

    def __init__(self, length: float, steps: int) -> None:
        self.length, self.steps, self.step = length, steps, length / steps
        self._size = _PERIODS * steps
        self.damping = -math.log(WRAPPED) / (_PERIODS * length)
        self._filters = _filters(steps)
        self.s: Spectrum = np.asarray(self.damping + 1j * self._filters.angles / self.step)

    def _gaussians(self, times: Array) -> Iterator[tuple[slice, Indices, Array]]:
        """Yield batches of the times, with the grid points near each and their weights."""
        for start in range(0, len(times), _POINTS_AT_ONCE):
            chosen = slice(start, start + _POINTS_AT_ONCE)
            places = times[chosen, None] / self.step
            near = np.rint(places).astype(np.intp) + _OFFSETS
            yield chosen, near, _gaussian(near - places)

    def spread(self, times: Array, weights: Array) -> Array:
        """Return each row of weights at these times, damped and spread onto the grid."""
        damped = weights * np.exp(-self.damping * times)
        spread = np.zeros((len(weights), self._size))
        for chosen, near, gaussians in self._gaussians(times):
            first = near.min()
            places = (near - first).ravel()
            for row, values in zip(spread, damped[:, chosen, None], strict=True):
                sums = np.bincount(places, (gaussians * values).ravel())
                row[np.arange(first, first + len(sums))] += sums
        return spread

    def spread_alike(self, starts: Indices, places: Array, weights: Array) -> Array:
        """Return the same for weights at the same places after each of some different grid points.

        Both are in steps, and the weights are by row, start and place. One set of Gaussians serves.
        """
        near = np.arange(-_REACH, math.ceil(places.max()) + _REACH + 1)
        gaussians = _gaussian(near - places[:, None])
        gaussians *= np.exp(-self.damping * self.step * places)[:, None]
        sums = weights @ gaussians * np.exp(-self.damping * self.step * starts)[:, None]
        points = ((starts[:, None] + near) % self._size).ravel()
        return np.array([np.bincount(points, row.ravel(), self._size) for row in sums], float)

    def transform(self, spread: Array) -> Spectrum:
        """Return the sum of weight * exp(-s * time), for each row of weights that was spread."""
        from scipy.fft import rfft

        return np.asarray(rfft(spread)[:, : len(self.s)] * self._filters.sharpening)

    def _series(self, spectrum: Spectrum, factors: Array, points: int) -> Array:
        from scipy.fft import irfft

        return np.asarray(irfft(spectrum * (factors / self.step), self._size)[..., :points])

    def inverse(self, spectrum: Spectrum) -> Array:
        """Return the function on the grid, up to twice its length."""
        growth = self._filters.growth
        return self._series(spectrum, self._filters.kept, len(growth)) * growth

    def change(self, spectrum: Spectrum) -> Array:
        """Return how much half the bandwidth would change the function, at each grid point."""
        growth = self._filters.growth[: self.steps + 1]
        return np.abs(self._series(spectrum, self._filters.upper_half, len(growth))) * growth

    @staticmethod
    def errors(change: Array) -> Array:
        """Return the error at each grid point that such changes stand for."""
        from scipy.ndimage import maximum_filter1d

        return np.asarray(_SAFETY * maximum_filter1d(change, 2 * _NEAR + 1))

    def coefficients(self, spectrum: Spectrum) -> Array:
        """Return what `interpolated` needs to give the function between the grid points."""
        series = self._series(spectrum, self._filters.kept * self._filters.sharpening, self._size)
        return np.concatenate([series[..., -_REACH:], series[..., : self.steps + _REACH + 2]], -1)

    def interpolated(self, coefficients: Array, times: Array, rows: Indices | None = None) -> Array:
        """Return the function at these times, or for each time the function in its own row."""
        values, flat = np.empty(len(times)), coefficients.ravel()
        for chosen, near, gaussians in self._gaussians(times):
            near += _REACH if rows is None else _REACH + rows[chosen, None] * coefficients.shape[1]
            values[chosen] = np.einsum("tp,tp->t", flat.take(near), gaussians)
        return np.asarray(values * np.exp(self.damping * times))

    def rounding(self, errors: Array) -> Array:
        """Return the most that errors of these sizes in a spectrum can add at each grid point."""
        total = 2 * errors.sum(axis=-1, keepdims=True) / (self._size * self.step)
        return np.asarray(total * self._filters.growth[: self.steps + 1])
