"""This allocates by a named method, and works out the requirement on each part."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from relmodel.allocation.allocator import reference_time, share_out
from relmodel.allocation.methods import DEFAULT_METHOD, METHODS, REDUNDANCY, SHARING
from relmodel.allocation.outcome import AllocationOutcome
from relmodel.allocation.problem import hazards, operating_time
from relmodel.allocation.remarks import (
    BINDING,
    cautions,
    error_note,
    kept_note,
    notes,
    overruns,
    unproven,
)
from relmodel.allocation.repairs import DESCRIPTIONS, means, share_repairs
from relmodel.allocation.request import Request
from relmodel.allocation.results import Aim, Allocation, Level, Requirement
from relmodel.allocation.simulated import (
    clusters_behind,
    confirmed,
    kept_elements,
    noise_in,
    with_locks,
)
from relmodel.allocation.units import locked_elements
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.outline import Row, by_name, outline, unlisted_blocks
from relmodel.analysis.base.study import Study
from relmodel.analysis.measures import measured
from relmodel.analysis.notes.assumptions import assumptions, method_note
from relmodel.analysis.targets.check import simulation_cautions
from relmodel.analysis.targets.resources import resources
from relmodel.analysis.targets.verdicts import (
    Verdict,
    cautions_on_figures,
    judge,
    targets_in,
    time_cautions,
)
from relmodel.language.checker import unknown_method
from relmodel.model.definitions import WITH_REPAIR, Block, Target
from relmodel.structure.parts import Part
from relmodel.support.errors import ModelError, RelmodelError
from relmodel.support.estimate import STANDARD_ERRORS
from relmodel.support.options import option


def chosen_method(instance: Instance, method: str | None, block: str | None) -> str:
    """Return the method that the caller names, or else the model's, or else the usual one."""
    usual = REDUNDANCY if instance.graph(block).choices else DEFAULT_METHOD
    name = str(method or instance.definitions.allocation_method or usual).lower()
    if name not in METHODS:
        raise RelmodelError(*unknown_method(name, METHODS))
    return name


def allocate(instance: Instance, method: str | None, request: Request) -> Allocation[Instance]:
    """Allocate the targets in a block, and evaluate the allocated model afresh for the result."""
    time, block, margin, vary = request.time, request.block, request.margin, request.vary
    name = chosen_method(instance, method, block)
    targets = targets_in(instance, block)
    # As in check, a precision that was asked for holds at the target's own time.
    given = (instance.setting.scalar(target.time) for target in targets if target.time is not None)
    original = instance = instance.precise_at(next(given, time))
    decision = None
    if name == REDUNDANCY:
        from relmodel.allocation.redundancy.decision import decide

        if vary != "mtbf" or request.whole:
            hint = f"leave out {option('vary')} and {option('whole')}"
            raise RelmodelError("redundancy changes no life or repair time", hint)
        decisions = []

        def search(trials: Instance, aimed_at: list[Target]) -> AllocationOutcome:
            decisions.append(decide(trials, aimed_at, time, block, margin))
            return AllocationOutcome(decisions[-1].instance, notes=list(decisions[-1].notes))

        outcome = confirmed(instance, targets, request, search)
        decision, instance = decisions[-1], outcome.allocated
    else:
        outcome = confirmed(instance, targets, request, partial(_shared_out, name, request))
        _drop_confidence(outcome, original)
    before, after = instance.study(block), outcome.allocated.study(block)
    top = before.graph.parts[before.name].definition.name
    on_top = [t for t in targets if (t.block or instance.definitions.system) == top]
    shown = reference_time(instance, on_top or targets, time)
    rows = _rows(before, after, shown, outcome, vary, decision is not None)
    blocks, elements = by_name(before, rows)
    verdicts = [judge(outcome.allocated, target, time) for target in targets]
    aims = _aims(outcome.allocated, verdicts, margin, name)
    if all(aim.met for aim in aims):
        outcome.obstacles.clear()  # They were to a target that a search had made stricter.
    # Shares are rounded, so that equal ones stay in the order of the model.
    ranked = dict(sorted(outcome.obstacles.items(), key=lambda pair: -float(f"{pair[1]:.9g}")))
    switches = (switch for aim in aims if not aim.met for switch in _switches(outcome, aim.block))
    used = resources(outcome.allocated, block)
    general = (
        *instance.warning_lines,
        *unlisted_blocks(before),
        *time_cautions(instance, aims, time),
        *cautions(outcome, aims, request),
        *cautions_on_figures(aim for aim in aims if aim.method == "simulated"),
        *simulation_cautions(outcome.allocated, targets, verdicts),
    )
    on_confidence = tuple(unproven(instance, targets, outcome))
    on_budgets = () if decision else tuple(overruns(instance, block))
    return Allocation(
        title=instance.definitions.title,
        block=before.name,
        time=shown,
        time_unit=before.unit,
        method=name,
        vary=vary,
        margin=margin,
        feasible=all(aim.met for aim in aims) and (decision is None or decision.feasible),
        reliability=rows[0].figures.reliability,
        unreliability=rows[0].figures.unreliability,
        standard_error=_standard_error(outcome.allocated, after, shown),
        limited_by=decision.limited_by if decision else tuple(dict.fromkeys([*ranked, *switches])),
        obstacles=ranked,
        blocks=blocks,
        elements=elements,
        resources=used,
        make_up=decision.make_up if decision else {},
        gap=decision.gap if decision else None,
        targets=aims,
        assumptions=(
            *kept_note(outcome),
            *outcome.notes,
            *error_note(aims),
            *(() if decision else notes(before, outcome, request)),
            *assumptions(before),
            *method_note(after),
        ),
        warnings=(*general, *on_confidence, *on_budgets),
        _warnings_for_plan=(*general, *on_budgets),
        model=outcome.allocated,
        _outline=rows,
        _original=original,
        _outcome=outcome,
        _request=request,
        _objective=decision.objective if decision else None,
    )


def _standard_error(allocated: Instance, study: Study, time: float | None) -> float | None:
    if not study.is_simulated:
        return None
    return measured(allocated, study, "reliability", time).standard_error


def _rests_on_tests(instance: Instance, target: Target) -> bool:
    """Say whether any life under a target comes from a record of tests."""
    from relmodel.analysis.confidence.sources import UncertainModel

    graph = instance.graph(target.block)
    try:
        return bool(UncertainModel(instance, graph, target.measure in WITH_REPAIR).sources)
    except ModelError:  # raw samples, for which there is no bound
        return True


def _drop_confidence(outcome: AllocationOutcome, original: Instance) -> None:
    """Take the confidence off targets, as tests of the old parts do not bound requirements."""
    allocated, definitions = outcome.allocated, outcome.allocated.definitions
    outcome.predictions = [
        target
        for target in definitions.targets
        if target.confidence is not None and _rests_on_tests(original, target)
    ]
    if outcome.predictions:
        targets = tuple(
            target._replace(confidence=None) if target in outcome.predictions else target
            for target in definitions.targets
        )
        changed = definitions._replace(targets=targets)
        outcome.allocated = allocated.with_definitions(changed, allocated.setting)


def _shared_out(
    name: str, request: Request, instance: Instance, targets: list[Target]
) -> AllocationOutcome:
    study = instance.study(request.block)
    if not targets:
        clause = f" for {study.graph.parts[study.name].definition.name}" if request.block else ""
        raise RelmodelError(
            f"{study.name} has no target to allocate",
            f"add one, such as: target reliability >= 0.99{clause}",
        )
    if request.vary == "mttr":
        outcome = _repairs_shared(instance, name, targets, request)
        outcome.notes.insert(0, DESCRIPTIONS[name])
    else:
        outcome = share_out(instance, SHARING[name], targets, request)
        outcome.notes.insert(0, SHARING[name].description)
    return outcome


def _repairs_shared(
    instance: Instance, name: str, targets: list[Target], request: Request
) -> AllocationOutcome:
    """Share the repair times out, as if each simulated cluster were locked."""
    with_repair = [target for target in targets if target.measure in WITH_REPAIR]
    kept = kept_elements(instance, clusters_behind(instance, with_repair, request.time))
    if not kept:
        return share_repairs(instance, name, targets, request)
    outcome = share_repairs(with_locks(instance, kept), name, targets, request)
    outcome.allocated = instance.with_setting(outcome.allocated.setting)
    locked = set().union(*(locked_elements(instance, target.block) for target in with_repair))
    for element in kept.keys() - locked:
        outcome.status.pop(element, None)
    outcome.keep(kept)
    return outcome


def _rows(
    before: Study,
    after: Study,
    time: float | None,
    outcome: AllocationOutcome,
    vary: str,
    is_chosen: bool,
) -> tuple[Row[Requirement], ...]:
    """Return the requirement on each part, beside its prediction, as the rows of an outline."""
    predicted = hazards(before, before.require_time(time))
    allocated = hazards(after, before.require_time(time))

    def requirement(part: Part) -> Requirement:
        running = None if time is None else operating_time(before, part, time)
        was = _level(predicted[part.name], running, *means(before, part))
        now = _level(allocated[part.name], running, *means(after, after.graph.parts[part.name]))
        old, new = predicted[part.name], allocated[part.name]
        if vary == "mttr":
            old, new = was.mttr or 1.0, now.mttr or 1.0
        thing = part.definition
        is_element = not isinstance(thing, Block) and not thing.cause_of and not is_chosen
        return Requirement(
            **vars(now),
            label=thing.attributes.label,
            predicted=was,
            improvement=_improvement(old, new),
            status=outcome.status.get(thing.name, "unchanged" if is_element else None),
            operating_time=running,
        )

    return outline(before, requirement)


def _improvement(old: float, new: float) -> float:
    if old == new:
        return 1.0
    return old / new if new else math.inf


def _aims(
    allocated: Instance, verdicts: list[Verdict], margin: float, method: str
) -> tuple[Aim, ...]:
    """Mark the targets that bind.

    AGREE and redundancy leave some room, and then the target with the least binds.
    """
    tight = math.log1p(-margin)
    if method in ("agree", REDUNDANCY) and verdicts:
        tight = min(tight, max(verdict._excess for verdict in verdicts))
    rooms = (BINDING + STANDARD_ERRORS * noise_in(allocated, verdict) for verdict in verdicts)
    return tuple(
        Aim(**vars(verdict), binds=verdict._excess >= tight - room)
        for verdict, room in zip(verdicts, rooms, strict=True)
    )


def _level(hazard: float, running: float | None, mttf: float | None, mttr: float | None) -> Level:
    rate = hazard / running if running else None
    mtbf = None
    if rate is not None:
        mtbf = 1 / rate if rate else math.inf
    return Level(math.exp(-hazard), -math.expm1(-hazard), rate, mtbf, mttf, mttr)


def _switches(outcome: AllocationOutcome, block: str) -> Iterator[str]:
    """Name each imperfect switch in a block, which limits it however good its elements are."""
    for group in outcome.allocated.graph(block).groups:
        thing, setting = group.definition, outcome.allocated.setting
        if (
            isinstance(thing, Block)
            and setting.exact(thing.arguments.get("switch", Fraction(1))) < 1
        ):
            yield f"the switch of {thing.name}"
