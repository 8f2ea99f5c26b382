"""Turning a study and a measure into an `Estimate`: one figure with its method and its error.

Verdicts, sweeps, confidence bounds and predictions all take their figures from here, so that they
cannot disagree on how well one is known.
"""

import math

import numpy as np

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.conditional import conditional
from relmodel.analysis.mttf import MeanLife, mean_lives, mttf_error
from relmodel.model.definitions import WITH_REPAIR
from relmodel.support.estimate import Estimate, Method

# The measures that can be asked for a further time, given survival to an age.
AFTER_AN_AGE = ("reliability", "unreliability", "rate")


def measured(
    instance: Instance, study: Study, measure: str, time: float | None, age: float | None = None
) -> Estimate:
    """Return one measure of a block. Availability without a time is for the long run.

    With an `age`, a measure of `AFTER_AN_AGE` is for so much further time.
    """
    if measure in (*WITH_REPAIR, "unavailability"):
        return _with_repair(instance, study, measure, time)
    if measure == "mttf":
        return mttf_estimate(study, mean_lives(study.evaluator, [study.root])[0])
    time = time or 0.0
    if measure == "hazard":
        return hazard_estimate(study, time)
    if age is None:
        return from_cumulative_hazard(study, measure, study.cumulative_hazard(time), time)
    later = conditional(study, [study.root], age, np.array([time]))
    gained, is_integrated = later.cumulative_hazard.item(), later.integrated.item()
    return from_cumulative_hazard(study, measure, gained, time, age, is_integrated)


def from_cumulative_hazard(
    study: Study,
    measure: str,
    gained: float,
    time: float,
    age: float | None = None,
    is_integrated: bool = False,
) -> Estimate:
    """Return a measure of `AFTER_AN_AGE`, from the cumulative hazard that is gained in `time`.

    `is_integrated` says that the gain after an `age` was found by integrating the hazard.
    """
    value, complement = _in_measure(measure, gained, time)
    if not study.is_simulated:
        return Estimate.calculated(
            value, complement, "numerical" if is_integrated else study.method
        )

    # R and Q have one error, which only the smaller of them has the digits to show.
    smaller = "unreliability" if measure == "reliability" and value > 0.5 else measure

    def value_in(batch: Study) -> float:
        if batch is study:
            return _in_measure(smaller, gained, time)[0]
        if age is None:
            return _in_measure(smaller, batch.cumulative_hazard(time), time)[0]
        # Not by `conditional`, which would refuse a batch in which no mission reached the age.
        gain = batch.cumulative_hazard(age + time) - batch.cumulative_hazard(age)
        return _in_measure(smaller, gain, time)[0]

    error = float(study.standard_error(value_in))
    if math.isinf(gained) and measure != "rate":
        error = max(error, 1 / study.missions)  # However late, one more mission might have lasted.
    if age is not None and time > 0:
        unseen = _in_measure(smaller, gained + study.one_more_failure(age).item(), time)[0]
        error = float(np.fmax(error, abs(unseen - value_in(study))))
    return Estimate.simulated(value, complement, error)


def mttf_method(study: Study, mean: MeanLife) -> Method:
    """Return the method of a block's MTTF, which need not be that of its reliability."""
    # Without ageing the MTTF is 0 or infinite.
    if mean.is_closed_form or not study.depends_on_time:
        return "exact"
    if mean.source(study).is_simulated:
        return "simulated"
    # A block that may last for ever is recognised as such, with no integration.
    return "exact" if mean.value == math.inf else "numerical"


def mttf_estimate(study: Study, mean: MeanLife) -> Estimate:
    """Return the block's mean life with its error. It is refused if that error cannot be told."""
    method = mttf_method(study, mean)
    if method == "simulated":
        return Estimate.simulated(float(mean.value), math.nan, mttf_error(mean.source(study)))
    return Estimate.calculated(float(mean.value), math.nan, method)


def _in_measure(measure: str, cumulative_hazard: float, time: float) -> tuple[float, float]:
    """Return the measure's value, and its complement if it is a probability."""
    if measure == "rate":
        return cumulative_hazard / time, math.nan
    works, fails = math.exp(-cumulative_hazard), -math.expm1(-cumulative_hazard)
    return (works, fails) if measure == "reliability" else (fails, works)


def hazard_estimate(study: Study, time: float) -> Estimate:
    """Return the block's hazard rate at a time."""

    def hazard_in(batch: Study) -> float:
        state = batch.survival(np.array([time]), with_hazard=True)
        return float(np.asarray(state.hazard).item())

    if study.is_simulated:
        error = float(study.standard_error(hazard_in))
        return Estimate.simulated(hazard_in(study), math.nan, error)
    return Estimate.calculated(hazard_in(study), math.nan, study.method)


def _with_repair(instance: Instance, study: Study, measure: str, time: float | None) -> Estimate:
    from relmodel.analysis.availability.source import availability_source

    source = availability_source(instance, study)
    if measure == "pfd":
        unavailability = source.mean(time or 0.0)
    elif time is None:
        unavailability = source.long_run().unavailability
    else:
        unavailability = source.point(time)
    return unavailability.opposite() if measure == "availability" else unavailability
