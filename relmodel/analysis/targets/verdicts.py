"""Holding a model's predicted figures against its targets."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.conditional import can_reach
from relmodel.analysis.measures import AFTER_AN_AGE, measured
from relmodel.life.curve import Probability
from relmodel.model.definitions import MEASURES, Target
from relmodel.numerics.root_finding import log_ratio
from relmodel.support.errors import ModelError
from relmodel.support.estimate import TIE, Estimate, Method, is_within_noise
from relmodel.support.result import Result, unlisted
from relmodel.support.text import figure

_GIVE_A_TIME = "add a mission, or end the target with: at 1000 h"


@dataclass(frozen=True)
class Verdict(Result):
    """Whether one target is met, and by how much.

    The target, at `line` of `file`, compares a `measure` of `block` with what is `required`.
    `predicted` is the model's figure. `margin` is in the target's own measure, and negative where
    it is missed. With a confidence, `margin` and `met` are those of `bound`, not of `predicted`.

    >>> import relmodel
    >>> model = relmodel.load("models/cooling_loop.rel")
    >>> verdict = model.check().targets[0]
    >>> verdict.measure, verdict.required, verdict.met
    ('reliability', 0.98, True)
    """

    measure: str
    comparison: str
    required: float
    block: str
    time: float | None
    age: float | None  # if `time` is a further time, for a block that works at this age
    predicted: float
    upper_bound: bool  # whether the chance of failure in `predicted` is only an upper bound
    margin: float
    met: bool
    method: Method
    standard_error: float | None  # where simulated; it is met only by a margin of three of these
    confidence: float | None
    bound: float | None  # on the measure's bad side
    bound_method: str | None
    confidence_shown: float | None  # with which it is just met, if that is 50% or more
    certain: tuple[str, ...]  # the elements that the bound takes at their prediction
    file: str
    line: int
    _complements: tuple[float, ...] = unlisted()  # of `required`, `predicted` and any `bound`
    _notes: tuple[str, ...] = unlisted()  # warnings about the bound
    # ln(failures predicted / failures allowed), with a simulated figure at its likely worst
    _excess: float = unlisted()
    _estimate: Estimate = unlisted()  # `predicted`, with its error


def targets_in(instance: Instance, block: str | None) -> list[Target]:
    """Return the targets on a block and on what it holds; without a block, all of them."""
    definitions = instance.definitions
    if block is None:
        return list(definitions.targets)
    inside = {part.definition.name for part in instance.graph(block).parts.values()}
    return [t for t in definitions.targets if (t.block or definitions.system) in inside]


def time_of(instance: Instance, target: Target, default: float | None) -> float | None:
    """Return the time at which a target is judged, or None if time plays no part in it."""
    if target.measure == "mttf" or (target.measure == "availability" and target.time is None):
        return None
    time = default if target.time is None else instance.setting.scalar(target.time)
    if target.measure == "rate" and not time:
        message = "a rate is judged over a time above zero"
        raise ModelError([target.span.error(message, _GIVE_A_TIME)])
    if time is None and instance.study(target.block).depends_on_time:
        raise ModelError([target.span.error("this target needs a time", _GIVE_A_TIME)])
    return time


def allowed_hazard(instance: Instance, target: Target, time: float) -> float | None:
    """Return the cumulative hazard that a target allows, if it is for one time and no repair."""
    required, complement = map(float, instance.setting.probability(target.value))
    match target.measure:
        case "rate":
            return required * time
        case "reliability":
            return Probability(required, complement).level()
        case "unreliability":
            return Probability(complement, required).level()
    return None


def judge(
    instance: Instance, target: Target, default_time: float | None, age: float | None = None
) -> Verdict:
    """Return the verdict by the prediction alone, whatever confidence the target asks for."""
    return worst(verdicts_by_use(instance, target, default_time, age))


def verdicts_by_use(
    instance: Instance, target: Target, default_time: float | None, age: float | None = None
) -> list[Verdict]:
    """Return a verdict for each use of the target's block.

    There is one, unless copies compete for spares, which makes their figures differ.
    """
    time = time_of(instance, target, default_time)
    verdicts = []
    for study in instance.subjects(target.block):
        # Inside a block that has survived, a redundant part need not have.
        since = age if target.measure in AFTER_AN_AGE and can_reach(study, age) else None
        predicted = measured(instance, study, target.measure, time, since)
        verdicts.append(compared(instance, study.name, target, time, predicted, since))
    return verdicts


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the verdict that is missed by most, or if all are met, the one met by least."""
    return max(verdicts, key=lambda verdict: (not verdict.met, verdict._excess))


def compared(
    instance: Instance,
    name: str,
    target: Target,
    time: float | None,
    predicted: Estimate,
    age: float | None = None,
) -> Verdict:
    """Return the verdict that a figure of the block `name` earns against a target."""
    required, rest = map(float, instance.setting.probability(target.value))
    margin, excess = _margin_and_excess(target.measure, required, rest, predicted)
    likely_worst = predicted.pessimistic(
        higher_is_better=MEASURES[target.measure].comparison == ">="
    )
    return Verdict(
        measure=target.measure,
        comparison=MEASURES[target.measure].comparison,
        required=required,
        block=name,
        time=time,
        age=age,
        predicted=predicted.value,
        upper_bound=predicted.is_bound,
        margin=0.0 if abs(excess) <= TIE else margin,
        met=predicted.meets(margin, excess),
        method=predicted.method,
        standard_error=predicted.standard_error,
        confidence=None,
        bound=None,
        bound_method=None,
        confidence_shown=None,
        certain=(),
        file=target.span.source.name,
        line=target.span.line,
        _complements=(rest, predicted.complement),
        _notes=(),
        _excess=_margin_and_excess(target.measure, required, rest, likely_worst)[1],
        _estimate=predicted,
    )


def _margin_and_excess(
    measure: str, required: float, complement: float, predicted: Estimate
) -> tuple[float, float]:
    """Return how much better the prediction is, and ln(failures predicted / failures allowed)."""
    is_minimum = MEASURES[measure].comparison == ">="
    if MEASURES[measure].power:  # It is a time or a rate, not a probability.
        sign = 1 if is_minimum else -1
        return sign * (predicted.value - required), sign * log_ratio(required, predicted.value)
    if is_minimum:
        must_work, may_fail = required, complement
        works, fails = predicted.value, predicted.complement
    else:
        must_work, may_fail = complement, required
        works, fails = predicted.complement, predicted.value
    # The smaller side has the digits.
    margin = may_fail - fails if may_fail < 0.5 else works - must_work
    allowed = Probability(must_work, may_fail).level()
    return margin, log_ratio(Probability(works, fails).level(), allowed)


def cautions(instance: Instance, verdicts: tuple[Verdict, ...], time: float | None) -> list[str]:
    """Return the warnings that someone who relies on these verdicts should read."""
    return cautions_on_figures(verdicts) + time_cautions(instance, verdicts, time)


def cautions_on_figures(verdicts: Iterable[Verdict]) -> list[str]:
    """Return the warnings about how well the figures behind these verdicts are known."""
    return [
        f"the target on line {verdict.line} {caution}"
        for verdict in verdicts
        for caution in _cautions_on(verdict)
    ]


def _cautions_on(verdict: Verdict) -> Iterator[str]:
    yield from verdict._notes
    if abs(verdict._excess) < (numerical := verdict._estimate.relative_error or 0.0):
        yield f"is within the numerical error, {figure(numerical, 1)}, of the prediction"
    if verdict.upper_bound:
        outcome = "" if verdict.met else ", so it counts as missed though it may be met"
        yield f"is judged by an upper bound on the chance of being down{outcome}"
    if (error := verdict.standard_error) is not None:
        caution = f"is judged by simulation, with a standard error of {figure(error, 2)}"
        if is_within_noise(abs(verdict.margin), error):
            caution += "; that is too close to tell, so it counts as missed"
        yield caution
    if verdict.measure == "availability" and verdict.time is None and not verdict.predicted:
        yield "is for the long run, in which what has no repair has failed"


def time_cautions(
    instance: Instance, verdicts: tuple[Verdict, ...], time: float | None
) -> list[str]:
    """Return warnings for targets that are judged over another time than one might think."""
    unit, warnings = instance.definitions.units.symbol, []
    for verdict in (verdict for verdict in verdicts if verdict.measure == "rate"):
        part = instance.graph(verdict.block).parts[verdict.block]
        if part.place.duties or part.definition.attributes.duty is not None:
            warnings.append(
                f"the rate target on line {verdict.line} is per {unit} of the mission, "
                f"not of the time that {verdict.block} operates"
            )
    lines = {target.span.line for target in instance.definitions.targets if target.time is None}
    mission = instance.mission
    if mission in (None, time) or not any(v.line in lines and v.time == time for v in verdicts):
        return warnings
    return [
        *warnings,
        f"targets with no time of their own are judged at {figure(time)} {unit}, "
        f"not at the mission of {figure(mission)} {unit}",
    ]
