"""This module gives the long run of a block whose parts repeat, each with a period of its own.

The long run is the mean over a period common to all, which may hold millions of proof tests. But a
block is linear in each of its independent members. By the Chinese remainder theorem, a member of
period P meets the rest, of period R, in all the phases that agree modulo g = gcd(P, R), and in each
as often. So the member may be *folded*: replaced by

    F(t) = mean over k < P / g of f(t + k g)

which has the period g. That is exact, and leaves a short common period. Two bounds do for the rest.

- If P / g is huge, F differs from the mean of f by at most g / P times the total variation of f
  (Koksma's inequality). The member is then replaced by its mean.
- If the period is still too long, members in series are averaged apart. The covariance of two
  chances of being down is at most the mean of one times the peak of the other.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from relmodel.analysis.availability.averaging import RowsAt, Stretches
from relmodel.analysis.availability.folding import NO_PERIOD, Cycle, fold, joined, period_of_all
from relmodel.analysis.availability.mission import TABLE_COST, Members, in_series
from relmodel.analysis.availability.schedules import (
    Schedule,
    common_divisor,
    instants_of_period,
    schedules_under,
    too_many_tests,
)
from relmodel.evaluation.evaluator import Evaluator
from relmodel.evaluation.steps import DecisionStep, GateStep, RootStep
from relmodel.life.curve import Probability, Survival, Times
from relmodel.life.distributions.fixed import Fixed
from relmodel.life.landmarks import Landmarks
from relmodel.numerics import Array
from relmodel.static.bdd.ring_buffer import survival_at
from relmodel.static.gates import gate

# Work is counted as stretches between tests, times the parts that are evaluated in each.
_LITTLE_WORK, _MUCH_WORK, _MOST_WORK = 2_000, 2_000_000, 30_000_000
_MOST_SHIFTS = 100_000
_COSTLY = 5 * TABLE_COST
_DEEPEST = 50
# The most times that a curve may cross its whole range in one stretch, or at one landmark.
_SWINGS = 4


class Average(NamedTuple):
    """The means of the chances of being up and down and of the frequency, and their error."""

    rows: Array
    relative_error: float = 0.0  # beyond that of the integration


class PeriodicLongRun:
    """The means over all time of results that an evaluator gives for the long run.

    `rhythms` has the instants, besides proof tests, at which the elements in some slots jump.
    `quickest` is as for `Stretches`.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        rhythms: Mapping[int, set[Schedule]],
        quickest: float | None,
    ) -> None:
        self.evaluator, self.plan, self.rhythms = evaluator, evaluator.plan, rhythms
        self.quickest = quickest
        self._known_schedules: dict[int, frozenset[Schedule]] = {}

    def average(self, slot: int) -> Average:
        """Return the long run of one result."""
        return self._average_of_series(in_series(self.plan, slot))

    def _average_of_series(self, members: Members) -> Average:
        cycle = self._whole(members, sum(members.values()))
        if cycle.work > _LITTLE_WORK:
            folded = self._gate(members, sum(members.values()), NO_PERIOD, 0)
            # Every digit is worth a little more work.
            if cycle.work > (_MUCH_WORK / 10 if folded.relative_error else folded.work):
                cycle = folded
        is_separable = len(members) > 1 and not self.plan.graph.negations
        if cycle.work > _MUCH_WORK and is_separable and len(kinds := self._by_period(members)) > 1:
            return self._apart(kinds)
        if cycle.work > _MOST_WORK and is_separable:
            return self._apart([{slot: count} for slot, count in members.items()])
        return self._integrated(cycle)[0]

    def _integrated(self, cycle: Cycle) -> tuple[Average, float, float]:
        """Return the means over a period, the peak of being down, and a bound on its variation."""
        if not cycle.schedules:
            rows = cycle.at(Times(np.ones(1), with_hazard=True)).rows()[:, 0]
            return Average(rows, cycle.relative_error), rows[1], 0.0
        if cycle.work > _MOST_WORK:
            raise too_many_tests()
        extremes = []

        def rows_at(times: Times) -> Array:
            rows = cycle.at(times._replace(with_hazard=True)).rows()
            extremes.extend([rows[1].min(), rows[1].max()])
            return rows

        stretches = self._stretches(cycle)
        rows = stretches.mean(rows_at)
        pieces = len(stretches.starts) + len(stretches.landmarks.time)
        variation = _SWINGS * np.ptp(extremes) * pieces
        return Average(rows / rows[:2].sum(), cycle.relative_error), max(extremes), variation

    def _stretches(self, cycle: Cycle) -> Stretches:
        instants = instants_of_period(cycle.schedules)
        marks = cycle.landmarks(instants[-1])
        return Stretches(instants, marks, quickest=self.quickest, reach=cycle.reach)

    def _tabulated(self, cycle: Cycle) -> Cycle:
        """Return a costly cycle as a table, since its block will go through it many times."""
        is_finite = self.quickest != 0 and not self.rhythms
        if cycle.cost < _COSTLY or cycle.work > _MUCH_WORK or not (cycle.schedules and is_finite):
            return cycle

        @cache
        def table() -> RowsAt:
            return self._stretches(cycle).table(
                lambda times: cycle.at(times._replace(with_hazard=True)).rows()
            )

        def at(times: Times) -> Survival:
            return Survival.of(*table()(times))

        return cycle._replace(at=at, cost=TABLE_COST, reach=0.0, tabulating=cycle.work)

    # The structure.

    def _schedules(self, slot: int) -> frozenset[Schedule]:
        if slot not in self._known_schedules:
            schedules = {each.settled() for each in schedules_under(self.evaluator, slot)}
            for inner in self.plan.schedule([slot], into_groups=True) if self.rhythms else ():
                schedules.update(self.rhythms.get(inner, ()))
            self._known_schedules[slot] = frozenset(schedules)
        return self._known_schedules[slot]

    def _period_of(self, slot: int) -> Fraction:
        return period_of_all(schedule.interval for schedule in self._schedules(slot))

    def _by_period(self, members: Members) -> list[Members]:
        kinds: dict[Fraction, dict[int, int]] = {}
        for slot, count in members.items():
            kinds.setdefault(self._period_of(slot), {})[slot] = count
        return list(kinds.values())

    def _whole(self, members: Members, needed: int) -> Cycle:
        """Return a gate of these members as the evaluator gives it, with nothing folded."""
        slots, counts = list(members), list(members.values())

        def at(times: Times) -> Survival:
            levels, hazards = self.evaluator.survival(slots, times)
            return gate(list(map(Survival, levels, hazards)), counts, needed)

        schedules = frozenset().union(*map(self._schedules, slots))
        cost = len(self.plan.schedule(slots))
        return Cycle(at, schedules, lambda until: self.evaluator.landmarks(slots, until), cost)

    def _result(self, slot: int, outer: Fraction, depth: int) -> Cycle:
        """Return a result with its members folded. All that is outside it has the outer period."""
        step = self.plan.steps[slot]
        if depth < _DEEPEST and len({each.interval for each in self._schedules(slot)}) > 1:
            if isinstance(step, GateStep) and step.is_series:
                members = in_series(self.plan, slot)
                return self._gate(members, sum(members.values()), outer, depth)
            if isinstance(step, GateStep):
                copies: Counter[int] = Counter()
                for member, count in zip(step.inputs, step.counts, strict=True):
                    copies[member] += count
                return self._gate(copies, step.needed, outer, depth)
            if isinstance(step, RootStep):
                return self._diagram(step, outer, depth)
        return self._whole({slot: 1}, 1)

    def _gate(self, members: Members, needed: int, outer: Fraction, depth: int) -> Cycle:
        is_series = needed == sum(members.values())
        if is_series or needed == 1:
            # Members of one period keep in step, so they are folded as one.
            kinds = self._by_period(members)
            counts, needed = [1] * len(kinds), len(kinds) if is_series else 1
        else:
            kinds, counts = [{slot: 1} for slot in members], list(members.values())
        cycles = self._members(kinds, counts, is_series, outer, depth)
        return joined(cycles, counts, lambda states: gate(states, counts, needed))

    def _diagram(self, step: RootStep, outer: Fraction, depth: int) -> Cycle:
        decision = self.plan.steps[step.inputs[0]]
        assert isinstance(decision, DecisionStep)
        diagram, kinds = decision.diagram, [{slot: 1} for slot in decision.inputs]

        def combined(states: Sequence[Survival]) -> Survival:
            levels = Survival.stack(states, np.size(states[0].cumulative_hazard))
            level, hazard = survival_at(diagram, levels, [step.node])
            return Survival(np.ravel(level), np.ravel(np.asarray(hazard)))

        counts = [1] * len(kinds)
        cycle = joined(self._members(kinds, counts, True, outer, depth), counts, combined)
        return cycle._replace(cost=cycle.cost + len(diagram) // 4)

    def _members(
        self,
        kinds: Sequence[Members],
        counts: list[int],
        is_series: bool,
        outer: Fraction,
        depth: int,
    ) -> list[Cycle]:
        """Return each member of a block, folded to the period that it shares with all else."""
        periods = [self._period_of(next(iter(kind))) for kind in kinds]
        holders: Counter[Fraction] = Counter()
        for period, count in zip(periods, counts, strict=True):
            holders[period] += count
        rivals = {
            period: period_of_all(
                [outer, *(each for each, n in holders.items() if each != period or n > 1)]
            )
            for period in holders
        }
        cycles = []
        for kind, period in zip(kinds, periods, strict=True):
            size, rest = sum(kind.values()), rivals[period]
            if size == 1:
                cycle = self._result(next(iter(kind)), rest, depth + 1)
            else:
                cycle = self._whole(kind, size if is_series else 1)
            if rest and cycle.schedules:
                cycle = self._tabulated(self._folded(cycle, rest))
            cycles.append(cycle)
        return cycles

    def _folded(self, cycle: Cycle, rest: Fraction) -> Cycle:
        step = common_divisor(cycle.period, rest)
        if (shifts := cycle.period // step) <= _MOST_SHIFTS:
            return fold(cycle, step) if shifts > 1 else cycle
        if cycle.work > _MUCH_WORK:
            return cycle
        (rows, error), _, variation = self._integrated(cycle)
        if variation:
            error += float(variation / rows[:2].min()) * (1 / shifts)

        def at(times: Times) -> Survival:
            return Survival.of(*np.outer(rows, np.ones(len(times.offset))))

        return Cycle(at, frozenset(), lambda _: Landmarks.of_all([]), 1, relative_error=error)

    # Members in series, each by itself.

    def _apart(self, kinds: list[Members]) -> Average:
        averages = [self._average_of_series(kind) for kind in kinds]
        states = [Survival.of(*average.rows) for average in averages]
        rows = gate(states, [1] * len(states), len(states)).rows()
        means, peaks = np.array([average.rows[1] for average in averages]), self._peaks(kinds)
        later = np.cumsum(peaks[::-1])[::-1] - peaks
        error = means @ later + means @ [average.relative_error for average in averages]
        return Average(rows, float(error / rows[1]) if error else 0.0)

    def _peaks(self, kinds: list[Members]) -> Array:
        """Bound how far each series swings, by its chance of being down with all parts at worst."""
        slots = [slot for kind in kinds for slot in kind]
        worst = {}
        for slot in self.plan.schedule(slots):
            is_leaf = not isinstance(self.plan.steps[slot], GateStep | DecisionStep | RootStep)
            if is_leaf and self._schedules(slot):
                peak = self._integrated(self._whole({slot: 1}, 1))[1]
                worst[slot] = Fixed(unreliability=Probability(peak, 1 - peak))
        levels = self.evaluator.with_lives(worst).survival(slots, Times(np.ones(1)))[0][:, 0]
        level = dict(zip(slots, levels.tolist(), strict=True))
        totals = (
            sum(n * level[s] for s, n in kind.items() if self._schedules(s)) for kind in kinds
        )
        return np.array([-math.expm1(-total) for total in totals])
