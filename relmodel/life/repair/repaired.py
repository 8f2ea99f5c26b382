"""This module defines what every repaired element answers, and solves constant rates.

These curves give the availability in place of R, and the frequency of failure as the density. With
a failure rate l and a repair rate m, the element is a Markov chain of two states:

    A(t) = A(0) exp(-(l + m) t) + m / (l + m) * (1 - exp(-(l + m) t))
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relmodel.life.ageing import Ageing
from relmodel.life.curve import Curve, Survival, Times, product
from relmodel.life.landmarks import NO_LANDMARKS, Landmarks
from relmodel.life.mean import mean_of
from relmodel.numerics import Array

# The start is forgotten once it changes a chance by less than this part.
FORGOTTEN = 1e-14


class Rhythm(NamedTuple):
    """The long run of an element whose failures never drift: a curve that repeats."""

    period: float
    steps: Array  # which come again in each period, or with proof tests after each test
    curve: Curve


class Repaired(Curve):
    """An element that comes back after it has failed. Its landmarks need a finite `until`."""

    is_exact = True

    def __init__(self, ageing: Ageing) -> None:
        self.ageing = ageing
        self.works, self.fails = map(float, ageing.start)

    def at(self, times: Times) -> Survival:
        return state_of(self.values(times), times)

    @abstractmethod
    def values(self, times: Times) -> Array:
        """Return rows of the availability, the unavailability and the frequency of failure."""

    @abstractmethod
    def settled(self, times: Times) -> Array:
        """Return those rows in the long run, where only the place between proof tests matters."""

    def settled_state(self, times: Times) -> Survival:
        """Return the long run as a state."""
        return state_of(self.settled(times), times)

    @property
    def rhythm(self) -> Rhythm | None:
        """Its long run, if it keeps in step with its copies. `settled` is then only the mean."""
        return None

    @property
    def cycles_to_drift(self) -> float:
        """Roughly the cycles that it takes to fall out of step with a copy, if those are many."""
        return 0.0

    def jumps(self, until: float) -> Array:
        """Return the instants, besides proof tests, at which it may jump or bend sharply."""
        return np.zeros(0)

    @property
    def settles_at(self) -> float:
        """The time from which it is in its long run, or infinity if that is not known."""
        return math.inf

    @property
    def quickest_change(self) -> float:
        """The shortest time in which its availability changes, after the start or after a test."""
        return self._quickest_change

    @cached_property
    def _quickest_change(self) -> float:
        curves = filter(None, (self.ageing.life, self.ageing.new, self.ageing.repair))
        return min(map(_early_time, curves))

    def landmarks(self, until: float = np.inf) -> Landmarks:
        """Return none, as constant rates only settle, from the start and from each test."""
        return NO_LANDMARKS

    def settled_landmarks(self, until: float) -> Landmarks:
        """Return the landmarks of the long run."""
        return NO_LANDMARKS


class LongRun(Curve):
    """A repaired element whose start is forgotten."""

    def __init__(self, element: Repaired) -> None:
        self.element = element

    def at(self, times: Times) -> Survival:
        return self.element.settled_state(times)

    def landmarks(self, until: float = np.inf) -> Landmarks:
        return self.element.settled_landmarks(until)


class RowsCurve(Curve):
    """The curve of a function that gives the three rows of a repaired element."""

    def __init__(
        self, rows: Callable[[Times], Array], landmarks: Callable[[float], Landmarks]
    ) -> None:
        self._rows, self._landmarks = rows, landmarks

    def at(self, times: Times) -> Survival:
        return state_of(self._rows(times), times)

    def landmarks(self, until: float = np.inf) -> Landmarks:
        return self._landmarks(until)


def ended_for_good(ageing: Ageing, points: int) -> Array:
    """Return the long run of an element whose life or repair has no finite mean."""

    def endless(curve: Curve | None) -> float:
        return curve.at(Times(np.array([np.inf]))).reliability.item() if curve else 0.0

    lasts, hangs = endless(ageing.new or ageing.life), endless(ageing.repair)
    if lasts or hangs:
        # It stays in the first life or repair that never ends.
        failing = 1 - ageing.start.value * endless(ageing.life)
        down = failing * hangs / (hangs + (1 - hangs) * lasts)
    elif ageing.repair and np.isinf(mean_of(ageing.repair)):
        down = np.nan if np.isinf(mean_of(ageing.new or ageing.life)) else 1.0
    else:
        down = 0.0
    return np.outer([1 - down, down, 0.0], np.ones(points))


def _early_time(curve: Curve) -> float:
    """Return the time up to which a life is smooth, or else holds little."""
    if (rate := curve.constant_rate) is not None:
        return 1 / float(rate) if rate else math.inf
    times = curve.time_at(np.array([1e-3, 0.1, 1.0, 10.0]))
    return float(times[times > 0].min(initial=np.inf))


def state_of(values: Array, times: Times) -> Survival:
    """Return the state that has these rows of the availability, unavailability and frequency."""
    return Survival.of(values[0], values[1], values[2] if times.with_hazard else None)


class ConstantRates(Repaired):
    """An element that fails and is repaired at constant rates: a Markov chain of two states."""

    def __init__(self, ageing: Ageing, rate: float, repair_rate: float) -> None:
        super().__init__(ageing)
        self.rate, self.repair_rate = rate, repair_rate

    @property
    def settles_at(self) -> float:
        if not (self.rate and self.repair_rate):
            return math.inf
        total = self.rate + self.repair_rate
        limits = self.repair_rate / total, self.rate / total
        excess = max(self.works / limits[0], self.fails / limits[1], 1.0)
        return math.log(excess / FORGOTTEN) / total

    def values(self, times: Times) -> Array:
        total = self.rate + self.repair_rate
        state = Survival(product(times.value, total), None)
        kept, mixed = state.reliability, state.unreliability / (total or 1)
        up = self.works * kept + self.repair_rate * mixed
        return np.array([up, self.fails * kept + self.rate * mixed, self.rate * up])

    def settled(self, times: Times) -> Array:
        return self.values(Times(np.full(len(times.offset), np.inf)))
