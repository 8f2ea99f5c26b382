"""This module solves the renewal equation of a repaired element, by its Laplace transform.

With F0, F and G the transforms of the first life, of a new one and of the repair time, the first
failure makes it down with a chance whose transform is F0 (1 - G) / s, and the later failures add

    F0 G F / (1 - G F) * (1 - G) / s

These are inverted on a grid, by the Fourier-series method of Abate and Whitt. Each grid serves a
*window* of times within a factor of four. Its error is taken from the change that half the
bandwidth makes nearby, and from a bound on the rounding.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relmodel.life.ageing import Ageing
from relmodel.life.curve import Curve, Times
from relmodel.life.landmarks import Landmarks
from relmodel.life.repair.transforms import Transformer
from relmodel.numerics import Array
from relmodel.numerics.laplace import HALF_BAND, WRAPPED, Grid, Spectrum
from relmodel.support import progress
from relmodel.support.errors import RelmodelError

SPAN = 4.0
FEWEST_STEPS, MOST_STEPS = 2**11, 2**21
# As parts of the highest value: the error aimed at, and the error that will do where a kink makes
# it fall slowly, or where the steps run out.
_AIM, _ENOUGH = 2e-9, 1e-3
_MANY_STEPS, _VERY_MANY_STEPS = 2**14, 2**20


class _Inverse(NamedTuple):
    """A function on a grid."""

    coefficients: Array
    errors: Array  # at each grid point


class _Window(NamedTuple):
    """The chance of being down, from a quarter of the grid's length to its end."""

    grid: Grid
    later: _Inverse  # from the failures after the first
    whole: _Inverse | None  # from all, unless the grid is too large to be worth that
    peaks: Landmarks
    next_steps: int  # that the next window needs, to see the waves that are still going

    def at(self, inverse: _Inverse | None, times: Array) -> Array:
        """Return rows of one of the two functions and of its error."""
        if inverse is None:
            return np.array([np.zeros(len(times)), np.full(len(times), np.inf)])
        errors = inverse.errors[np.rint(times / self.grid.step).astype(np.intp)]
        return np.array([self.grid.interpolated(inverse.coefficients, times), errors])


def window_length(time: Array) -> Array:
    """Return the end of the window that serves each time."""
    return np.asarray(SPAN ** np.ceil(np.log2(time) / 2))


def too_sharp(what: str) -> RelmodelError:
    """Return the error for outages that neither a grid nor the sum over cycles can follow."""
    return RelmodelError(
        f"{what} has too many outages that are too sharply timed to be followed",
        "take a shorter time, or lives with more spread; simulate estimates it",
    )


class Windows:
    """The solution of one element's renewal equation. Each window is solved when it is needed."""

    def __init__(self, ageing: Ageing, repair: Curve, what: str) -> None:
        self.works, self.fails = map(float, ageing.start)
        self.first, self.life, self.repair = ageing.life, ageing.new or ageing.life, repair
        self.what = what
        self._transformers = {c: Transformer(c) for c in {self.first, self.life, self.repair}}
        self.median_repair = self._transformers[repair].median
        self._windows: dict[float, _Window] = {}

    def later(self, time: Array) -> Array:
        """Return rows of what the failures after the first add, and of its error."""
        rows = np.empty((2, len(time)))
        for chosen, window in self._serving(time):
            rows[:, chosen] = window.at(window.later, time[chosen])
        return rows

    def whole(self, time: Array) -> Array:
        """Return rows of the chance of being down and its error, which is large beside a kink."""
        rows = np.empty((2, len(time)))
        for chosen, window in self._serving(time):
            rows[:, chosen] = window.at(window.whole, time[chosen])
        return rows

    def peaks(self, length: float) -> Landmarks:
        """Return the landmarks of the later failures, in the window that ends at this time."""
        return self._window(length).peaks

    def _serving(self, time: Array) -> Iterator[tuple[np.ndarray, _Window]]:
        lengths = window_length(time)
        for length in np.unique(lengths).tolist():
            yield lengths == length, self._window(length)

    def _window(self, length: float) -> _Window:
        """Return the window that ends at `length`, after solving the shorter ones that it needs.

        Waves that are too fast for a grid leave no trace on it, so it is told of them. That is done
        by each window for the next, from one that holds only a few cycles.
        """
        cycle = sum(self._transformers[curve].median for curve in (self.life, self.repair))
        lengths = [length]
        while lengths[-1] not in self._windows and lengths[-1] > max(16 * cycle, 1e-40 * length):
            lengths.append(lengths[-1] / SPAN)
        steps = FEWEST_STEPS
        for each in reversed(lengths):
            if each not in self._windows:
                self._windows[each] = self._refined(each, steps)
            steps = self._windows[each].next_steps
        return self._windows[length]

    def _refined(self, length: float, steps: int) -> _Window:
        """Solve one window, on finer and finer grids until its error is small enough."""
        last = math.inf
        while steps <= MOST_STEPS:
            progress.report(f"solving {self.what}")
            grid, served = Grid(length, steps), slice(steps // 4, steps + 1)
            (first, later), (first_noise, noise) = self._spectra(grid)
            values, change = grid.inverse(later), grid.change(later)
            rounding = grid.rounding(noise) + 10 * WRAPPED * values.max()
            # Before the second failure is likely, it is the first that gives the scale.
            scale = max(values[served].max(), self._level_of_first(length))
            excess = (change[served] - rounding[served]).max()
            is_slow = steps >= _VERY_MANY_STEPS or (steps >= _MANY_STEPS and 30 * excess > last)
            last = excess
            if excess <= scale * (_ENOUGH if is_slow else _AIM):
                whole = None
                if steps <= _MANY_STEPS:
                    errors = grid.errors(grid.change(first + later)) + rounding
                    errors += grid.rounding(first_noise)
                    errors += 10 * WRAPPED * grid.inverse(first).max()
                    whole = _Inverse(grid.coefficients(first + later), errors)
                inverse = _Inverse(grid.coefficients(later), grid.errors(change) + rounding)
                peaks = _peaks(grid, values, inverse.errors)
                return _Window(grid, inverse, whole, peaks, _next_steps(grid, values, rounding[-1]))
            steps *= 4 if excess > _ENOUGH * scale and 4 * steps <= MOST_STEPS else 2
        raise too_sharp(self.what)

    def _level_of_first(self, length: float) -> float:
        """Return a hundredth of roughly the mean unavailability that the first failure makes."""
        fails = self.first.at(Times(np.array([length / SPAN]))).unreliability.item()
        return 0.01 * fails * min(self.median_repair / length, 1)

    def _spectra(self, grid: Grid) -> tuple[tuple[Spectrum, Spectrum], tuple[Array, Array]]:
        """Return the transforms for the first failure and the later ones, and their rounding."""
        transforms = {
            curve: transformer.on(grid) for curve, transformer in self._transformers.items()
        }
        first, life, repair = transforms[self.first], transforms[self.life], transforms[self.repair]
        begins, cycle = self.fails + self.works * first.ends, repair.ends * life.ends
        gap, outage = life.lasts + life.ends * repair.lasts, repair.lasts / grid.s
        waiting, speed = outage / gap, np.abs(grid.s)
        of_cycle = repair.error * np.abs(life.ends) + life.error * np.abs(repair.ends)
        later = begins * cycle * waiting
        noise = np.abs(waiting) * (first.error * np.abs(cycle) + of_cycle * np.abs(begins))
        # A small gap magnifies the error, except at low frequencies, where it is no difference.
        noise += np.abs(later) * np.minimum(
            of_cycle / np.abs(gap), 1e-14 + speed * grid.length * of_cycle
        )
        of_outage = repair.error * np.minimum(1 / speed, abs(outage[0]))
        first_noise = np.abs(outage) * first.error + np.abs(begins) * of_outage
        return (begins * outage, later), (first_noise, noise)


def _peaks(grid: Grid, values: Array, errors: Array) -> Landmarks:
    """Return the places in a window at which the values bend most."""
    from scipy.ndimage import maximum_filter1d

    steps = grid.steps
    bends = np.abs(np.diff(values[: steps + 2], 2, prepend=0))
    is_peak = (bends == maximum_filter1d(bends, 17)) & (4 * bends > errors)
    peaks = (np.flatnonzero(is_peak[steps // 4 :]) + steps // 4) * grid.step
    return Landmarks.at(peaks, 4 * grid.step)


def _next_steps(grid: Grid, values: Array, rounding: float) -> int:
    """Return the steps that the next window needs for the waves that are left towards the end."""
    from scipy.fft import rfft

    steps = grid.steps
    parts = np.arange(steps // 4, steps + steps // 8) / steps
    waves = np.abs(rfft(values[steps // 4 :][: len(parts)] * np.exp(-((parts - 0.7) ** 2) / 0.007)))
    audible = max(1e-9 * waves[0], 0.15 * steps * rounding)
    fastest = 2 * np.pi * np.flatnonzero(waves >= min(audible, waves.max()))[-1] / len(parts)
    needed = SPAN * steps * fastest / (2 * HALF_BAND)
    return int(2 ** math.ceil(math.log2(max(needed, FEWEST_STEPS))))
