"""The verdict on each target and budget, with confidence where a target asks for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.measures import AFTER_AN_AGE
from relmodel.analysis.notes.assumptions import budget_caution
from relmodel.analysis.notes.test_records import unfailed
from relmodel.analysis.precision import end_of, refined, relative_error, shortfall
from relmodel.analysis.targets.resources import amounts
from relmodel.analysis.targets.verdicts import (
    Verdict,
    cautions,
    judge,
    targets_in,
    time_of,
    verdicts_by_use,
)
from relmodel.model.definitions import WITH_REPAIR, Target
from relmodel.support.errors import RelmodelError
from relmodel.support.result import Result
from relmodel.support.text import listing


@dataclass(frozen=True)
class Spending(Result):
    """How much of one resource the system uses, against its budget."""

    resource: str
    limit: float
    used: float
    met: bool


@dataclass(frozen=True)
class Check(Result):
    """The verdict on every target and budget. `met` is whether all of them are.

    `targets` has a `Verdict` for each target, and `budgets` what is used of each limited resource.

    >>> import relmodel
    >>> model = relmodel.load("models/cooling_loop.rel")
    >>> check = model.check()
    >>> check.met, len(check.targets)
    (True, 1)
    """

    met: bool
    time_unit: str | None
    targets: tuple[Verdict, ...]
    budgets: tuple[Spending, ...]
    warnings: tuple[str, ...]


def check(instance: Instance, time: float | None, block: str | None) -> Check:
    """Return the verdicts on the targets within a block, and for the system on its budgets too."""
    definitions = instance.definitions
    if block is not None or definitions.system:
        # Compiling finds the limits that only a plan can run into.
        instance.precise_at(time).study(block).method  # noqa: B018
    targets = targets_in(instance, block)
    verdicts = tuple(verdict_on(instance, target, time) for target in targets)
    # With a precision that was asked for, each verdict says for itself if it falls short.
    spent = [] if instance.precision else simulation_cautions(instance, targets, verdicts)
    is_whole = definitions.system is not None and block in (None, definitions.system)
    budgets = budget_verdicts(instance) if is_whole and definitions.budgets else ()
    return Check(
        met=all(verdict.met for verdict in verdicts) and all(budget.met for budget in budgets),
        time_unit=definitions.units.symbol,
        targets=verdicts,
        budgets=budgets,
        warnings=(*instance.warning_lines, *cautions(instance, verdicts, time), *spent),
    )


def verdicts_beside_figures(
    instance: Instance, targets: Sequence[Target], time: float | None, age: float | None = None
) -> tuple[tuple[Verdict, ...], list[str]]:
    """Return the verdicts for a result that has other figures too, and the warnings about them.

    A target with repair that cannot be judged is left out with a warning, so as not to hold those
    figures back.
    """
    judged, verdicts, warnings = [], [], []
    for target in targets:
        try:
            verdicts.append(verdict_on(instance, target, time, age))
            judged.append(target)
        except RelmodelError as error:
            if target.measure not in WITH_REPAIR:
                raise
            place = target.span.error(f"the target on {target.measure} is NOT JUDGED").summary
            warnings.append(f"{place}: {error.message}")
    return tuple(verdicts), [*warnings, *simulation_cautions(instance, judged, verdicts)]


def simulation_cautions(
    instance: Instance, targets: Sequence[Target], verdicts: Sequence[Verdict]
) -> list[str]:
    """Return the warnings of the simulations behind these verdicts, such as of a spent budget."""
    warnings: list[str] = []
    for target, verdict in zip(targets, verdicts, strict=True):
        for study in instance.subjects(target.block) if verdict.method == "simulated" else ():
            if target.measure not in WITH_REPAIR:
                warnings += budget_caution(study)
                continue
            from relmodel.analysis.availability.simulated import SimulatedAvailability
            from relmodel.analysis.availability.source import availability_source

            if isinstance(source := availability_source(instance, study), SimulatedAvailability):
                warnings += source.cautions(verdict.time)
    return list(dict.fromkeys(warnings))


def budget_verdicts(instance: Instance) -> tuple[Spending, ...]:
    """Return what the system uses of each resource that has a budget."""
    used = amounts(instance, None)
    limits = {b.resource: instance.setting.exact(b.limit) for b in instance.definitions.budgets}
    return tuple(
        Spending(name, float(limit), float(used[name]), used[name] <= limit)
        for name, limit in limits.items()
    )


def verdict_on(
    instance: Instance, target: Target, time: float | None, age: float | None = None
) -> Verdict:
    """Return the verdict on a target, by a confidence bound if it asks for one.

    With an `age`, it is for the further time if its measure has one. If a precision was asked for,
    a simulation goes on until the target's own figure has it.
    """
    if instance.precision is None:
        return _verdict(instance, target, time, age)

    def error_in(trial: Instance) -> float:
        return max(relative_error(v._estimate) for v in verdicts_by_use(trial, target, time, age))

    if target.measure in WITH_REPAIR:
        # A simulation with repair goes by the error of the figure itself.
        missing = shortfall(instance, error_in(instance))
    else:
        end = end_of(
            time_of(instance, target, time), age if target.measure in AFTER_AN_AGE else None
        )
        instance, missing = refined(instance, target.block, end, error_in)
    verdict = _verdict(instance, target, time, age)
    return replace(verdict, _notes=(*verdict._notes, missing)) if missing else verdict


def _verdict(instance: Instance, target: Target, time: float | None, age: float | None) -> Verdict:
    if target.confidence is not None:
        from relmodel.analysis.confidence.verdicts import with_confidence

        return with_confidence(instance, target, time, age)
    verdict = judge(instance, target, time, age)
    if verdict.met and (names := unfailed(instance.graph(target.block), instance.setting)):
        note = (
            f"takes {listing(names)} as perfect, since no trial failed; "
            "end it with a confidence, such as: confidence 90%"
        )
        return replace(verdict, _notes=(note,))
    return verdict
