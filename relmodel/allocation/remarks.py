"""These are the assumptions and warnings that go with an allocation."""

import math
from collections.abc import Iterator

from relmodel.allocation.outcome import AllocationOutcome
from relmodel.allocation.request import Request
from relmodel.allocation.results import Aim
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.targets.resources import amounts
from relmodel.model.definitions import WITH_REPAIR, Block, Target
from relmodel.support.estimate import STANDARD_ERRORS
from relmodel.support.text import figure, listing

# A target with less room than this, in the logarithm of its failures, binds.
BINDING = 1e-6


def notes(study: Study, outcome: AllocationOutcome, request: Request) -> Iterator[str]:
    """Yield the assumptions under which lives or repair times were shared out."""
    if request.margin:
        yield f"{figure(100 * request.margin)}% of the failures that a target allows are held back."
    if any(part.place.runs for part in study.graph.parts.values()):
        yield "All copies of an element get one requirement."
    things = study.definitions.things
    unlocked = (name for name, status in outcome.status.items() if status != "locked")
    if units := [name for name in unlocked if isinstance(things[name], Block)]:
        yield (
            f"The requirement is on the whole of {listing(units)}. The figures inside are one way "
            "to meet it, by weighted."
        )
    if study.depends_on_time and request.vary == "mtbf":
        yield (
            "Each life keeps its shape. Rate and MTBF are the constant values, per unit of "
            "operating time, that give the same reliability."
        )
    if any(element.cause_of for element in study.plan.elements.values()):
        yield "The elements of a common cause get one requirement, of which it keeps its fraction."
    if study.graph.negations:
        yield "Elements inside failed(...) count as locked: a better one can do the system harm."
    if outcome.replaced:
        yield (
            f"Predicted never or always to fail, so given a constant rate or probability: "
            f"{listing(outcome.replaced)}."
        )


def kept_note(outcome: AllocationOutcome) -> Iterator[str]:
    """Yield the note on the elements that are left out because they are simulated, if any are."""
    if not outcome.kept:
        return
    groups = dict.fromkeys(name for cluster in outcome.kept.values() for name in cluster.groups)
    names = [name for name in outcome.allocated.definitions.things if name in outcome.kept]
    yield (
        f"Kept as predicted, since {listing(list(groups))} can only be simulated: "
        f"{listing(names)}. The rest is allocated around that."
    )


def error_note(aims: tuple[Aim, ...]) -> Iterator[str]:
    """Yield the rule by which a simulated figure meets its target, if there is one."""
    if any(aim.standard_error is not None for aim in aims):
        yield (
            f"A simulated figure must clear its target by {STANDARD_ERRORS} standard errors. A "
            "finer --precision holds less back, but check then needs it too."
        )


def cautions(outcome: AllocationOutcome, aims: tuple[Aim, ...], request: Request) -> Iterator[str]:
    """Yield warnings about figures that are held at a limit, and targets that are short."""
    # In the order of the text, so that every method words them alike.
    things = outcome.allocated.definitions.things
    for element in things:
        if (ratio := outcome.floors.get(element, 0.0)) > 1 + 1e-9:
            yield (
                f"{element} is predicted {figure(ratio, 3)} times better than its achievable, "
                "which is used instead; an achievable MTBF means a constant rate over the mission, "
                "not a mean life"
            )
    if perfect := [name for name in things if outcome.factors.get(name) == 0]:
        yield f"with no achievable given, {listing(perfect, most=6)} would have to be perfect"
    for aim in aims:
        if not aim.met and request.vary == "mttr" and aim.measure not in WITH_REPAIR:
            yield (
                f"repair times do nothing for the target on line {aim.line}; "
                "allocate the lives first, without --vary"
            )
        if aim.met and aim._excess - math.log1p(-request.margin) > BINDING:
            held = figure(-100 * math.expm1(min(aim._excess, 0)), 3)
            yield f"the target on line {aim.line} is met, but with a margin of only {held}%"


def unproven(
    instance: Instance, targets: list[Target], outcome: AllocationOutcome
) -> Iterator[str]:
    """Yield warnings about targets with a confidence, which no allocation can show."""
    for target in instance.definitions.targets:
        if target.confidence is None:
            continue
        line, level = target.span.line, figure(100 * instance.setting.scalar(target.confidence))
        if target in targets:
            warning = (
                f"the target on line {line} is allocated as a prediction; showing it "
                f"with {level}% confidence takes tests, which plan model gives"
            )
            if target not in outcome.predictions:
                warning += "; check may find it missed"
            yield warning
        if target in outcome.predictions:
            yield (
                f"the allocated model holds requirements, not test results, so there the target "
                f"on line {line} has no confidence"
            )


def overruns(instance: Instance, block: str | None) -> Iterator[str]:
    """Yield a warning for each budget that is exceeded, since other lives do not change that."""
    budgets = instance.definitions.budgets
    used = amounts(instance, block) if budgets else {}
    for budget in budgets:
        if (amount := used[budget.resource]) > (limit := instance.setting.exact(budget.limit)):
            yield (
                f"the {budget.resource} of {figure(float(amount), 10)} is over its budget of "
                f"{figure(float(limit), 10)}, which only redundancy takes into account"
            )
