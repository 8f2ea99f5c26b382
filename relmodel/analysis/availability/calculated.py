"""The unavailability of a block by calculation: at a time, over a mission, and in the long run.

The plan is run with each element's chance of being down, U(t), in place of its unreliability.

  mean unavailability (PFDavg) = (1 / T) * integral of U(t) dt, from 0 to T

U jumps at each proof test, so the integral is taken from one test to the next. With proof tests the
long run is the mean over one period that is common to all their intervals.
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relmodel.analysis.availability.averaging import mean_over_time
from relmodel.analysis.availability.schedules import common_period as common_period
from relmodel.analysis.availability.schedules import (
    instants_of_period,
    instants_until,
    require_few_tests,
    schedules_under,
)
from relmodel.analysis.base.study import Study
from relmodel.dynamic.select import NeedsSimulationError
from relmodel.evaluation.evaluator import Evaluator
from relmodel.evaluation.question import Question
from relmodel.evaluation.steps import LifeStep
from relmodel.life.curve import Survival, Times
from relmodel.life.repair.proof_tests import TestedRenewal
from relmodel.life.repair.renewal import Renewal
from relmodel.life.repair.repaired import Repaired
from relmodel.life.wrappers.tabulated import distinct
from relmodel.numerics import Array
from relmodel.numerics.quadrature import TOLERANCE
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import Estimate, Method

# A renewal equation is not smooth below its own error.
_ROUGH_TOLERANCE = 3e-10
# Where the error may be more than this part of a figure, only a bound is given.
_TRUSTED = 0.05


class SteadyState(NamedTuple):
    """The long run of a block: its chance of being down, and how often it goes down."""

    unavailability: Estimate
    frequency: float  # failures per unit of time; NaN where that is not known


class CalculatedAvailability:
    """A block's chance of being down, by exact or numerical methods.

    It raises `NeedsSimulationError` where only simulation will do.
    """

    def __init__(self, study: Study) -> None:
        self.study, self.slot = study, study.root
        self.evaluator = study.evaluator.asking(Question.AVAILABILITY)
        with np.errstate(all="ignore"):
            self.method = self.evaluator.method(self.slot)
        if self.method == "simulated":
            raise NeedsSimulationError(study.name)
        solved = self.evaluator.solved([self.slot]).values()
        slots = study.plan.schedule([self.slot, *(s for curve in solved for s in curve.taken_in)])
        lives = {s: step for s in slots if isinstance(step := study.plan.steps[s], LifeStep)}
        self.elements = [c for s in lives if isinstance(c := self.evaluator.curve(s), Repaired)]
        self.renewals = {s: c for s in lives if isinstance(c := self.evaluator.curve(s), Renewal)}
        if study.integrated_under([self.slot]):
            self.method = "numerical"
        self.tests = schedules_under(self.evaluator, self.slot)

    @cached_property
    def _moved(self) -> list[Evaluator]:
        """Evaluators with the renewal equations' errors added. Their changes bound the error."""
        if not self.study.graph.negations:
            # Then all errors do the most harm together, and upwards.
            lives = {slot: renewal.moved(1) for slot, renewal in self.renewals.items()}
            return [self.evaluator.with_lives(lives)] if lives else []
        return [
            self.evaluator.with_lives({slot: renewal.moved(direction)})
            for slot, renewal in self.renewals.items()
            for direction in (1, -1)
        ]

    def _values(self, evaluator: Evaluator, times: Times) -> Array:
        """Return rows of the chances of being up and down, the frequency, and the error of down."""
        values = _up_down_frequency(evaluator, self.slot, times)
        others = self._moved if evaluator is self.evaluator else []
        moved = (_up_down_frequency(other, self.slot, times) for other in others)
        changes = (np.abs(rows[1] - values[1]) for rows in moved)
        return np.vstack([values, sum(changes, np.zeros(len(times.offset)))])

    def _estimate(self, values: Array, method: Method) -> Estimate:
        """Return the unavailability in a column of `_values`, or a bound if its error is large."""
        up, down, _, error = values.tolist()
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
        if any(isinstance(element, TestedRenewal) for element in self.elements):
            require_few_tests(self.tests, Fraction(time))
        values = self._values(self.evaluator, Times(np.array([time])))[:, 0]
        is_exact = all(element.is_exact for element in self.elements)
        return self._estimate(values, self.method if is_exact else "numerical")

    def mean(self, time: float) -> Estimate:
        """Return the part of the time until then that the block is down, on average."""
        if not time:
            return self.point(time)
        with np.errstate(all="ignore"):
            breaks = distinct(self.evaluator.breakpoints([self.slot]))
        instants = instants_until(self.tests, time, breaks)
        return self._estimate(self._average(self.evaluator, instants), "numerical")

    def long_run(self) -> SteadyState:
        """Return the steady state, which with proof tests is a mean over their period."""
        evaluator = self.evaluator.asking(Question.LONG_RUN)
        method: Method = "numerical"
        if self.tests:
            values = self._average(evaluator, instants_of_period(self.tests), with_frequency=True)
        else:
            values = self._values(evaluator, Times(np.ones(1), with_hazard=True))[:, 0]
            if all(renewal.has_exact_means for renewal in self.renewals.values()):
                method = self.method
        return SteadyState(self._estimate(values, method), frequency=float(values[2]))

    def _average(
        self, evaluator: Evaluator, instants: Array, with_frequency: bool = False
    ) -> Array:
        """Return the mean of each row of `_values`, which are smooth between these instants."""
        # A life that is new after a test may have an infinite density there.
        is_singular = with_frequency and any(isinstance(e, TestedRenewal) for e in self.elements)
        means = mean_over_time(
            lambda times: self._values(evaluator, times._replace(with_hazard=with_frequency)),
            instants,
            evaluator.landmarks([self.slot], instants[-1]),
            _ROUGH_TOLERANCE if self.renewals else TOLERANCE,
            error_row=3,
            quickest=0.0 if is_singular else 1e-16 * instants[-1],
        )
        return np.asarray(means / means[:2].sum())


def _up_down_frequency(evaluator: Evaluator, slot: int, times: Times) -> Array:
    with np.errstate(all="ignore"):
        cumulative, hazard = evaluator.survival([slot], times)
        state = Survival(cumulative[0], hazard[0] if times.with_hazard else np.nan)
        return np.array([state.reliability, state.unreliability, state.density])
