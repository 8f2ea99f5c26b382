"""This module gives the Laplace transform of any life, as the renewal equation needs it.

    E[exp(-s X)] = integral of f(t) exp(-s t) dt = 1 - s * integral of R(t) exp(-s t) dt

Both integrals are taken by Gauss-Legendre rules on panels, and summed for every s at once by a
non-uniform FFT. The second keeps the digits of one less the transform where s is small.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from relmodel.life.curve import Curve, Survival, Times
from relmodel.life.standby.convolution import mass_between
from relmodel.life.wrappers.tabulated import distinct
from relmodel.numerics import Array
from relmodel.numerics.laplace import Grid, Spectrum

# What happens after so many lengths of the grid cannot matter within it.
_FOLLOWED = 1.25
# A Gauss rule of so many points follows the fastest wave across so many steps.
_POINTS, _STEPS = 24, 16
# From each breakpoint, where the density may be infinite, panels grow by this factor.
_GROWTH = 8.0
_ROUNDING = 1e-14


class Transform(NamedTuple):
    """A life's transform E[exp(-s X)], one less that, and the error of the first.

    Each is free of cancellation.
    """

    ends: Spectrum
    lasts: Spectrum
    error: Array


class Transformer:
    """One life, ready to be transformed on any grid."""

    def __init__(self, curve: Curve) -> None:
        self.curve, self._marks = curve, curve.landmarks()
        self._origins = np.array([0.0, *distinct(curve.breakpoints)])
        self.median = curve.time_at(np.log([2.0])).item()

    def _edges(self, grid: Grid) -> tuple[Array, Array]:
        """Return the origin and offset of each panel's left edge, and of the last right one."""
        end = _FOLLOWED * grid.length
        starts = self._origins[self._origins < end]
        nearest = _ROUNDING * min(grid.step, self.median or grid.step)
        growing = np.exp(np.arange(np.log(nearest), np.log(_STEPS * grid.step), np.log(_GROWTH)))
        pieces = []
        for start, length in zip(starts, np.diff(np.append(starts, end)), strict=True):
            even = np.arange(0, length, _STEPS * grid.step)
            offsets = np.unique(np.concatenate([growing, even, self._marks.time - start]))
            pieces.append(offsets[(offsets >= 0) & (offsets < length)])
        pieces[-1] = np.append(pieces[-1], end - starts[-1])
        return np.repeat(starts, list(map(len, pieces))), np.concatenate(pieces)

    def on(self, grid: Grid) -> Transform:
        """Return the transform of the life as if whatever outlasts the grid lasted for ever."""
        origin, offset = self._edges(grid)
        levels = np.asarray(self.curve.at(Times(offset, origin)).cumulative_hazard)
        exact = mass_between(Survival(levels[:-1], None), Survival(levels[1:], None))
        endless = np.exp(-levels[-1])
        # Panels that come after everything has failed add nothing.
        count = max(1, int((np.exp(-levels[:-1]) > endless + 1e-30 * (1 - endless)).sum()))
        widths = (np.diff(origin) + np.diff(offset))[:count, None]
        nodes, weights = _rule()
        offsets = offset[:count, None] + widths * nodes
        times = Times(offsets.ravel(), origin[:count].repeat(len(nodes)), with_hazard=True)
        state = self.curve.at(times)
        density = np.nan_to_num(state.density, posinf=0).reshape(offsets.shape)
        masses = density * widths * weights
        areas = (state.reliability - endless).reshape(offsets.shape) * widths * weights
        # What the rule has missed, at a step or an infinite density, goes to the right edge.
        missed = exact[:count] - masses.sum(axis=1)
        is_real = np.abs(missed) > _ROUNDING * np.minimum(levels[1 : count + 1], 1)
        masses[:, -1] = missed = np.where(is_real, missed, 0)
        weights, starts = np.array([masses, areas]), offset[:count] / grid.step
        # Most panels are alike, and start on a grid point.
        is_even = (widths[:, 0] == _STEPS * grid.step) & (origin[:count] == 0) & (starts % 1 == 0)
        spread = grid.spread_alike(starts[is_even].astype(int), _STEPS * nodes, weights[:, is_even])
        others = times.value.reshape(offsets.shape)[~is_even].ravel()
        spread += grid.spread(others, weights[:, ~is_even].reshape(2, -1))
        ends, area = grid.transform(spread)
        speed, scale = np.abs(grid.s), abs(ends[0])
        lasts = np.where(speed * area[0].real < 1, grid.s * area + endless, 1 - ends)
        # A step is at the right edge indeed. Other mass may be anywhere in its panel.
        is_unsure = (density.max(axis=1) > 0) & (missed != 0)
        moved = np.abs(missed * widths[:, 0])[is_unsure].sum()
        rounded = 2e-16 * (masses.ravel() * times.value).sum()
        return Transform(ends, lasts, _ROUNDING * scale + speed * (moved + rounded))


@cache
def _rule() -> tuple[Array, Array]:
    """Return Gauss's points and weights on [0, 1], and then the right edge with no weight."""
    from numpy.polynomial.legendre import leggauss

    nodes, weights = leggauss(_POINTS)
    return np.append((nodes + 1) / 2, 1.0), np.append(weights / 2, 0.0)
