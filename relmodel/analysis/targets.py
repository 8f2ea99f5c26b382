"""Holding a model against its targets."""

import math
from dataclasses import dataclass

import numpy as np

from relmodel.analysis.instance import Instance
from relmodel.analysis.mttf import mean_lives
from relmodel.analysis.result import Result, unlisted
from relmodel.errors import ModelError
from relmodel.life.curve import Survival
from relmodel.model.definitions import MEASURES, Target
from relmodel.numerics.solving import log_ratio
from relmodel.text import figure

# The relative errors of the two methods. A tie within the first counts as met.
_ROUNDING = 1e-12
_INTEGRATION = 1e-8


@dataclass(frozen=True)
class Verdict(Result):
    """One target. `margin` is in the target's own measure, and negative where it is missed."""

    measure: str
    comparison: str
    required: float
    block: str
    time: float | None
    predicted: float
    margin: float
    met: bool
    file: str
    line: int
    _complements: tuple[float, float] = unlisted()  # of `required` and `predicted`
    _excess: float = unlisted()  # ln(failures predicted / failures allowed)
    _is_exact: bool = unlisted()


@dataclass(frozen=True)
class Check(Result):
    met: bool
    time_unit: str | None
    targets: tuple[Verdict, ...]
    warnings: tuple[str, ...]


def check(instance: Instance, time: float | None, block: str | None) -> Check:
    if block is not None or instance.definitions.system:
        # Compiling finds the limits that only a plan can run into.
        instance.study(block).method  # noqa: B018
    verdicts = tuple(judge(instance, target, time) for target in targets_in(instance, block))
    warnings = (*instance.warning_lines, *cautions(instance, verdicts, time))
    return Check(
        all(v.met for v in verdicts), instance.definitions.units.symbol, verdicts, warnings
    )


def targets_in(instance: Instance, block: str | None) -> list[Target]:
    """The targets on a block and on what it holds; without a block, all of them."""
    definitions = instance.definitions
    if block is None:
        return list(definitions.targets)
    inside = {part.definition.name for part in instance.graph(block).parts.values()}
    return [t for t in definitions.targets if (t.block or definitions.system) in inside]


def time_of(instance: Instance, target: Target, default: float | None) -> float | None:
    if target.measure == "mttf":
        return None
    time = default if target.time is None else instance.setting.scalar(target.time)
    if target.measure == "rate" and not time:
        hint = "add a mission, or end the target with: at 1000 h"
        raise ModelError([target.span.error("a rate is judged over a time above zero", hint)])
    if time is None and instance.study(target.block).depends_on_time:
        hint = "add a mission, or end the target with: at 1000 h"
        raise ModelError([target.span.error("this target needs a time", hint)])
    return time


def judge(instance: Instance, target: Target, default_time: float | None) -> Verdict:
    study, time = instance.study(target.block), time_of(instance, target, default_time)
    required, rest = map(float, instance.setting.probability(target.value))
    is_exact, complement = study.method == "exact", math.nan
    if target.measure == "mttf":
        (mean,) = mean_lives(study.evaluator, [study.plan.root])
        predicted, is_exact = float(mean.value), mean.is_exact
        margin, excess = predicted - required, log_ratio(required, predicted)
    elif target.measure == "rate":
        predicted = study.cumulative_hazard(time or 0) / (time or 1)
        margin, excess = required - predicted, log_ratio(predicted, required)
    else:
        cumulative = study.cumulative_hazard(time or 0)
        reliability, unreliability = math.exp(-cumulative), -math.expm1(-cumulative)
        side = 1 if target.measure == "reliability" else -1
        works, fails = (required, rest)[::side]
        predicted, complement = (reliability, unreliability)[::side]
        margin = fails - unreliability if fails < 0.5 else reliability - works
        with np.errstate(all="ignore"):
            allowed = Survival.of(np.float64(works), np.float64(fails), None).cumulative_hazard
        excess = log_ratio(cumulative, float(allowed))
    return Verdict(
        measure=target.measure,
        comparison=MEASURES[target.measure].comparison,
        required=required,
        block=study.name,
        time=time,
        predicted=predicted,
        margin=0.0 if abs(excess) <= _ROUNDING else margin,
        met=excess <= _ROUNDING,
        file=target.span.source.name,
        line=target.span.line,
        _complements=(rest, complement),
        _excess=excess,
        _is_exact=is_exact,
    )


def cautions(instance: Instance, verdicts: tuple[Verdict, ...], time: float | None) -> list[str]:
    found = [
        f"the target on line {verdict.line} is within the numerical error, 1e-8, of the prediction"
        for verdict in verdicts
        if not verdict._is_exact and abs(verdict._excess) < _INTEGRATION
    ]
    return found + time_cautions(instance, verdicts, time)


def time_cautions(
    instance: Instance, verdicts: tuple[Verdict, ...], time: float | None
) -> list[str]:
    unit, found = instance.definitions.units.symbol, []
    for verdict in (verdict for verdict in verdicts if verdict.measure == "rate"):
        part = instance.graph(verdict.block).parts[verdict.block]
        if part.place.duties or part.definition.attributes.duty is not None:
            found.append(
                f"the rate target on line {verdict.line} is per {unit} of the mission, "
                f"not of the time that {verdict.block} operates"
            )
    lines = {target.span.line for target in instance.definitions.targets if target.time is None}
    mission = instance.mission
    if mission in (None, time) or not any(v.line in lines and v.time == time for v in verdicts):
        return found
    return [
        *found,
        f"targets with no time of their own are judged at {figure(time)} {unit}, "
        f"not at the mission of {figure(mission)} {unit}",
    ]
