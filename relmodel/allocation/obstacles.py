"""The obstacles to a target that is out of reach are what still fails with all at its best."""

from collections.abc import Mapping

from relmodel.allocation.goals import MOST_NUDGED, TargetGoal, TargetGoals
from relmodel.allocation.outcome import AllocationOutcome
from relmodel.allocation.problem import Factors, scaled
from relmodel.allocation.scaler import Scaler
from relmodel.allocation.simulated import clusters_behind
from relmodel.analysis.base.study import Study
from relmodel.analysis.simulated_clusters import simulated_clusters
from relmodel.analysis.targets.verdicts import time_of
from relmodel.model.definitions import WITH_REPAIR, Element
from relmodel.support.estimate import TIE


def find_obstacles(outcome: AllocationOutcome, goals: TargetGoals) -> None:
    """Record each element and simulated cluster in the way of a target, by how much it adds."""
    for goal in goals.each:
        if goal.excess(outcome.factors) <= TIE:
            continue
        slopes = _slopes(outcome, goal)
        total = sum(slope for slope in slopes.values() if slope > 0)
        for name, slope in slopes.items():
            share = max(slope, 0.0) / (total or 1)
            if outcome.factors.get(name, 1) > 0 and (share or not total):
                outcome.obstacles[name] = max(share, outcome.obstacles.get(name, 0.0))


def _slopes(outcome: AllocationOutcome, goal: TargetGoal) -> Factors:
    """Return the slope of a goal's excess in the logarithm of the hazard of each obstacle."""
    problem = goal.problem
    things = (part.definition for part in problem.study.graph.parts.values())
    names = list({t.name: t for t in things if isinstance(t, Element) and not t.cause_of})
    if problem.restrictions.simulated.intersection(names):
        if goal.target.measure in WITH_REPAIR or not problem.study.is_simulated:
            return _unranked(outcome, goal, names)
        return _around_simulations(outcome, goal, names)
    if goal.scaler is not None or len(names) > MOST_NUDGED:
        # The problem's own scalers give no slope to what is locked in a group.
        time = problem.time if goal.scaler is None else goal.scaler.time
        goal = goal._replace(scaler=Scaler(problem.study, time, problem.scaler.scaled))
    slopes = goal.elasticities(outcome.factors, names)
    return {name: slopes.get(name, 0.0) for name in names}


def _unranked(outcome: AllocationOutcome, goal: TargetGoal, names: list[str]) -> Factors:
    """Return the simulated clusters and then the other elements, with no slopes.

    A cluster's slope in an availability would take more simulations, and be lost in their scatter.
    """
    clusters = clusters_behind(outcome.allocated, [goal.target], goal.time)
    inside = {name for cluster in clusters for name in cluster.elements}
    others = (name for name in names if name not in inside)
    return dict.fromkeys([*(cluster.name for cluster in clusters), *others], 0.0)


def _around_simulations(outcome: AllocationOutcome, goal: TargetGoal, names: list[str]) -> Factors:
    """Return the slopes with each simulated cluster as one obstacle, in place of its elements.

    For an MTTF they are those of the reliability, at the time at which the elements are compared.
    """
    time = time_of(outcome.allocated, goal.target, goal.time)

    def study(factors: Mapping[str, float]) -> Study:
        return scaled(outcome.allocated, factors).study(goal.problem.block)

    best = study({})
    clusters = simulated_clusters(best)
    inside = {name for cluster in clusters for name in cluster.elements}
    when = goal.problem.time if time is None else time
    scaler = Scaler(best, when, study, inside)
    of_elements, of_groups = scaler.elasticities({}), scaler.group_elasticities({})
    slopes = {name: of_elements.get(name, 0.0) for name in names}
    slopes = {name: slope for name, slope in slopes.items() if slope or name not in inside}
    for cluster in clusters:
        # One that lies inside another group has no slope of its own.
        slopes[cluster.name] = slopes.get(cluster.name, 0.0) + of_groups.get(cluster.slot, 0.0)
    return slopes
