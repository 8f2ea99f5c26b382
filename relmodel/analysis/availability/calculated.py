"""The unavailability of a block by calculation: at a time, over a mission, and in the long run.

The plan is run with each element's chance of being down, U(t), in place of its unreliability.
`mission` averages that from the start, and `periodic` over the long run of a block that repeats.
"""

import math
from collections.abc import Collection
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from relmodel.analysis.availability.mission import Mission
from relmodel.analysis.availability.periodic import Average, PeriodicLongRun
from relmodel.analysis.availability.schedules import Schedule, schedules_under
from relmodel.analysis.base.study import Study
from relmodel.dynamic.select import NeedsSimulationError
from relmodel.evaluation.evaluator import Evaluator
from relmodel.evaluation.question import Question
from relmodel.evaluation.steps import LifeStep
from relmodel.life.curve import Survival, Times
from relmodel.life.repair.durations import as_fraction
from relmodel.life.repair.repaired import Repaired, Rhythm
from relmodel.life.repair.tested_renewal import TestedRenewal
from relmodel.model.binding import has_steps
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import Estimate, Method, least_exact
from relmodel.support.text import listing

# Where the error may be more than this part of a figure, only a bound is given.
_TRUSTED = 0.05
# A long run that takes more cycles than this to come gets a warning.
_SLOW_DRIFT = 1e4


class SteadyState(NamedTuple):
    """The long run of a block: its chance of being down, and how often it goes down."""

    unavailability: Estimate
    frequency: float  # failures per unit of time; NaN where that is not known


class CalculatedAvailability:
    """A block's chance of being down, by exact or numerical methods.

    It raises `NeedsSimulationError` where only a simulation of the whole will do. If its `method`
    is "simulated", so is some cluster, and its figures come from `SimulatedAvailability`.
    """

    def __init__(self, study: Study) -> None:
        self.study, self.slot = study, study.root
        self.evaluator = study.evaluator.asking(Question.AVAILABILITY)
        with np.errstate(all="ignore"):
            self.method = self.evaluator.method(self.slot)
        solved = self.evaluator.solved([self.slot]).values()
        slots = study.plan.schedule([self.slot, *(s for curve in solved for s in curve.taken_in)])
        lives = {s: step for s in slots if isinstance(step := study.plan.steps[s], LifeStep)}
        curves = {slot: self.evaluator.curve(slot) for slot in lives}
        self.repaired = {s: curve for s, curve in curves.items() if isinstance(curve, Repaired)}
        self._names = {slot: step.element for slot, step in lives.items()}
        self._is_integrated = bool(study.integrated_under([self.slot]))
        if self._is_integrated:
            self.method = least_exact([self.method, "numerical"])
        self._require_followed()
        self._mission = Mission(self.evaluator, self.slot, self.repaired)
        self.renewals, self.tests = self._mission.renewals, self._mission.tests
        # Targets and reports ask for the same figures again.
        self._points, self._means = cache(self._point), cache(self._mean)
        self._long_run = cache(self._steady_state)

    def _require_followed(self) -> None:
        """Leave samples to simulation, if their sums grow too many within the mission."""
        if (mission := self.study.definitions.mission) is None:
            return
        for slot, curve in self.repaired.items():
            element = self.study.plan.elements[self._names[slot]]
            if has_steps(element.life) or has_steps(element.attributes.repair):
                try:
                    with np.errstate(all="ignore"):
                        curve.jumps(end := self.study.setting.scalar(mission))
                        curve.landmarks(end)
                except RelmodelError:
                    raise NeedsSimulationError(f"the samples of {element.name}") from None

    def _estimate(self, up: float, down: float, error: float, method: Method) -> Estimate:
        """Return an unavailability, or a bound on it if its error is large."""
        if math.isnan(down):
            raise RelmodelError(
                f"the availability of {self.study.name} is beyond the range of the arithmetic",
                "look for a life or a repair time with an extreme shape",
            )
        if error > _TRUSTED * down:
            return Estimate.at_most(min(down + error, 1.0), method)
        return Estimate.calculated(down, up, method, error / down if error else 0.0)

    def point(self, time: float) -> Estimate:
        """Return the chance of being down at this time."""
        with np.errstate(all="ignore"):
            return self._points(time)

    def mean(self, time: float) -> Estimate:
        """Return the part of the time until then that the block is down, on average."""
        with np.errstate(all="ignore"):
            return self._means(time) if time else self._points(time)

    def long_run(self) -> SteadyState:
        """Return the steady state, which with proof tests is a mean over their period."""
        with np.errstate(all="ignore"):
            return self._long_run()

    def _point(self, time: float) -> Estimate:
        up, down, error = self._mission.at(time).tolist()
        is_exact = all(element.is_exact for element in self.repaired.values())
        return self._estimate(up, down, error, self.method if is_exact else "numerical")

    def _mean(self, time: float) -> Estimate:
        up, down, error = self._mission.mean(time).tolist()
        return self._estimate(up, down, error, "numerical")

    @cached_property
    def settled(self) -> Evaluator:
        """The evaluator of the long run."""
        return self.evaluator.asking(Question.LONG_RUN)

    def _steady_state(self) -> SteadyState:
        rhythms, method = self.rhythms(), self.settled.method(self.slot)
        has_exact_means = all(renewal.has_exact_means for renewal in self.renewals.values())
        if self.tests or rhythms or self._is_integrated or not has_exact_means:
            method = "numerical"
        average = self.average_in_long_run(self.settled)
        up, down, frequency = average.rows.tolist()
        estimate = self._estimate(up, down, down * average.relative_error, method)
        return SteadyState(estimate, math.nan if estimate.is_bound else frequency)

    def average_in_long_run(self, evaluator: Evaluator) -> Average:
        """Return the means over all time of what `settled` gives, or some other view of it."""
        rhythms = self.rhythms()
        if not (self.tests or rhythms):
            levels, hazards = evaluator.survival([self.slot], Times(np.ones(1), with_hazard=True))
            return Average(Survival(levels[0], hazards[0]).rows()[:, 0])
        # A life that is new after a test may have an infinite density there.
        tested = (each for each in self.repaired.values() if isinstance(each, TestedRenewal))
        quickest = 0.0 if any(each.starts_steeply for each in tested) else self._mission.quickest
        average = PeriodicLongRun(
            evaluator.with_lives({slot: rhythm.curve for slot, rhythm in rhythms.items()}),
            {slot: self._schedules(slot, rhythm) for slot, rhythm in rhythms.items()},
            None if self._mission.has_groups and quickest else quickest,
        ).average(self.slot)
        if self.renewals.keys() & rhythms:
            # Failures at single instants have no density to give a frequency.
            return average._replace(rows=np.append(average.rows[:2], math.nan))
        return average

    def rhythms(self) -> dict[int, Rhythm]:
        """Return the elements that never drift, unless there is nothing to keep in step with."""
        rhythms = {slot: each.rhythm for slot, each in self.repaired.items() if each.rhythm}
        return {} if self._is_alone(rhythms) else rhythms

    def _is_alone(self, slots: Collection[int]) -> bool:
        """Return whether these slots hold only one part, with no tests to keep in step with."""
        return not self.tests and self._parts_in(slots) == 1

    def _parts_in(self, slots: Collection[int]) -> int:
        names, parts = {self._names[slot] for slot in slots}, self.study.graph.parts.values()
        return sum(part.place.total for part in parts if part.definition.name in names)

    def cautions(self) -> list[str]:
        """Return a warning if the long run rests on a drift that no plant would live to see."""
        try:
            with np.errstate(all="ignore"):
                drifts = {slot: each.cycles_to_drift for slot, each in self.repaired.items()}
                slow = [slot for slot, cycles in drifts.items() if cycles > _SLOW_DRIFT]
                timed = [s for s, e in self.repaired.items() if e.rhythm or e.ageing.tests]
        except RelmodelError:
            return []  # The long run is then left out.
        if not slow or self._parts_in({*slow, *timed}) == 1:
            return []
        names = listing(list(dict.fromkeys(self._names[slot] for slot in slow)), most=6)
        return [
            f"the outages of {names} keep almost to a timetable, and the long run is only reached "
            f"after some {max(drifts.values()):.0e} cycles; until then they may coincide with "
            "others far more or less often, as the mean over the mission shows"
        ]

    def _schedules(self, slot: int, rhythm: Rhythm) -> set[Schedule]:
        """Return the instants at which an element that never drifts may jump."""
        period = beat = as_fraction(rhythm.period)
        tests = schedules_under(self.evaluator, slot)
        for interval, _ in tests:
            beat, period = interval, interval * round(rhythm.period / interval)
        steps = {Schedule(beat, as_fraction(time)).settled() for time in rhythm.steps.tolist()}
        return steps | {Schedule(period, test.first).settled() for test in tests}
