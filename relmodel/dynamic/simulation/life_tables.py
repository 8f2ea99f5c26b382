"""The compiled simulator knows every life, of whatever kind, by a table of its quantiles.

A life ends when its cumulative hazard H reaches a level that is drawn from the unit exponential
distribution. Between the knots of a table, ln t is a straight line in ln H. That is exact for a
Weibull life, and for the steps of raw samples. For any other, knots are added until H is right to
about one part in 100,000, which is far below the error of any simulation.
"""

from typing import NamedTuple

import numpy as np

from relmodel.dynamic.simulation.records import KNOT, Records
from relmodel.life.curve import Curve
from relmodel.numerics import Array

# In ln H. Outside these, a table goes on as it ends.
_FIRST_KNOTS = np.concatenate([np.arange(-230.0, -30, 10), np.arange(-30.0, 6.6, 0.25)])
_TOLERANCE = 1e-5
# In ln H, the width within which a jump in time is placed.
_JUMP = 1e-9
_ROUNDING = 1e-15
_MOST_KNOTS = 2_000_000
# A single instant with more probability than this is an atom.
_ATOM = 1e-9


class LifeTable(NamedTuple):
    """One life as the simulator takes it. A constant `rate` needs no knots, and is else NaN."""

    knots: Records
    rate: float
    time_at_zero: float

    def times(self, levels: Array) -> Array:
        """Return the times at which H reaches these levels."""
        if not len(self.knots):
            return levels / self.rate
        logarithms = np.log(levels)
        knots = self.knots[np.maximum(self.knots["log_level"].searchsorted(logarithms) - 1, 0)]
        return np.asarray(
            knots["time"] * np.exp(knots["slope"] * (logarithms - knots["log_level"]))
        )

    @property
    def has_atoms(self) -> bool:
        """Whether it can end at some single instant, as raw samples do."""
        knots = self.knots[:-1]
        chances = -np.diff(np.exp(-np.exp(self.knots["log_level"])))
        is_flat = (knots["slope"] == 0) & np.isfinite(knots["time"])
        return bool((chances[is_flat] > _ATOM).any())


def life_table(curve: Curve) -> LifeTable:
    """Tabulate a life whose numbers are not arrays."""
    if (rate := curve.constant_rate) is not None:
        return LifeTable(np.zeros(0, KNOT), float(rate), 0.0)
    with np.errstate(all="ignore"):
        levels, times = _refined(curve)
        slopes = _slopes(levels[:-1], levels[1:], times[:-1], times[1:])
        slopes = np.append(slopes, slopes[-1])
        is_needed = np.append(True, ~np.isclose(slopes[1:], slopes[:-1], rtol=1e-11, atol=0))
        is_needed[1:] |= (slopes[1:] == 0) & (times[1:] != times[:-1])
        is_needed[-1] = True
        at_zero = float(np.nan_to_num(curve.time_at(np.zeros(1))[0], posinf=0))
    knots = np.zeros(is_needed.sum(), KNOT)
    knots["log_level"], knots["time"] = levels[is_needed], times[is_needed]
    knots["slope"] = slopes[is_needed]
    return LifeTable(knots, np.nan, at_zero)


def _slopes(low: Array, high: Array, early: Array, late: Array) -> Array:
    """Return the slope of each piece, which is 0 across a jump, or from zero or to infinity."""
    slopes = np.log1p((late - early) / early) / (high - low)
    return np.where(np.isfinite(slopes) & (high - low > _JUMP), slopes, 0.0)


def _refined(curve: Curve) -> tuple[Array, Array]:
    """Return ln H and the time at each knot, after halving every piece that is not yet straight."""

    def time_at(logarithms: Array) -> Array:
        times = np.nan_to_num(curve.time_at(np.exp(logarithms)), nan=np.inf, posinf=np.inf)
        return np.maximum(times, 0)

    levels, times = [_FIRST_KNOTS], [time_at(_FIRST_KNOTS)]
    low, high, early, late = levels[0][:-1], levels[0][1:], times[0][:-1], times[0][1:]
    while len(low) and sum(map(len, levels)) < _MOST_KNOTS:
        middle, slopes = (low + high) / 2, _slopes(low, high, early, late)
        time = time_at(middle)
        error = np.abs(time / (early * np.exp(slopes * (middle - low))) - 1)
        # Far in a tail, H itself is uncertain by more.
        allowed = _TOLERANCE * np.maximum(1, (middle / 5) ** 2) * slopes + _ROUNDING
        is_straight = (early == late) | ((error <= allowed) & (slopes > 0))
        # The life that is left after an age has lost its smallest levels to rounding.
        narrowest = np.clip(10 * _ROUNDING * np.exp(-high), _JUMP, 0.02)
        split = ~is_straight & (high - low > narrowest)
        middle, time = middle[split], time[split]
        levels.append(middle)
        times.append(time)
        low, high = np.append(low[split], middle), np.append(middle, high[split])
        early, late = np.append(early[split], time), np.append(time, late[split])
    order = np.argsort(np.concatenate(levels))
    return np.concatenate(levels)[order], np.maximum.accumulate(np.concatenate(times)[order])
