"""This module holds all that decides when one element is up: running, waiting and repair."""

from typing import NamedTuple

import numpy as np

from relmodel.life.curve import Curve, Probability, Times
from relmodel.life.landmarks import Landmarks
from relmodel.life.mean import mean_of
from relmodel.numerics import Array


class ProofTests(NamedTuple):
    """A schedule of proof tests, at `first`, `first + interval` and so on."""

    interval: float
    first: float

    def latest(self, times: Times) -> tuple[Array, Array]:
        """Return how many tests are over, and the time since the last one or since the start.

        At the very time of a test it is not yet over.
        """
        # An average asks for many offsets from each origin, which is placed only once.
        origins = np.broadcast_to(times.origin, times.offset.shape)
        is_new = np.ones(len(origins) + 1, dtype=bool)
        np.not_equal(origins[1:], origins[:-1], out=is_new[1:-1])
        firsts = np.flatnonzero(is_new)
        origin, counts = origins[firsts[:-1]] - self.first, np.diff(firsts)
        whole = np.round(origin / self.interval)
        rest = origin - whole * self.interval
        rest[np.abs(rest) <= 1e-13 * (np.abs(origin) + abs(self.first))] = 0.0
        is_before = rest < 0
        done = np.repeat(np.where(is_before, whole, whole + 1), counts)
        since = np.repeat(np.where(is_before, rest + self.interval, rest), counts) + times.offset
        if not 0 < since.min(initial=np.inf) <= since.max(initial=0) <= self.interval:
            more = np.ceil(since / self.interval * (1 - 1e-13 * np.sign(since))) - 1
            done, since = done + more, since - more * self.interval
        if done.min(initial=1) > 0:
            return done, since
        return np.maximum(done, 0), np.where(done > 0, since, times.value)

    def settled(self) -> "ProofTests":
        """Return the schedule that has always been going on, with its first test before time 0."""
        return self._replace(first=self.first % self.interval - self.interval)

    def phase(self, times: Times) -> Array:
        """Return the time since the last test, had the tests always been going on."""
        return self.settled().latest(times)[1]

    def next(self, times: Array) -> Array:
        """Return the time of the test that finds a failure at each of these times."""
        tests = np.maximum(np.ceil((times - self.first) / self.interval), 0)
        return self.first + tests * self.interval


class Ageing(NamedTuple):
    """How one element ages while it runs and while it waits, and how it is repaired.

    `start` is the chance that it works when new, and `life` its life given that it does.

    While it waits it ages at `pace` times its working speed, or else by the life `dormant`.
    """

    start: Probability
    life: Curve
    pace: float = 0.0
    dormant: Curve | None = None
    repair: Curve | None = None
    tests: ProofTests | None = None
    new: Curve | None = None  # its life after a repair, if it has an age at the start

    @property
    def is_cold(self) -> bool:
        """Whether it does not age at all while it waits."""
        return self.dormant is None and self.pace == 0

    @property
    def is_repaired(self) -> bool:
        """Whether it comes back after a failure, by a repair or a proof test."""
        return self.repair is not None or self.tests is not None

    @property
    def is_smooth(self) -> bool:
        """Whether neither its running nor its dormant life has a breakpoint."""
        return not any(curve and curve.breakpoints for curve in (self.life, self.dormant))

    @property
    def is_bounded(self) -> bool:
        """Whether its hazard does not soar just after a breakpoint."""
        for curve in filter(None, (self.life, self.dormant)):
            for point in curve.breakpoints:
                after = Times(point * np.array([1e-30, 1e-10]), point, with_hazard=True)
                near, far = np.broadcast_to(np.asarray(curve.at(after).hazard), 2)
                if not near <= 2 * far:
                    return False
        return True

    @property
    def mean_outage(self) -> float:
        """The longest that a failure hides between tests, and then the mean repair time."""
        hidden = self.tests.interval if self.tests else 0.0
        return hidden + (mean_of(self.repair) if self.repair else 0.0)

    def landmarks(self) -> Landmarks:
        """Return the landmarks of its running life and any dormant one, each on its own clock."""
        return Landmarks.of_all(c.landmarks() for c in filter(None, (self.life, self.dormant)))

    def rate(self, is_running: bool) -> float | None:
        """Return the failure rate, if it is constant."""
        curve, pace = self.clock(is_running)
        rate = curve.constant_rate
        return None if rate is None else float(rate) * pace

    def clock(self, is_running: bool) -> tuple[Curve, float]:
        """Return the curve that it moves along, and how fast."""
        if is_running:
            return self.life, 1.0
        return (self.life, self.pace) if self.dormant is None else (self.dormant, 1.0)

    def carried_over(self, age: Array, is_running: bool) -> Array:
        """Return the age of equal reliability as it starts, or stops, running."""
        if self.dormant is None:
            return age
        old, new = self.clock(not is_running)[0], self.clock(is_running)[0]
        return new.time_at(np.asarray(old.at(Times(age)).cumulative_hazard))
