"""The parts of a block in the long run, as curves that repeat, and how they are joined and folded.

`periodic` says why a part may be folded, and chooses which.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relmodel.analysis.availability.schedules import Schedule, common_divisor, common_period
from relmodel.life.curve import Survival, Times
from relmodel.life.landmarks import Landmarks

NO_PERIOD = Fraction(0)  # of what does not change
_POINTS_AT_ONCE = 16_384


class Cycle(NamedTuple):
    """A block or a member in the long run, as a function of time that repeats."""

    at: Callable[[Times], Survival]
    schedules: frozenset[Schedule]  # of the instants at which it jumps
    landmarks: Callable[[float], Landmarks]
    cost: int  # the evaluations of a part for each time
    reach: float = 0.0  # how far beyond a time it looks
    relative_error: float = 0.0
    tabulating: int = 0  # the work of making the tables that it reads

    @property
    def period(self) -> Fraction:
        """The time after which it repeats."""
        return period_of_all(schedule.interval for schedule in self.schedules)

    @property
    def work(self) -> int:
        """The work of averaging it: its cost for each stretch between instants."""
        period = self.period
        stretches = sum(period // schedule.interval for schedule in self.schedules)
        return self.tabulating + self.cost * stretches


def period_of_all(periods: Iterable[Fraction]) -> Fraction:
    """Return the period that is common to all of these that are periods."""
    given = set(periods) - {NO_PERIOD}
    return common_period(given) if given else NO_PERIOD


def joined(
    cycles: list[Cycle], counts: list[int], combined: Callable[[list[Survival]], Survival]
) -> Cycle:
    """Return the block that a function makes of these members."""
    return Cycle(
        lambda times: combined([cycle.at(times) for cycle in cycles]),
        frozenset().union(*(cycle.schedules for cycle in cycles)),
        lambda until: Landmarks.of_all(cycle.landmarks(until) for cycle in cycles),
        1 + sum(cycle.cost for cycle in cycles),
        max(cycle.reach for cycle in cycles),
        sum(count * cycle.relative_error for count, cycle in zip(counts, cycles, strict=True)),
        sum(cycle.tabulating for cycle in cycles),
    )


def fold(cycle: Cycle, step: Fraction) -> Cycle:
    """Return the mean of a cycle over all its shifts by a step that divides its period."""
    period, shifts = float(cycle.period), cycle.period // step

    def at(times: Times) -> Survival:
        points, totals = len(times.offset), np.zeros((3, len(times.offset)))
        for some in np.array_split(np.arange(shifts), -(-shifts * points // _POINTS_AT_ONCE)):
            if len(some):
                origins = np.add.outer(some * float(step), times.origin + np.zeros(points))
                shifted = Times(np.tile(times.offset, len(some)), origins.ravel(), True)
                totals += cycle.at(shifted).rows().reshape(3, -1, points).sum(axis=1)
        return Survival.of(*(totals / shifts))

    def landmarks(until: float) -> Landmarks:
        time, width = cycle.landmarks(period)
        return Landmarks.at(time % float(step), width).repeated(0.0, float(step), until)

    schedules = frozenset(
        Schedule(common_divisor(each.interval, step), each.first).settled()
        for each in cycle.schedules
    )
    cost, reach = cycle.cost * shifts, cycle.reach + period
    return cycle._replace(at=at, schedules=schedules, landmarks=landmarks, cost=cost, reach=reach)
