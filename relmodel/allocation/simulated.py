"""An allocation works around each simulated cluster, which is one curve with its error.

A search cannot settle on a figure that scatters, and each trial would need a new simulation. So the
elements of such a cluster keep their lives, and it is simulated once. The others are allocated so
that each target is met by three standard errors, as `check` requires of a simulated figure.
"""

import copy
import math
from collections.abc import Callable, Iterable
from fractions import Fraction

from relmodel.allocation.goals import TargetGoal, TargetGoals
from relmodel.allocation.outcome import AllocationOutcome
from relmodel.allocation.problem import Factors
from relmodel.allocation.request import Request
from relmodel.allocation.units import tied_elements
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.precision import relative_error
from relmodel.analysis.simulated_clusters import (
    SimulatedCluster,
    is_simulated_whole,
    simulated_clusters,
    study_for,
)
from relmodel.analysis.targets.verdicts import Verdict, judge, time_of
from relmodel.model.definitions import WITH_REPAIR, Target
from relmodel.numerics.root_finding import HIGHEST
from relmodel.support.errors import ModelError

_MOST_CHECKS = 6
# In standard errors: how much further each new search goes than the last check asked for, and the
# most by which scatter could have made a check miss.
_PAST, _FARTHEST = 0.1, 8


def clusters_behind(
    instance: Instance, targets: Iterable[Target], time: float | None
) -> list[SimulatedCluster]:
    """Return the simulated clusters that the figures of these targets rest on."""
    clusters = []
    for target in targets:
        when = time_of(instance, target, time)
        for study in instance.subjects(target.block):
            require_simulated_apart(instance, study, target, when)
            if study.graph.groups:
                clusters += simulated_clusters(study_for(study, target.measure, when))
    return clusters


def require_simulated_apart(
    instance: Instance, study: Study, target: Target, time: float | None
) -> None:
    """Refuse a target whose figure takes a simulation of the whole block for each trial."""
    if is_simulated_whole(instance, study, target.measure, time):
        message = (
            f"for this target {study.name} can only be simulated as a whole, which is too rough "
            "to allocate by"
        )
        hint = "the usual causes are samples or a life with almost no spread, or many rival groups"
        raise ModelError([target.span.error(message, hint)])


def kept_elements(
    instance: Instance, clusters: Iterable[SimulatedCluster]
) -> dict[str, SimulatedCluster]:
    """Return the elements that must keep their lives, each with its cluster."""
    kept = {name: cluster for cluster in clusters for name in sorted(cluster.elements)}
    for names in tied_elements(instance.definitions.things):
        if struck := sorted(names & kept.keys()):
            kept = dict.fromkeys(sorted(names), kept[struck[0]]) | kept
    return kept


def with_locks(instance: Instance, elements: Iterable[str]) -> Instance:
    """Return the model with these elements locked."""
    things = dict(instance.definitions.things)
    for name in elements:
        things[name] = things[name]._replace(
            attributes=things[name].attributes._replace(locked=True)
        )
    return instance.with_definitions(instance.definitions._replace(things=things), instance.setting)


def confirmed(
    instance: Instance,
    targets: list[Target],
    request: Request,
    search: Callable[[Instance, list[Target]], AllocationOutcome],
) -> AllocationOutcome:
    """Run a search so that its outcome also meets the targets when it is checked by itself.

    With repair, the number of missions goes with the figure that is asked for, so a check does not
    run the same ones as the search. A target that it finds missed is made stricter by as much.
    """
    with_repair = (target for target in targets if target.measure in WITH_REPAIR)
    if not any(instance.graph(target.block).groups for target in with_repair):
        return search(instance, targets)
    trials, aimed_at = instance.for_search(), list(targets)
    for attempt in range(1, _MOST_CHECKS + 1):
        outcome = search(trials, aimed_at)
        outcome.allocated, is_near = outcome.allocated.for_search(False), False
        for index, target in enumerate(targets):
            verdict = judge(outcome.allocated, target, request.time)
            excess = verdict._excess - math.log1p(-request.margin)
            noise = noise_in(outcome.allocated, verdict)
            if 0 < excess < _FARTHEST * noise:
                more = excess + attempt * _PAST * noise
                aimed_at[index], is_near = _stricter(instance, aimed_at[index], more), True
        if outcome.obstacles or not is_near:
            break
    return outcome


def noise_in(instance: Instance, verdict: Verdict) -> float:
    """Return the relative error by which a figure may differ between a search and a check."""
    if verdict.measure not in WITH_REPAIR or verdict.method != "simulated":
        return 0.0
    return min(max(relative_error(verdict._estimate), instance.setting.sampling.precision), 1.0)


def _stricter(instance: Instance, target: Target, excess: float) -> Target:
    """Return a target on availability or PFD that allows exp(-excess) times the time down."""
    value, part = instance.setting.exact(target.value), Fraction(math.exp(-excess))
    return target._replace(
        value=value * part if target.measure == "pfd" else 1 - (1 - value) * part
    )


def judged_afresh(goals: TargetGoals) -> TargetGoals:
    """Return the same goals as verdicts on the whole model, which allow for its error."""
    return _with_each(goals, [goal._replace(scaler=None) for goal in goals.each])


def with_allowance(goals: TargetGoals) -> TargetGoals:
    """Return goals that are as quick as these, and hold the error of the simulation in hand.

    That error changes with the allocation, unless the clusters are in series with the rest. So
    these goals only serve a method to set its proportions. The search goes by `judged_afresh`.
    """
    return _with_each(goals, [_with_allowance(goal) for goal in goals.each])


def _with_allowance(goal: TargetGoal) -> TargetGoal:
    """Lower the hazard that is allowed, by a line through the predicted model and the best one."""
    if (scaler := goal.scaler) is None:
        return goal
    problem = goal.problem

    def levels(factors: Factors) -> tuple[float, float]:
        verdict = judge(problem.allocated(factors), goal.target, goal.time)
        likely_worst = goal.allowed * math.exp(min(verdict._excess, HIGHEST))
        return scaler.level(problem.by_element(factors)), likely_worst

    (best, low), (now, high) = levels(problem.floors), levels(dict.fromkeys(problem.free, 1.0))
    if not low < high < math.inf:
        return goal
    allowed = best + (goal.allowed - low) * (now - best) / (high - low)
    return goal._replace(allowed=min(max(allowed, 0.0), goal.allowed))


def _with_each(goals: TargetGoals, each: list[TargetGoal]) -> TargetGoals:
    other = copy.copy(goals)
    other.each = each
    return other
