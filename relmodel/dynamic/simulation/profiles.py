"""A profile is the simulated chance of each pattern of a machine's outputs, for one figure.

Plain missions are tried first. If they see too few outages, missions that branch are tried too, and
whichever kind gives the smaller error for its work goes on.
"""

import math
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from relmodel.dynamic.machine import Machine, NodeNumbers
from relmodel.dynamic.simulation import records
from relmodel.dynamic.simulation.batches import (
    Batches,
    affordable_branching,
    growth,
    most_for_a_mission,
    standard_error,
    work_of,
)
from relmodel.dynamic.simulation.layout import flattened
from relmodel.dynamic.simulation.long_run import long_run
from relmodel.dynamic.simulation.runs import WORK_PER_SECOND, Job, TooLongError, can_branch
from relmodel.dynamic.simulation.short_lives import early_strata
from relmodel.dynamic.simulation.unseen import unseen_outage
from relmodel.dynamic.views import BATCHES, COARSE, UNLUCKY, UNSETTLED, Figure
from relmodel.life.mean import mean_of
from relmodel.numerics import Array
from relmodel.support.sampling import Sampling

_FIRST_SECONDS = 0.03
# Below this many missions with an outage, their scatter is no guide to the error.
FEW = 30
# Relative errors: with which plain missions need no rival, and which any profile is brought to.
_GOOD, _ROUGH = 0.03, 0.1
# The parts of the budget that it may take for that, with and without any outage seen.
_PART_IF_SEEN, _PART_IF_UNSEEN = 0.25, 0.1
# In shortest intervals. So long a time mixes the tests as well as their true period would.
_LONGEST_PERIOD = 10**8
# The work of a mission for which it sends out one branch at each depth.
_WORK_PER_BRANCH = 200
# Before the time of a point, each stratum is so many times shorter than the last.
_NEARER, _MOST_STRATA = 4.0, 20


class Profile:
    """The missions that were run for one figure. Patterns are numbers, as in a `Tally`."""

    def __init__(
        self, batches: Batches, figure: Figure, numbers: NodeNumbers, left_of_start: float
    ) -> None:
        self.batches, self.job, self.figure = batches, batches.job, figure
        self.numbers, self.left_of_start = numbers, left_of_start
        self.has_branched = len(self.job.strata) > 0
        self.all_down = 2 ** len(self.job.machine.watched) - 1
        self._lengths = np.ones(1)  # of time, that a mission spends in each bin
        if figure.kind != "point":
            whole = self.job.period or self.job.end - self.job.start
            parts = np.diff(self.job.bins) / whole if len(self.job.bins) > 2 else np.ones(1)
            self._lengths = parts * (self.job.end - self.job.start)

    @property
    def hits(self) -> int:
        """The number of missions that have added to the figure."""
        column = records.ENDS_DOWN if self.figure.kind == "point" else records.TIME_DOWN
        return int(self.batches.hits[column])

    def _sums(self, key: tuple[int, int]) -> Array:
        bins = self.batches.bins[key]
        return bins[:, -1:] if self.figure.kind == "point" else bins[:, :-1]

    def values(self, change: int | None) -> dict[tuple[int, int], Array]:
        """Return, in each bin, the chance of each pattern and the flow between each two."""
        values = {}
        for key in self.batches.bins:
            sums, lengths = self._sums(key), self._lengths * self.batches.size
            if change is not None and change >= 0:
                sums = np.delete(sums, change, axis=0)
            means = sums.mean(axis=0)
            if change == COARSE and len(means) > 1:
                pairs = np.arange(len(means)) // 2
                means = lengths * (np.bincount(pairs, means) / np.bincount(pairs, lengths))[pairs]
            values[key] = means / lengths * (1 + self.left_of_start if change == UNSETTLED else 1)
        if change == UNLUCKY:
            # Branching missions can be so alike that none is seen to differ, though some would.
            values = {key: each * (1 + 1 / self.batches.missions) for key, each in values.items()}
            key = self.all_down, self.all_down
            values[key] = values.get(key, np.zeros(len(self._lengths))) + self.unseen
        return values

    @property
    def unseen(self) -> float:
        """What outages of a kind that no mission had could add to the chance of being down."""
        missions = self.batches.missions
        if self.job.end == 0 and not (self.job.machine.nodes["risk"].any() or self.hits):
            return 0.0  # Nothing can fail at the start.
        if self.has_branched and self.hits >= FEW:
            return 0.0
        if self.hits < FEW:
            # No outage is longer than its mission, so three of these are Poisson's bound.
            return math.sqrt(self.hits + 1) / missions
        if self.figure.kind == "point":
            return 1 / missions
        return unseen_outage(self.numbers, self.job.start, self.job.end, missions)

    @property
    def patterns(self) -> set[int]:
        """The patterns that were seen, other than that in which all work."""
        return {a for a, b in self.batches.bins if a == b and self._sums((a, b)).any()}

    def relative_error(self, patterns: set[int]) -> float:
        """Return the largest among the chances of some patterns, or 1 if one was not seen."""
        if not patterns or not patterns <= self.patterns:
            return 1.0
        scale = self.batches.size * self._lengths.sum()
        chances = np.array([self._sums((p, p)).sum(axis=1) for p in patterns]).T / scale
        means = chances.mean(axis=0)
        errors = np.maximum(standard_error(chances / means), self.unseen / means)
        return min(float(errors.max()), 1.0)

    def multiply(self, factor: float) -> None:
        """Run more missions, until there are about so many times as many."""
        self.batches.add((factor - 1) * self.batches.work)


class Profiler:
    """It simulates one machine for each figure that is asked. `stream` tells it from others."""

    def __init__(
        self,
        machine: Machine,
        numbers: NodeNumbers,
        sampling: Sampling,
        stream: int,
        what: str,
        executor: Executor | None = None,
    ) -> None:
        self.machine, self.numbers, self.sampling = machine, numbers, sampling
        self.stream, self.what, self.executor = stream, what, executor
        self.ageings = list(dict.fromkeys(numbers.leaves.values()))

    @cached_property
    def job(self) -> Job:
        """The job with repair that each figure's is made from."""
        flat = flattened(self.machine, self.numbers)
        return Job(flat, 0.0, most_for_a_mission(self.sampling), with_repair=True)

    @cached_property
    def period(self) -> float:
        """The time after which all its proof tests repeat, or 0 if it has none."""
        intervals = {ageing.tests.interval for ageing in self.ageings if ageing.tests}
        if not intervals:
            return 0.0
        ratios = [Fraction(each / min(intervals)).limit_denominator(10**7) for each in intervals]
        return min(intervals) * min(
            math.lcm(*(ratio.numerator for ratio in ratios)), _LONGEST_PERIOD
        )

    def profile(self, figure: Figure, bins: Array | None = None, repairs: bool = True) -> Profile:
        """Simulate a figure until its error is rough but honest. Without `bins`, there is one."""
        job, outages_from, left = replace(self.job, end=figure.time, with_repair=repairs), 0.0, 0.0
        if figure.kind == "long_run":
            period = self.period
            job, outages_from, left = long_run(
                self.machine, self.numbers, job, period, self.sampling
            )
            job = job if bins is None else replace(job, period=period)
        else:
            job = replace(job, longest_outage=self._longest_outage(figure.time))
        job = job if bins is None else replace(job, bins=bins)
        best = self._first_round(job, figure, left)
        if best.relative_error(best.patterns) > _GOOD and can_branch(job.machine):
            strata, efforts = self._strata(job, figure, outages_from, best.batches.cost)
            branching = replace(job, strata=strata, efforts=efforts)
            if branching_job := affordable_branching(branching, self.sampling):
                with suppress(TooLongError):  # The plain missions are then all that there is.
                    best = _better(best, self._first_round(branching_job, figure, left))
        aim, budget = max(_ROUGH, self.sampling.precision), self.sampling.budget * WORK_PER_SECOND
        while (error := best.relative_error(best.patterns)) > aim:
            allowed = budget * (_PART_IF_SEEN if best.hits else _PART_IF_UNSEEN) / best.batches.work
            if allowed < 2:
                break
            best.multiply(min(growth(error, aim), allowed))
        return best

    def _first_round(self, job: Job, figure: Figure, left_of_start: float) -> Profile:
        stream = self.stream, ("point", "mean", "long_run").index(figure.kind), len(job.strata)
        batches = Batches(job, stream, self.sampling.seed, self.what, self.executor)
        batches.add(max(work_of(self.sampling, _FIRST_SECONDS), 2 * BATCHES * batches.cost))
        return Profile(batches, figure, self.numbers, left_of_start)

    def _longest_outage(self, end: float) -> float:
        outages = (
            ageing.mean_outage + (ageing.tests.first if ageing.tests else 0)
            if ageing.is_repaired
            else end
            for ageing in self.ageings
        )
        return min(max(outages), end)

    def _strata(
        self, job: Job, figure: Figure, outages_from: float, cost: float
    ) -> tuple[Array, Array]:
        """Return the strata in which missions branch, and their efforts."""
        effort = max(cost / _WORK_PER_BRANCH, 1.0)
        if not job.with_repair and job.end > 0:
            return early_strata(job.end, job.end)
        if figure.kind != "point" or job.end == 0:
            return np.array([outages_from, job.end]), np.array([0.0, effort])
        # What is down at a time has mostly failed just before it.
        repairs = (mean_of(ageing.repair) for ageing in self.ageings if ageing.repair)
        shortest = min([job.longest_outage, *repairs]) / _NEARER
        before = job.end / _NEARER ** np.arange(1, _MOST_STRATA)
        strata = job.end - np.append(before[before > shortest], 0.0)
        return strata, np.full(len(strata), effort)


def _better(plain: Profile, branching: Profile) -> Profile:
    seen = plain.patterns | branching.patterns
    is_better = branching.patterns and _cost(branching, seen) <= _cost(plain, seen)
    return branching if is_better else plain


def _cost(profile: Profile, patterns: set[int]) -> tuple[bool, float]:
    """Return what orders kinds of mission: whether they saw too little, and then their work."""
    error = profile.relative_error(patterns)
    is_blind = profile.hits < FEW or not patterns <= profile.patterns
    return is_blind, -len(profile.patterns) if is_blind else error**2 * profile.batches.work
