"""When the elements of a block are proof tested, and after what time that repeats."""

import math
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relmodel.evaluation.evaluator import Evaluator
from relmodel.numerics import Array
from relmodel.support import limits
from relmodel.support.errors import RelmodelError

# Two times that differ by less than this part are one instant, rounded in two ways.
_SAME = 2e-15


class Schedule(NamedTuple):
    """The times at which an element is proof tested, as exact numbers."""

    interval: Fraction
    first: Fraction

    def settled(self) -> "Schedule":
        """Return the schedule of the long run, in which the tests have always been going on."""
        return Schedule(self.interval, self.first % self.interval)

    def count(self, end: Fraction) -> int:
        """Return the number of tests before this time."""
        return max(0, math.ceil((end - self.first) / self.interval))


def schedules_under(evaluator: Evaluator, *slots: int) -> set[Schedule]:
    """Return the schedules of the elements that these results rest on, also inside groups."""
    schedules = set()
    for element in evaluator.elements_under(*slots):
        interval, first = element.attributes.test_interval, element.attributes.first_test
        if interval is not None:
            given = (interval, interval if first is None else first)
            schedules.add(Schedule(*map(evaluator.setting.exact, given)))
    return schedules


def common_period(intervals: Collection[Fraction]) -> Fraction:
    """Return the shortest time that is a whole number of each interval."""
    return Fraction(
        math.lcm(*(interval.numerator for interval in intervals)),
        math.gcd(*(interval.denominator for interval in intervals)),
    )


def common_divisor(one: Fraction, other: Fraction) -> Fraction:
    """Return the longest time of which both are whole multiples."""
    return one * other / common_period([one, other])


def too_many_tests() -> RelmodelError:
    """Return the error for a time or a common period that holds too many proof tests."""
    return RelmodelError(
        f"this takes more proof tests than the limit of {limits.PROOF_TESTS:,}",
        "take a shorter time, and test intervals that are multiples of each other",
    )


def require_few_tests(schedules: Iterable[Schedule], end: Fraction) -> None:
    """Refuse a time that holds more proof tests than the limit."""
    if sum(schedule.count(end) for schedule in schedules) > limits.PROOF_TESTS:
        raise too_many_tests()


def instants_until(
    schedules: Collection[Schedule], end: Fraction | float, others: Iterable[float] = ()
) -> Array:
    """Return, in order, the start, each proof test and each other time before `end`, and `end`."""
    end = Fraction(end)
    require_few_tests(schedules, end)
    tests = [
        float(each.first) + float(each.interval) * np.arange(each.count(end)) for each in schedules
    ]
    times = np.unique(np.concatenate([[0.0], *tests, np.fromiter(others, float)]))
    times = np.append(times[(times >= 0) & (times < float(end))], float(end))
    return np.asarray(times[np.diff(times, append=np.inf) > _SAME * times])


def instants_of_period(schedules: Collection[Schedule]) -> Array:
    """Return the instants of one period of the long run, which is common to all the intervals."""
    period = common_period([schedule.interval for schedule in schedules])
    return instants_until({schedule.settled() for schedule in schedules}, period)
