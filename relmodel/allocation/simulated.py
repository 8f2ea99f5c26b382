"""An allocation works around each simulated cluster, which is one curve with its error.

A search cannot settle on a figure that scatters, and each trial would need a new simulation. So the
elements of such a cluster keep their lives, and it is simulated once. The others are allocated so
that each target is met by three standard errors, as `check` requires of a simulated figure.
"""

import copy
import math
from collections.abc import Iterable

from relmodel.allocation.goals import TargetGoal, TargetGoals
from relmodel.allocation.problem import Factors
from relmodel.allocation.units import tied_elements
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.simulated_clusters import (
    SimulatedCluster,
    simulated_clusters,
    study_for,
)
from relmodel.analysis.targets.verdicts import judge, time_of
from relmodel.model.definitions import Target
from relmodel.numerics.root_finding import HIGHEST


def clusters_behind(
    instance: Instance, targets: Iterable[Target], time: float | None
) -> list[SimulatedCluster]:
    """Return the simulated clusters that the figures of these targets rest on."""
    return [
        cluster
        for target in targets
        if instance.graph(target.block).groups
        for study in instance.subjects(target.block)
        for cluster in simulated_clusters(
            study_for(study, target.measure, time_of(instance, target, time))
        )
    ]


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
