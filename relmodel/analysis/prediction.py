"""The prediction: every part's figures at one time, and the verdict on each target."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.outline import Row, by_name, outline, unlisted_blocks
from relmodel.analysis.base.study import Study
from relmodel.analysis.conditional import conditional
from relmodel.analysis.measures import (
    from_cumulative_hazard,
    hazard_estimate,
    mttf_estimate,
    mttf_method,
)
from relmodel.analysis.mttf import MeanLife, mean_lives, mttf_error, residual_life
from relmodel.analysis.notes.assumptions import (
    assumptions,
    budget_caution,
    method_note,
    repair_caution,
)
from relmodel.analysis.targets.check import verdicts_beside_figures
from relmodel.analysis.targets.verdicts import Verdict, cautions, targets_in
from relmodel.life.curve import Probability, Times
from relmodel.structure.parts import Part
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import Estimate, Method, is_within_noise
from relmodel.support.result import Result, defined, unlisted
from relmodel.support.text import figure, listing

if TYPE_CHECKING:
    from relmodel.analysis.confidence.bound import ConfidenceBound

_NODES_FOR_MTTF = 1_000_000
_LEFT_OUT = MeanLife(math.nan, is_closed_form=False)


@dataclass(frozen=True)
class Figures(Result):
    """The figures of one block or element by itself. None is undefined."""

    label: str | None
    reliability: float | None
    unreliability: float | None
    hazard: float | None
    mttf: float | None


@dataclass(frozen=True)
class Prediction(Result):
    """A block's reliability, hazard and MTTF, those of its parts, and its targets' verdicts.

    `reliability`, `unreliability` and `hazard` are at `time`. `blocks` and `elements` have the same
    figures for each part, by name. With a confidence, `lower_bound` bounds the reliability, and
    `bound` has the details. A figure that is simulated has a standard error, and there is a `seed`.

    With an `age`, `time` is a further time for a block that works at that age, and
    `mean_residual_life` is the mean life that it has left.

    >>> import relmodel
    >>> model = relmodel.load("models/cooling_loop.rel")
    >>> prediction = model.predict("2 wk")
    >>> round(prediction.reliability, 4), round(prediction.blocks["pumps"].mttf)
    (0.9948, 14086)
    """

    title: str | None
    block: str
    time: float | None
    time_unit: str
    age: float | None
    reliability: float
    unreliability: float
    hazard: float | None
    mttf: float | None
    mean_residual_life: float | None
    lower_bound: float | None
    bound: "ConfidenceBound | None"
    method: Method
    mttf_method: Method
    standard_error: float | None  # of the reliability, where it is simulated
    hazard_standard_error: float | None
    mttf_standard_error: float | None
    mean_residual_life_standard_error: float | None
    seed: int | None
    blocks: Mapping[str, Figures]
    elements: Mapping[str, Figures]
    targets: tuple[Verdict, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    _ignores_repair: bool = unlisted()
    _outline: tuple[Row[Figures], ...] = unlisted()


def predict(
    instance: Instance,
    time: float | None,
    block: str | None,
    age: float | None,
    confidence: Probability | None = None,
) -> Prediction:
    """Return the figures of a block and of all that it holds, at one time."""
    study = instance.study(block)
    # The block itself comes first, here and in every list that goes by slot.
    slots = list(dict.fromkeys([study.plan.root, *study.plan.figures.values()]))
    when = study.require_time(time)
    notes = [*assumptions(study), *method_note(study, slots)]
    warnings = [*instance.warnings_on(block), *repair_caution(study)]

    gained, hazards, is_integrated = _hazards(study, slots, when, age)
    if age is not None:
        notes.append(
            f"Each part's figures are given that it works at {figure(age)} {study.unit}, whatever "
            "has failed inside it. The MTTF is from new, and so are targets on it or with repair."
        )
    if study.depends_on_time:
        means, mttf_standard_error = _mean_lives(study, slots, warnings)
    else:
        from_new = gained if age is None else _hazards(study, slots, when, None)[0]
        means, mttf_standard_error = _without_ageing(from_new), None
    residual, residual_error = _residual_life(means[0].source(study), age, warnings)
    warnings.extend(_simulated_means(study, slots, means))
    warnings.extend(unlisted_blocks(study))
    if not study.is_simulated and study.method_of(slots) == "simulated":
        warnings.append(f"{study.name} is not simulated, but some parts' own figures are")

    rows = _outline(study, dict(zip(slots, zip(gained, hazards, means, strict=True), strict=True)))
    blocks, elements = by_name(study, rows)
    targets = targets_in(instance, block)
    verdicts, of_targets = verdicts_beside_figures(instance, targets, time, age)
    reliability = from_cumulative_hazard(study, "reliability", gained[0], when, age, is_integrated)
    warnings.extend([*_too_few_failures(reliability), *budget_caution(study)])
    bound = _bound(instance, block, time, age, confidence)
    if bound:
        notes += bound._notes
        warnings += bound._warnings
        if bound.unreliability < reliability.complement * (1 - 1e-6):
            notes.append(
                "The bound is above the estimate, which counts a failure where a record has none."
            )
    return Prediction(
        title=instance.definitions.title,
        block=study.name,
        time=time,
        time_unit=study.unit,
        age=age,
        reliability=reliability.value,
        unreliability=reliability.complement,
        hazard=rows[0].figures.hazard,
        mttf=rows[0].figures.mttf,
        mean_residual_life=residual,
        lower_bound=bound.reliability if bound else None,
        bound=bound,
        method=reliability.method,
        mttf_method=mttf_method(study, means[0]),
        standard_error=reliability.standard_error,
        hazard_standard_error=_error_of_hazard(study, hazards[0], when + (age or 0.0)),
        mttf_standard_error=mttf_standard_error,
        mean_residual_life_standard_error=residual_error,
        seed=study.setting.sampling.seed if means[0].source(study).is_simulated else None,
        blocks=blocks,
        elements=elements,
        targets=verdicts,
        assumptions=tuple(notes),
        warnings=tuple(
            dict.fromkeys([*warnings, *of_targets, *cautions(instance, verdicts, time)])
        ),
        _ignores_repair=study.has_repair,
        _outline=rows,
    )


def _hazards(
    study: Study, slots: list[int], time: float, age: float | None
) -> tuple[list[float], list[float], bool]:
    """Return each slot's cumulative hazard and hazard, and whether the first's was integrated."""
    times, is_integrated = np.array([time]), False
    if age is None:
        cumulative, hazard = study.rows(slots, Times(times, with_hazard=True))
    else:
        cumulative, hazard, integrated = conditional(study, slots, age, times)
        is_integrated = bool(integrated[0, 0])
    return cumulative[:, 0].tolist(), hazard[:, 0].tolist(), is_integrated


def _outline(
    study: Study, by_slot: Mapping[int, tuple[float, float, MeanLife]]
) -> tuple[Row[Figures], ...]:
    """Return a row for each part, from each slot's cumulative hazard, hazard and mean life."""

    def figures(part: Part) -> Figures:
        if part.name not in study.plan.figures:
            return Figures(part.definition.attributes.label, None, None, None, None)
        gained, hazard, mean = by_slot[study.plan.figures[part.name]]
        return Figures._of(
            label=part.definition.attributes.label,
            reliability=defined(math.exp(-gained)),
            unreliability=defined(-math.expm1(-gained)),
            hazard=defined(hazard),
            mttf=defined(mean.value),
        )

    return outline(study, figures)


def _bound(
    instance: Instance,
    block: str | None,
    time: float | None,
    age: float | None,
    confidence: Probability | None,
) -> "ConfidenceBound | None":
    """Return the confidence bound, if the caller or one of the block's targets asks for one."""
    system = instance.definitions.system
    if confidence is None:
        targets = (
            t for t in instance.definitions.targets if (t.block or system) == (block or system)
        )
        asked = next((t.confidence for t in targets if t.confidence is not None), None)
        if asked is None:
            return None
        confidence = instance.setting.probability(asked)
    from relmodel.analysis.confidence.bound import confidence_bound
    from relmodel.analysis.confidence.levels import BoundRequest

    question = BoundRequest(block, "reliability", time, age, subject=None)
    return confidence_bound(instance, question, confidence)


def _error_of_hazard(study: Study, hazard: float, time: float) -> float | None:
    if not study.is_simulated or math.isnan(hazard):
        return None
    return defined(hazard_estimate(study, time).error)


def _too_few_failures(reliability: Estimate) -> list[str]:
    error = reliability.standard_error
    if error is None or not is_within_noise(reliability.complement, error):
        return []
    worst = reliability.pessimistic(higher_is_better=True)
    return [
        "the simulation saw too few failures to estimate the unreliability; it is likely below "
        f"{figure(worst.complement, 2)}, and --precision may resolve it"
    ]


def _without_ageing(cumulative_hazards: list[float]) -> list[MeanLife]:
    """Return the mean lives of parts that either never work or may work for ever."""
    return [MeanLife(0.0 if math.isinf(level) else math.inf, True) for level in cumulative_hazards]


def _mean_lives(
    study: Study, slots: list[int], warnings: list[str]
) -> tuple[list[MeanLife], float | None]:
    """Return each slot's mean life, and the first's standard error if it is simulated.

    An MTTF that cannot be had is left out with a warning, and does not hold back the reliability.
    """
    if study.plan.nodes > _NODES_FOR_MTTF:
        warnings.append(
            "the MTTF of so large a diagram takes minutes, so only a target asks for it"
        )
        return [_LEFT_OUT] * len(slots), None
    try:
        # The block goes by itself, so that it gets the same digits as when it is asked alone.
        means = mean_lives(study.evaluator, slots[:1])
    except RelmodelError as refusal:
        warnings.append(f"{refusal.message}, so it is left out")
        return [_LEFT_OUT] * len(slots), None
    try:
        means += mean_lives(study.evaluator, slots[1:])
    except RelmodelError as refusal:
        warnings.append(f"{refusal.message}, so it is left out for the parts")
        means += [_LEFT_OUT] * len(slots[1:])
    if math.isnan(means[0].value):
        return means, None
    try:
        return means, mttf_estimate(study, means[0]).standard_error
    except RelmodelError as refusal:
        warnings.append(f"{refusal.message}, so it is left out")
        return [mean if mean.is_closed_form else _LEFT_OUT for mean in means], None


def _simulated_means(study: Study, slots: list[int], means: list[MeanLife]) -> list[str]:
    """Return a warning that names the parts whose MTTF has given way to simulation."""
    simulated = {slot for slot, mean in zip(slots, means, strict=True) if mean.simulated_by}
    names = [name for name, slot in study.plan.figures.items() if slot in simulated]
    if not names:
        return []
    return [f"the MTTF is too costly to integrate, and is simulated, for {listing(names, most=4)}"]


def _residual_life(
    study: Study, age: float | None, warnings: list[str]
) -> tuple[float | None, float | None]:
    """Return the mean residual life at any age that is given, and any standard error."""
    if age is None:
        return None, None
    try:
        error = mttf_error(study, age) if study.is_simulated else None
        return residual_life(study, age), error
    except RelmodelError as refusal:
        warnings.append(f"{refusal.message}, so the mean residual life is left out")
        return None, None
