"""A calendar lists the instants at which the elements of a cluster are proof tested.

Once every schedule has begun, the instants repeat with the period that is common to the intervals.
So the calendar is an opening, which comes once, and then a cycle. It is worked out in whole
numbers, so that tests which are meant to fall together do.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relmodel.life.ageing import ProofTests
from relmodel.life.curve import Times
from relmodel.numerics import Array, Indices
from relmodel.support import limits
from relmodel.support.errors import RelmodelError

# So late a time is only asked for as a limit.
_LATEST = 1e300


class Stop(NamedTuple):
    """An instant of proof tests: the time since the one before, and the number of its round."""

    wait: float
    round: int


class Places(NamedTuple):
    """Where some times fall in a calendar."""

    cycles: Array  # the whole cycles that are over
    stops: Indices  # the stops that are over besides, of the opening and then of the cycle
    since: Array  # the time since the last stop, or since the start


class ProofCalendar:
    """The instants of some schedules, each given as its exact interval and first test.

    `rounds` has each set of schedules that ever falls at one instant. If the period holds more
    tests than the limit, the opening runs up to the limit and there is no cycle.
    """

    def __init__(self, schedules: Sequence[tuple[Fraction, Fraction]], what: str) -> None:
        self._what = what
        self._tests = [ProofTests(*map(float, schedule)) for schedule in schedules]
        ticks = math.lcm(*(time.denominator for schedule in schedules for time in schedule))
        whole = [(int(interval * ticks), int(first * ticks)) for interval, first in schedules]
        # The opening ends on a test, so that the cycle's first wait is the same each time round.
        begun, period = max(first for _, first in whole), math.lcm(*(step for step, _ in whole))
        end = begun + period
        most = limits.MARKOV_PROOF_TESTS
        if sum((end - first) // step for step, first in whole) > most:
            often = sum(Fraction(1, step) for step, _ in whole)
            begun = end = min(first for _, first in whole) + int(most / often)
        due: dict[int, list[int]] = {}
        for number, (step, first) in enumerate(whole):
            for instant in range(first, end + 1, step):
                due.setdefault(instant, []).append(number)
        rounds: dict[tuple[int, ...], int] = {}
        stops: list[Stop] = []
        stops_over: list[list[int]] = [[] for _ in whole]
        instants = sorted(due)
        for instant, before in zip(instants, [0, *instants], strict=False):
            number = rounds.setdefault(tuple(due[instant]), len(rounds))
            stops.append(Stop((instant - before) / ticks, number))
            for schedule in due[instant]:
                stops_over[schedule].append(len(stops))
        opening = sum(instant <= begun for instant in instants)
        self.opening, self.cycle = stops[:opening], stops[opening:]
        self.rounds = [{self._tests[number] for number in numbers} for numbers in rounds]
        # For each schedule, the stops that are over after none of its tests, after one, and so on.
        self._stops_over = [np.array([0, *counts]) for counts in stops_over]

    def places(self, times: Times) -> Places:
        """Return where some times fall. At the very time of a test it is not yet over."""
        times = times._replace(offset=np.minimum(times.offset, _LATEST))
        count = len(times.offset)
        places = Places(np.zeros(count), np.zeros(count, int), times.value + np.zeros(count))
        for tests, stops_over in zip(self._tests, self._stops_over, strict=True):
            done, since = tests.latest(times)
            is_last = (done > 0) & (since <= places.since)
            self._enter(places, is_last, done[is_last], stops_over)
            places.since[is_last] = np.clip(since[is_last], 0, tests.interval)
        return places

    def settled_places(self, times: Times) -> Places:
        """Return where some times would fall in the cycle, had the tests always been going on."""
        self.require_cycle()
        count = len(times.offset)
        places = Places(np.zeros(count), np.zeros(count, int), np.full(count, np.inf))
        for tests, stops_over in zip(self._tests, self._stops_over, strict=True):
            earlier = math.floor(tests.first / tests.interval) + 2
            done, since = tests._replace(first=tests.first - earlier * tests.interval).latest(times)
            in_cycle = stops_over[stops_over > len(self.opening)]
            before = len(stops_over) - len(in_cycle) + earlier
            is_last = since <= places.since
            places.stops[is_last] = in_cycle[((done[is_last] - before) % len(in_cycle)).astype(int)]
            places.since[is_last] = np.clip(since[is_last], 0, tests.interval)
        return places._replace(stops=(places.stops - len(self.opening)) % len(self.cycle))

    def _enter(self, places: Places, chosen: np.ndarray, done: Array, stops_over: Indices) -> None:
        """Set the places of the times whose last stop is the test number `done` of one schedule."""
        once = int((stops_over <= len(self.opening)).sum())
        cycles, repeats = np.zeros(len(done)), done >= once
        if repeats.any():
            self.require_cycle()
            cycles[repeats], rest = np.divmod(done[repeats] - once, len(stops_over) - once)
            done[repeats] = once + rest
        places.cycles[chosen], places.stops[chosen] = cycles, stops_over[done.astype(int)]

    def require_cycle(self) -> None:
        """Refuse to go past the opening of a calendar whose period is too long to list."""
        if not self.cycle:
            raise RelmodelError(
                f"the proof tests in {self._what} do not repeat within the limit of "
                f"{limits.MARKOV_PROOF_TESTS:,} tests for a group",
                "take a shorter time, and test intervals that are multiples of each other",
            )
