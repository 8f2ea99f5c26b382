"""This module gives the availability of any life that is repaired at once, as good as new.

This is an alternating renewal process. The chance of being down is that of the first outage, which
`first_outage` integrates, plus that of the later ones. Those come from the renewal equation in
`windows`, or from `cycles` for as long as they are too sharply timed for it. Where the equation
gives the whole chance with digits to spare, no integral is needed.
"""

import math
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np

from relmodel.life.ageing import Ageing
from relmodel.life.curve import Curve, Survival, Times
from relmodel.life.landmarks import BROAD, Landmarks
from relmodel.life.mean import mean_of
from relmodel.life.repair.clockwork import rhythm_of
from relmodel.life.repair.cycles import Cycles
from relmodel.life.repair.durations import FEW_STEPS, ON_AN_ATOM
from relmodel.life.repair.first_outage import FirstOutage
from relmodel.life.repair.repaired import Repaired, Rhythm, ended_for_good
from relmodel.life.repair.windows import MOST_STEPS, SPAN, Windows, too_sharp, window_length
from relmodel.life.standby.convolution import mass_between
from relmodel.numerics import Array
from relmodel.support.errors import RelmodelError

# Later failures that add less than this part to the first are left out.
_NEGLIGIBLE = 1e-11
# The relative error with which a window's whole chance is taken.
_WHOLE = 3e-9
# The relative error past which the cycles are rough, and the spread that a window can follow.
_ROUGH, _FOLLOWED = 1e-7, 1e-3
_REMEMBERED = 4


class Renewal(Repaired):
    """An element with any life and repair time. Before the long run it gives no frequency."""

    is_exact = False

    def __init__(self, ageing: Ageing, repair: Curve, what: str) -> None:
        super().__init__(ageing)
        self.first, self.life, self.repair = ageing.life, ageing.new or ageing.life, repair
        self.what = what
        self._remembered = lru_cache(_REMEMBERED)(self._worked_out)

    @cached_property
    def _first_outage(self) -> FirstOutage:
        return FirstOutage(self.first, self.repair, self.what)

    @cached_property
    def _windows(self) -> Windows:
        return Windows(self.ageing, self.repair, self.what)

    @cached_property
    def _cycles(self) -> Cycles | None:
        return Cycles.of(self.ageing, self.repair, self.what)

    # The long run.

    @property
    def has_exact_means(self) -> bool:
        """Whether the long run needs no integral."""
        return self.life.mean is not None and self.repair.mean is not None

    @cached_property
    def _means(self) -> tuple[float, float]:
        return mean_of(self.life), mean_of(self.repair)

    def settled(self, times: Times) -> Array:
        up, down = self._means
        if np.isinf(up) or np.isinf(down):
            return ended_for_good(self.ageing, len(times.offset))
        return np.outer([up, down, 1], np.full(len(times.offset), 1 / (up + down)))

    @cached_property
    def rhythm(self) -> Rhythm | None:
        return rhythm_of(self.ageing, self.repair)

    @property
    def cycles_to_drift(self) -> float:
        cycles = self._cycles
        if cycles is None or not cycles.deviation or cycles.lengths > 1:
            return 0.0
        # Its timing is lost once the spread of the sum is about half a cycle.
        return (cycles.length / cycles.deviation / 2) ** 2

    # From the start.

    def values(self, times: Times) -> Array:
        return _rows(self._down(times)[0])

    def moved(self, direction: int) -> Curve:
        """Return this curve with its error added to the chance of being down, or taken off."""
        return _Moved(self, direction)

    def _down(self, times: Times) -> Array:
        """Return the chance of being down, and its error. `moved` asks for the same times again."""
        return self._remembered(np.asarray(times.value, dtype=float).tobytes())

    def _worked_out(self, packed_times: bytes) -> Array:
        time = np.frombuffer(packed_times)
        rows, most = np.full((2, len(time)), np.inf), self._most_added(time)
        if self._cycles is None and self._first_outage.life.spread:
            is_solved = most > _NEGLIGIBLE * self._least_of_first(time)
            rows[:, is_solved] = self._windows.whole(time[is_solved])
        if len(left := np.flatnonzero(~(rows[1] < _WHOLE * rows[0]))):
            rows[:, left] = self._in_two_parts(time[left], most[left])
        return rows

    def _in_two_parts(self, time: Array, most: Array) -> Array:
        """Return rows of the chance and its error, with the first outage worked out by itself."""
        # However unlikely the first repair is to be going on, the later ones give a scale.
        scale = 1e-6 * most * np.fmin(self._windows.median_repair / time, 1)
        first, errors = (self.works * row for row in self._first_outage.chance(time, scale))
        first += self.fails * self.repair.at(Times(time)).reliability
        later, is_due = np.array([np.zeros(len(time)), most]), most > _NEGLIGIBLE * first
        if self._cycles and is_due.any():
            is_followed = is_due & (time <= self._reach(time[is_due].max()))
            later[:, is_followed] = self._cycles.chance(time[is_followed])
            is_due &= ~is_followed
            self._sharpen(later, time, is_followed & (later[1] > _ROUGH * (first + later[0])))
        later[:, is_due] = self._windows.later(time[is_due])
        return np.array([first + np.clip(later[0], 0, most), errors + np.minimum(later[1], most)])

    def _sharpen(self, later: Array, time: Array, is_rough: np.ndarray) -> None:
        """Take rough values from the windows, where those can follow the cycles and do better.

        A repair that is far shorter than the spread of a life rises and falls almost together, so
        the sum over its edges loses digits.
        """
        assert self._cycles is not None
        if is_rough.any() and self._cycles.deviation > _FOLLOWED * self._cycles.length:
            with suppress(RelmodelError):
                other, rough = self._windows.later(time[is_rough]), later[:, is_rough]
                later[:, is_rough] = np.where(other[1] < rough[1], other, rough)

    def _reach(self, time: float) -> float:
        """Return how far the cycles are followed one by one. Refuse if no grid could go on."""
        if (cycles := self._cycles) is None:
            return 0.0
        reach, blur = cycles.reach(time), cycles.deviation * math.sqrt(time / cycles.length)
        if reach < time and cycles.lengths <= FEW_STEPS and blur * MOST_STEPS < 4 * time:
            raise too_sharp(self.what)
        return reach

    def _least_of_first(self, time: Array) -> Array:
        """Bound the chance of the first outage from below, by that of a recent failure."""
        recent = np.minimum(time, self._windows.median_repair)
        return mass_between(self.first.at(Times(time - recent)), self.first.at(Times(time))) / 2

    def _most_added(self, time: Array) -> Array:
        """Bound the chance of a second failure: one of two lives ended in half the time."""
        both = Times(np.concatenate([time, time / 2]) * ON_AN_ATOM)
        first, new = (c.at(both).unreliability.reshape(2, -1) for c in (self.first, self.life))
        first = self.fails + self.works * first
        twice = np.minimum(first[0] * new[1] + first[1] * new[0], first[0] * new[0])
        return np.asarray(twice * self.repair.at(Times(time)).unreliability)

    def jumps(self, until: float) -> Array:
        later = self._cycles.jumps(until) if self._cycles and self._reach(until) else np.zeros(0)
        repaired = self.repair.breakpoints if self.fails else ()
        return np.concatenate([self._first_outage.jumps(), later, repaired, self.first.breakpoints])

    def landmarks(self, until: float = np.inf) -> Landmarks:
        marks, length = [self._first_outage.landmarks()], window_length(np.array(until)).item()
        marks.append(Landmarks.at(self._first_outage.jumps(), 0.0))
        first, reach = Landmarks.of_all(marks), self._reach(until)
        if self._cycles:
            marks += [self._cycles.landmarks(until), Landmarks.at(self._cycles.jumps(until), 0.0)]
        if self.fails:
            marks.append(self.repair.landmarks())
        # Later failures repeat the peaks of the first, and have no others.
        while first.resolution < BROAD and min(length, until) > max(first.time[0], reach):
            if self._most_added(np.array([length])).item() < 1e-30:
                break
            marks.append(self._windows.peaks(length))
            length /= SPAN
        return Landmarks.of_all(marks)


def _rows(down: Array) -> Array:
    down = np.clip(down, 0, 1)
    return np.array([1 - down, down, np.full(len(down), np.nan)])


class _Moved(Curve):
    """A renewal curve at one end of its range of error."""

    def __init__(self, element: Renewal, direction: int) -> None:
        self.element, self.direction = element, direction

    def at(self, times: Times) -> Survival:
        down, error = self.element._down(times)
        up, down, _ = _rows(down + self.direction * error)
        return Survival.of(up, down, None)
