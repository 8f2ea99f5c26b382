"""This module gives the mean availability of a block over a mission.

    mean unavailability (PFDavg) = (1 / T) * integral of U(t) dt, from 0 to T

U jumps at each proof test, so the integral is taken from one test to the next. Two things keep the
work in proportion to the number of tests.

- A block whose start is forgotten repeats, so that one period stands for all that follow.
- In a long series, each member would be evaluated between the tests of all the others. So members
  with like tests are first put in a table over their own, and the tables are merged in a tree.
"""

import math
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from relmodel.analysis.availability.averaging import RowsAt, Stretches
from relmodel.analysis.availability.schedules import (
    Schedule,
    common_period,
    instants_until,
    require_few_tests,
    schedules_under,
)
from relmodel.evaluation.evaluator import Evaluator
from relmodel.evaluation.plan import Plan
from relmodel.evaluation.steps import OPAQUE, GateStep, LifeStep
from relmodel.life.curve import Times
from relmodel.life.repair.renewal import Renewal
from relmodel.life.repair.repaired import Repaired
from relmodel.life.wrappers.tabulated import distinct
from relmodel.numerics import Array
from relmodel.numerics.quadrature import TOLERANCE

Members: TypeAlias = Mapping[int, int]  # the number of copies of each slot

# A renewal equation is not smooth below its own error.
_ROUGH_TOLERANCE = 3e-10
# The part of a stretch in which a curve may change, if nothing is known of how quickly it does.
_INSTANT = 1e-16
# The cost of one time, in steps of a plan: in a table, and for an element with no closed form.
TABLE_COST, _SOLVED_COST = 6, 15
# Work is that cost times the stretches. A table takes a few panels for each, and some to start.
_LITTLE_WORK, _PANELS_FOR_A_STRETCH, _PANELS_TO_START = 100_000, 3, 30
_BRANCHES = 6
_MOST_IN_A_TABLE = 100_000


def in_series(plan: Plan, slot: int) -> Members:
    """Return the members of a result that are in series, through all its inner series."""
    copies = Counter({slot: 1})
    for inner in reversed(plan.schedule([slot])):
        step = plan.steps[inner]
        if copies[inner] and isinstance(step, GateStep) and step.is_series:
            times = copies.pop(inner)
            for member, count in zip(step.inputs, step.counts, strict=True):
                copies[member] += times * count
    return copies


class _Series(NamedTuple):
    """Some members in series, as rows of the chances of being up and down and of their error."""

    rows_at: RowsAt
    cost: int


class Mission:
    """The availability of one result from time 0 on, with the error of its renewal equations."""

    def __init__(self, evaluator: Evaluator, slot: int, repaired: Mapping[int, Repaired]) -> None:
        self.evaluator, self.plan, self.slot = evaluator, evaluator.plan, slot
        self.repaired = repaired
        self.renewals = {s: curve for s, curve in repaired.items() if isinstance(curve, Renewal)}
        self.tests = schedules_under(evaluator, slot)
        steps = {inner: self.plan.steps[inner] for inner in self.plan.schedule([slot])}
        self.has_groups = any(isinstance(step, OPAQUE) for step in steps.values())
        # Whether something changes with time that does not say how quickly, or until when.
        self._has_others = self.has_groups or any(
            self.plan.elements[step.element].life.depends_on_time
            for inner, step in steps.items()
            if isinstance(step, LifeStep) and inner not in repaired
        )

    @cached_property
    def quickest(self) -> float:
        """The shortest time in which a repaired element changes, after the start or a test."""
        return min((each.quickest_change for each in self.repaired.values()), default=math.inf)

    def at(self, time: float) -> Array:
        """Return the chances of being up and down at a time, and the error of the second."""
        return self._whole({self.slot: 1}).rows_at(Times(np.array([time])))[:, 0]

    def mean(self, time: float) -> Array:
        """Return the means of the same, up to a time."""
        require_few_tests(self.tests, Fraction(time))
        settled, period = self._repetition(time)
        repeats, rest = divmod(time - settled, period)
        end, whole = settled + period if repeats else time, {self.slot: 1}
        stretches = self._stretches(whole, end, settled + rest)
        series = self._whole(whole)
        if series.cost * len(stretches.starts) > _LITTLE_WORK:
            series = self._merged(in_series(self.plan, self.slot), end, len(stretches.starts))

        def rows_at(times: Times) -> Array:
            if not repeats:
                return series.rows_at(times)
            # One period stands for all, and its first part also for what is left over at the end.
            start = np.asarray(times.origin) * (1 + 1e-14)
            counts = np.where(start < settled, 1, repeats + (start < settled + rest))
            return np.asarray(series.rows_at(times) * counts)

        means = stretches.mean(rows_at)
        return np.asarray(means / means[:2].sum())

    def _repetition(self, time: float) -> tuple[float, float]:
        """Return a proof test from which the block repeats, and its period.

        If it does not repeat within this time, they are 0 and infinity.
        """
        if self._has_others or not self.tests:
            return 0.0, math.inf
        settled = max((each.settles_at for each in self.repaired.values()), default=math.inf)
        period, schedule = common_period([each.interval for each in self.tests]), min(self.tests)
        if not period < time - settled:
            return 0.0, math.inf
        test = schedule.first + schedule.interval * schedule.count(Fraction(settled))
        return (float(test), float(period)) if test + period < time else (0.0, math.inf)

    def _stretches(self, members: Members, end: float, *others: float) -> Stretches:
        """Return the stretches between these members' instants, and some others, up to an end."""
        slots = list(members)
        inside = self.repaired.keys() & self.plan.schedule(slots, into_groups=True)
        breaks = [0.0, *distinct(self.evaluator.breakpoints(slots))]
        jumps = np.concatenate([breaks, others, *(self.repaired[s].jumps(end) for s in inside)])
        instants = instants_until(schedules_under(self.evaluator, *slots), end, jumps)
        lengths = np.diff(instants)
        quickest = np.full(len(lengths), self.quickest)
        if self.has_groups:
            quickest = np.minimum(quickest, lengths * math.sqrt(TOLERANCE))
        if self._has_others:
            is_break = np.isin(instants[:-1], breaks)
            quickest[is_break] = np.minimum(quickest, _INSTANT * lengths)[is_break]
        landmarks = self.evaluator.landmarks(slots, end)
        tolerance = _ROUGH_TOLERANCE if self.renewals else TOLERANCE
        return Stretches(instants, landmarks, tolerance, error_row=2, quickest=quickest)

    @cached_property
    def _moved(self) -> list[Evaluator]:
        """Evaluators with the renewal equations' errors added. Their changes bound the error."""
        if not self.plan.graph.negations:
            # Then all errors do the most harm together, and upwards.
            lives = {slot: renewal.moved(1) for slot, renewal in self.renewals.items()}
            return [self.evaluator.with_lives(lives)] if lives else []
        return [
            self.evaluator.with_lives({slot: renewal.moved(direction)})
            for slot, renewal in self.renewals.items()
            for direction in (1, -1)
        ]

    def _whole(self, members: Members) -> _Series:
        """Return a series as the evaluator gives it."""
        slots, counts = list(members), np.array(list(members.values()), dtype=float)
        inside = self.plan.schedule(slots, into_groups=True)
        moved = self._moved if self.renewals.keys() & inside else []

        def rows_at(times: Times) -> Array:
            levels = np.array(
                [counts @ e.survival(slots, times)[0] for e in (self.evaluator, *moved)]
            )
            downs = -np.expm1(-levels)
            return np.array(
                [np.exp(-levels[0]), downs[0], np.abs(downs[1:] - downs[0]).sum(axis=0)]
            )

        solved = [s for s in inside if s in self.repaired and not self.repaired[s].is_exact]
        return _Series(rows_at, len(inside) + _SOLVED_COST * len(solved))

    def _merged(self, members: Members, end: float, asked: int) -> _Series:
        """Return a series that is to be asked for in so many stretches, with tables if they pay."""
        whole = self._whole(members)
        if whole.cost * asked <= _LITTLE_WORK / _BRANCHES:
            return whole
        branches = []
        for branch in self._branches(members):
            stretches = self._stretches(branch, end)
            count, series = len(stretches.starts), self._whole(branch)
            panels = _PANELS_FOR_A_STRETCH * count + _PANELS_TO_START
            pays = count <= _MOST_IN_A_TABLE and series.cost * (asked - panels) > TABLE_COST * asked
            if len(branch) < len(members):
                series = self._merged(branch, end, count if pays else asked)
            branches.append(
                _Series(stretches.table(series.rows_at), TABLE_COST) if pays else series
            )

        def rows_at(times: Times) -> Array:
            up, down, error = branches[0].rows_at(times)
            for branch in branches[1:]:
                rows = branch.rows_at(times)
                up, down, error = up * rows[0], down + up * rows[1], error * rows[0] + up * rows[2]
            return np.array([up, down, error])

        return _Series(rows_at, sum(branch.cost for branch in branches))

    def _branches(self, members: Members) -> list[Members]:
        """Part some members into a few lots, by their intervals or else by their first tests."""
        tests = {slot: sorted(schedules_under(self.evaluator, slot)) for slot in members}
        kinds: dict[tuple[Fraction | Schedule, ...], list[int]] = {}
        intervals = {slot: tuple(each.interval for each in tests[slot]) for slot in members}
        is_mixed = len(set(intervals.values())) > 1
        for slot in sorted(members, key=lambda slot: (intervals[slot], tests[slot])):
            kinds.setdefault(intervals[slot] if is_mixed else tuple(tests[slot]), []).append(slot)
        lots = list(kinds.values())
        size = 1 if len(lots) <= 2 * _BRANCHES else math.ceil(len(lots) / _BRANCHES)
        firsts = range(0, len(lots), size)
        return [{s: members[s] for lot in lots[n : n + size] for s in lot} for n in firsts]
