"""A precision that a caller asks for is that of the figure reported, not of each cluster in it.

Each simulated cluster stops when its own figure is precise enough. The block around it can magnify
the error: three copies in parallel have three times the relative error of one. So the figure is
measured, and if it is too rough the clusters are simulated again, more finely by that ratio.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.measures import measured
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import Estimate
from relmodel.support.options import option
from relmodel.support.text import figure

_MOST_ROUNDS = 4
# An error is itself an estimate, so a round aims a little past the goal.
_AIM = 0.9


class Refined(NamedTuple):
    """A model that is simulated finely enough for one figure, or as finely as its budget allows."""

    instance: Instance
    shortfall: str | None  # the end of a warning, if the precision was not reached


def relative_error(estimate: Estimate) -> float:
    """Return a simulated figure's standard error over its size, and 0 for a calculated one.

    The size of a probability is the smaller of it and its complement.
    """
    if estimate.method != "simulated":
        return 0.0
    if estimate.standard_error is None:
        return math.inf
    size = estimate.value
    if not math.isnan(estimate.complement):
        size = min(size, estimate.complement)
    if size <= 0:
        return math.inf if estimate.standard_error else 0.0
    return estimate.standard_error / size


def refined(
    instance: Instance, block: str | None, time: float | None, error_in: Callable[[Instance], float]
) -> Refined:
    """Return the model with the sampling under which a block's figure at `time` is precise.

    `error_in` gives that figure's relative error. If no precision was asked for, nothing changes.
    """
    goal = instance.precision
    if goal is None:
        return Refined(instance, None)
    instance = instance.precise_at(time)
    error = error_in(instance)
    for _ in range(_MOST_ROUNDS):
        if not goal < error < math.inf:
            break
        reached = _precision_reached(instance, block)
        if reached is None:
            break
        sampling = instance.setting.sampling._replace(precision=reached * _AIM * goal / error)
        instance = instance.with_sampling(sampling)
        error = error_in(instance)
    return Refined(instance, shortfall(instance, error))


def _precision_reached(instance: Instance, block: str | None) -> float | None:
    """Return the relative error of the roughest cluster that has budget left, if any has.

    It may be well below the precision that is set, since missions are run in rounds.
    """
    study, sampling = instance.subjects(block)[0], instance.setting.sampling
    time, errors = sampling.time or instance.mission or 0.0, []
    for slot, curve in study.evaluator.solved([study.root]).items():
        if not all(sample.is_out_of_budget for sample in curve.samples):
            errors.append(_own_error(study, slot, time))
    if not errors:
        return None
    return min(max(errors), sampling.precision) or sampling.precision


def _own_error(study: Study, slot: int, time: float) -> float:
    """Return the scatter of one result, over the smaller of its R and Q."""

    def unreliability(batch: Study) -> float:
        return -math.expm1(-batch.cumulative_hazards([slot], time)[slot])

    fails = unreliability(study)
    return float(study.scatter(unreliability)) / min(fails, 1 - fails) if 0 < fails < 1 else 0.0


def refined_for(
    instance: Instance, block: str | None, time: float | None, age: float | None = None
) -> Refined:
    """Return the model with the sampling that a block's unreliability needs, after any age."""

    def error_in(trial: Instance) -> float:
        study = trial.study(block)
        if not study.is_simulated:
            return 0.0
        when = study.require_time(time)
        try:
            return relative_error(measured(trial, study, "unreliability", when, age))
        except RelmodelError:
            return 0.0  # The analysis itself meets the same refusal, and reports it.

    return refined(instance, block, end_of(time, age), error_in)


def end_of(time: float | None, age: float | None) -> float | None:
    """Return the time from new at which a further time after an age ends."""
    return time if time is None or age is None else age + time


def shortfall(instance: Instance, error: float) -> str | None:
    """Return the end of a warning about a figure whose relative error is more than was asked."""
    if (goal := instance.precision) is None or error <= goal:
        return None
    reached = "no estimate of its relative error"
    if math.isfinite(error):
        reached = f"a relative standard error of {figure(100 * error, 2)}%"
    return (
        f"has {reached}, where {figure(100 * goal)}% was asked for; "
        f"a larger {option('budget').strip('=')} may reach that"
    )
