"""A machine of any lives that survives only a few failures is solved by integrating over their
times.

A stage is the time between two failures. Conditioning on the time u of the next failure gives the
chances P of the patterns at a time t after a stage is entered:

    P(t) = S(t) [the stage's pattern] + sum over i of integral of S(u) h_i(u) P_i(t - u) du

Here S is the chance that nothing has failed in the stage, and h_i the hazard of leaf i. P_i is the
same function for the stage that follows, which starts with the ages that the leaves have by then.

So each order of failures has a nested integral for every failure that is survived. All terms are
positive, so both tails keep their relative accuracy.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from relmodel.dynamic.budget import TooManyStatesError
from relmodel.dynamic.joint import Pattern, PatternProbabilities
from relmodel.dynamic.rules import State
from relmodel.dynamic.solvers.effort import Difficulty, IntegratedStates
from relmodel.dynamic.solvers.stages import Cohort, Stage, gains, horizon, level_at
from relmodel.dynamic.state_space import Outcomes, StateExplorer
from relmodel.life.ageing import Ageing
from relmodel.life.curve import UNSEEN_IN_MEAN, Times, product
from relmodel.numerics import Array, Indices, Real, quadrature, tanh_sinh
from relmodel.numerics.tanh_sinh import Budget
from relmodel.support import progress

# Below the noise that a table of the result ignores.
_TINY = 1e-312
# The chances must add up to 1 this well, or a narrow peak has been missed.
_WHOLE = 1e-9
# The error in a chance that a mean life can bear.
_IN_MEAN = 1e-11
# Narrower lives are integrated by panels, which cost too much to be nested.
_NARROW = 0.008
# Wider lives change so slowly that a search for landmarks does not pay.
_BROAD = 0.05


class FailureOrderSolver(IntegratedStates):
    """The solver that follows every order in which the leaves can fail.

    It raises `TooManyStatesError` past `explorer.most` stages, or if more failures can be survived
    than it can nest integrals: two, or one if a life is narrow or has a kink. It raises a
    `RelmodelError` if its trial fails.
    """

    def __init__(self, explorer: StateExplorer, leaves: Mapping[int, Ageing], what: str) -> None:
        self.explorer, self.leaves = explorer, leaves
        self._marks = {ageing: ageing.landmarks() for ageing in set(leaves.values())}
        curves = [curve for a in self._marks for curve in (a.life, a.dormant) if curve]
        self._may_never_end = any(
            curve.constant_rate is None and level_at(curve, np.array([np.inf])) < np.inf
            for curve in curves
        )
        super().__init__(Difficulty.of(leaves.values()), what)
        self.resolution = self.difficulty.resolution
        self.is_broad = self.resolution > _BROAD
        self.is_smooth = self.resolution > _NARROW and all(a.is_smooth for a in self._marks)
        depth = 2 if self.is_smooth else 1
        self._rows: dict[Pattern, int] = {}
        self._flows: dict[tuple[int, int], int] = {}
        self._stages = 0
        self._start = self._branches(explorer.start(), {}, depth)
        self.patterns = list(self._rows)
        self.require_convergence()

    def _branches(
        self, outcomes: Outcomes, earlier: Mapping[int, int], depth: int
    ) -> list[tuple[Real, Stage | None]]:
        return [
            (chance, None if state is None else self._stage(state, earlier, depth))
            for state, chance in outcomes.items()
        ]

    def _stage(self, state: State, earlier: Mapping[int, int], depth: int) -> Stage:
        """Return a state's stage, with all that can follow it in `depth` more failures.

        `earlier` gives each leaf's cohort in the stage before.
        """
        self._stages += 1
        if depth < 0 or self._stages > self.explorer.most:
            raise TooManyStatesError
        stage = Stage(self._rows.setdefault(self.explorer.pattern(state), len(self._rows) + 1))
        events = list(self.explorer.events(state, earlier))
        cohorts = {leaf: number for number, event in enumerate(events) for leaf in event.leaves}
        for event in events:
            curve, pace = self.leaves[event.leaves[0]].clock(event.is_running)
            speed = 0.0 if curve.constant_rate == 0 else float(pace * event.load)
            after = self.explorer.after(state, event) if speed else {}
            outcomes = self._branches(after, cohorts, depth - 1)
            stage.cohorts.append(Cohort(event.leaves, curve, speed, event.is_running, outcomes))
            stage.sources.append(earlier.get(event.leaves[0], -1))
            for row in {0 if later is None else later.row for _, later in outcomes} - {stage.row}:
                self._flows.setdefault((stage.row, row), len(self._flows))
        return stage

    def within(self, budget: Budget, times: Times) -> PatternProbabilities:
        progress.report(f"integrating {self.what}")
        span, size = times.value, len(self.patterns) + 1
        rows = size + len(self._flows) if times.with_hazard else size
        floor = np.full((rows, len(span)), _TINY)
        if times.for_mean:
            floor[:size] = np.maximum(_IN_MEAN * self._least_mean / span, UNSEEN_IN_MEAN[1])
            floor[:size] = np.minimum(floor[:size], _IN_MEAN * self._sound_start + _TINY)
        values: Array = np.zeros_like(floor)
        for chance, stage in self._start:
            if stage is None:
                values[0] += chance
            else:
                ages: list[Array] = [np.zeros(len(span))] * len(stage.cohorts)
                values += chance * self._solve(stage, span, ages, floor, budget)
        return PatternProbabilities(
            values[:size], dict(zip(self._flows, values[size:], strict=False))
        )

    @cached_property
    def _sound(self) -> list[tuple[Real, Stage]]:
        """The first stages in which all that is watched works, each with its chance."""
        return [
            (c, stage) for c, stage in self._start if stage and all(self.patterns[stage.row - 1])
        ]

    @property
    def _sound_start(self) -> float:
        return float(sum(chance for chance, _ in self._sound))

    @cached_property
    def _least_mean(self) -> float:
        """A lower bound on the mean time for which all that is watched works.

        An error e in a chance at a time t changes no mean life around it by more than the part
        e t / this, for each e-fold of time. So late times need few digits.
        """
        times = np.outer(self.difficulty.trial_times, [1e-3, 0.1, 1]).ravel()
        lasting = np.zeros(len(times))
        for chance, stage in self._sound:
            new: list[Array] = [np.zeros(len(times))] * len(stage.cohorts)
            lasting += chance * np.exp(-gains(stage, new, new, times, False)[0])
        return float(np.max(times * lasting))

    def _solve(
        self, stage: Stage, span: Array, ages: list[Array], floor: Array, budget: Budget
    ) -> Array:
        """Return the chances, and any flows, `span` after entering a stage with these ages.

        `floor` is the error that does not matter, in each row.
        """
        size, known = len(self.patterns) + 1, np.zeros_like(floor)
        with_flows = len(known) > size
        spent = [
            level_at(cohort.curve, age) if cohort.speed else age
            for cohort, age in zip(stage.cohorts, ages, strict=True)
        ]
        gained, hazards = gains(stage, ages, spent, span, with_flows)
        known[stage.row] = stay = np.exp(-gained)
        if with_flows:
            self._add_flows(known[size:], stage, hazards, stay)
        if stage.is_last:
            known[0] = -np.expm1(-gained)
            return known
        if with_flows:
            # A flow is a chance times a hazard, which magnifies what underflow does to the chance.
            faster = np.where(gained > 1, np.nan_to_num(sum(hazards), posinf=0), 0)
            floor = np.vstack([floor[:size], np.maximum(floor[size:], _TINY * faster)])
        depth = np.maximum(20 - np.log(floor[1:size].min(axis=0)), 60)
        # The inverse of H can be dear, so it is asked only where it may shorten the range.
        reach = span.copy()
        if len(far := np.flatnonzero((gained > depth) | self._may_never_end)):
            now, then = [age[far] for age in ages], [level[far] for level in spent]
            reach[far] = np.minimum(span[far], horizon(stage, now, then, depth[far]))

        def integrand(at: Indices, before: Array, after: Array, step: Array, slack: Array) -> Array:
            budget.spend(len(at) * len(stage.cohorts))
            wait = reach[at] * before
            left = np.where(reach[at] < span[at], span[at] - wait, reach[at] * after)
            now, then = [age[at] for age in ages], [level[at] for level in spent]
            return self._failures(stage, now, then, wait, left, reach[at] * step, slack, budget)

        def is_whole(totals: Array, at: Indices) -> Array:
            missing = np.abs(totals[:size].sum(axis=0) - 1)
            return np.asarray(missing <= _WHOLE + floor[:size, at].min(axis=0))

        if self.is_smooth:
            return tanh_sinh.integrate(
                integrand, known, floor, is_whole, self.what, self.resolution
            )
        cuts = [
            self._marks[self.leaves[cohort.leaves[0]]].cuts(age, reach * cohort.speed)
            for cohort, age in zip(stage.cohorts, ages, strict=True)
        ]
        totals = tanh_sinh.with_kinks(integrand, known, self.what, cuts)
        if (np.abs(totals[:size].sum(axis=0) - 1) > _WHOLE).any():
            raise quadrature.unresolved(self.what)
        return totals

    def _add_flows(self, flows: Array, stage: Stage, hazards: list[Array], stay: Array) -> None:
        """Add the flows out of a stage that has lasted, with the chance `stay`, until now."""
        for cohort, hazard in zip(stage.cohorts, hazards, strict=True):
            for chance, after in cohort.outcomes:
                flow = self._flows.get((stage.row, 0 if after is None else after.row))
                if flow is not None:
                    flows[flow] += chance * product(hazard, stay)

    def _failures(
        self,
        stage: Stage,
        ages: list[Array],
        spent: list[Array],
        wait: Array,
        left: Array,
        step: Array,
        slack: Array,
        budget: Budget,
    ) -> Array:
        """Return the integrand: what comes of a first failure after `wait`, with `left` to go.

        `spent` is each cohort's cumulative hazard on entering the stage, and `step` the weight of
        the point in the quadrature.
        """
        gained, hazards = gains(stage, ages, spent, wait, True)
        stay, values = np.exp(-gained), np.zeros_like(slack)
        # A point that is too light to show in any row needs no inner integral. A chance is at most
        # 1, but the density of a life that has just begun can be as high as 1 / left.
        size = len(self.patterns) + 1
        unseen = np.vstack([slack[:size], slack[size:] * np.minimum(left, 1)]).min(axis=0) / 100
        for cohort, hazard in zip(stage.cohorts, hazards, strict=True):
            # An age that underflows to 0 can have an infinite hazard, at a point of no weight.
            weight = np.where((wait > 0) & np.isfinite(hazard), product(hazard * step, stay), 0.0)
            at = np.flatnonzero(weight > unseen)
            for chance, after in cohort.outcomes:
                if after is None:
                    values[0] += chance * weight
                elif len(at):
                    later = [
                        self._aged(stage.cohorts[source], heir, ages[source][at], wait[at])
                        if source >= 0
                        else np.zeros(len(at))
                        for heir, source in zip(after.cohorts, after.sources, strict=True)
                    ]
                    inner = self._solve(after, left[at], later, slack[:, at] / weight[at], budget)
                    values[:, at] += product(
                        np.where(np.isinf(inner), 0, inner), chance * weight[at]
                    )
        return values

    def _aged(self, before: Cohort, after: Cohort, age: Array, wait: Array) -> Array:
        """Return a cohort's age as it enters the next stage, on the curve that it follows there."""
        age = age + product(wait, before.speed)
        if before.is_running == after.is_running:
            return age
        return self.leaves[after.leaves[0]].carried_over(age, after.is_running)
