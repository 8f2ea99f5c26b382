"""The weighted times of one kind of simulated event give its distribution, and its density.

With C(t) the part of the weight that lies before t, y = ln(C / (1 - C)) is nearly a straight line
in ln t over any short stretch: it is one for an early power law. So the density at t is

    f(t) = C (1 - C) / t * (the slope of y in ln t, across a window in which y changes a little)

The same with half the window shows how much the curve bends within it, which counts as an error.
"""

from typing import NamedTuple

import numpy as np

from relmodel.dynamic.views import BATCHES
from relmodel.numerics import Array

# How much y changes on each side of a time, and the fewest events that the window must hold.
_HALF_WINDOW, _FEWEST = 0.4, 50
_NEAREST = 8


class _Sums(NamedTuple):
    """Times in order, with the weight before each and the weight from each on."""

    times: Array
    before: Array
    after: Array

    @classmethod
    def of(cls, times: Array, weights: Array) -> "_Sums":
        """Return the sums of some weights, whose times are in order."""
        before, after = weights.cumsum(), weights[::-1].cumsum()[::-1]
        return cls(times, np.append(0.0, before), np.append(after, 0.0))

    def at(self, time: Array) -> tuple[Array, Array]:
        """Return the weight up to each time, and after it."""
        place = self.times.searchsorted(time, "right")
        return self.before[place], self.after[place]


class Crossings:
    """The times at which simulated histories make one move, each with its weight and its batch."""

    def __init__(self, times: Array, weights: Array, batches: np.ndarray) -> None:
        order = np.argsort(times)
        self.times, self.each_weight, self._batches = times[order], weights[order], batches[order]
        self._sums: dict[int | None, _Sums] = {None: _Sums.of(self.times, self.each_weight)}

    def _of(self, batch: int | None) -> _Sums:
        if batch not in self._sums:
            chosen = np.flatnonzero(self._batches == batch)
            self._sums[batch] = _Sums.of(self.times[chosen], self.each_weight[chosen])
        return self._sums[batch]

    def weights(self, time: Array, batch: int | None) -> tuple[Array, Array]:
        """Return the weight up to each time and after it, in one batch or in all."""
        return self._of(batch).at(time)

    def density(self, time: Array, batch: int | None, is_narrow: bool) -> Array:
        """Return the weight for each unit of time.

        Where the window holds too few events, it is only the weight of the nearest few over the
        time that they span. In the narrow window it is then 0, so that all of it counts as error.
        What happens at time 0 is no part of it, and events that share an instant have no density.
        """
        whole, first = self._of(None), int(self.times.searchsorted(0.0, "right"))
        times, sums = self.times[first:], self._of(batch)
        if len(times) < 2:
            return np.where(time == 0, np.nan, 0.0)
        at_zero, (past, future) = whole.before[first], whole.at(time)
        odds = np.log((whole.before[first + 1 :] - at_zero) / whole.after[first + 1 :])
        middle, half = np.log((past - at_zero) / future), _HALF_WINDOW / (2 if is_narrow else 1)
        low, high = (
            np.minimum(odds.searchsorted(middle + s * half), len(times) - 1) for s in (-1, 1)
        )
        is_told = (high - low >= _FEWEST / (2 if is_narrow else 1)) & (high < len(times) - 1)
        place = times.searchsorted(time)
        low = np.where(is_told, low, np.clip(place - _NEAREST, 0, len(times) - 2))
        high = np.where(is_told, high, np.clip(place + _NEAREST, 1, len(times) - 1))
        start, (past, future) = sums.at(np.zeros(1))[0], sums.at(time)
        (early, after_early), (late, after_late) = sums.at(times[low]), sums.at(times[high])
        change = np.log((late - start) / after_late * after_early / (early - start))
        slope = change / np.log(times[high] / times[low])
        smooth = (past - start) * future / (past - start + future) * slope / time
        span = np.maximum(times[high], time) - np.minimum(times[low], time)
        rough = np.minimum(late - early, after_early - after_late) / span
        density = np.where(is_told, smooth, 0.0 if is_narrow else rough) * (
            1 if batch is None else BATCHES
        )
        has_ties = (times[low] == times[low + 1]) | (times[high] == times[high - 1])
        return np.where(has_ties | (time == 0), np.nan, density)
