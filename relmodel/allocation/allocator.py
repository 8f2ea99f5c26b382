"""The allocator meets every target in turn, from the innermost block outwards.

A method gives a rule, which is a family of allocations from strict to loose along one number, the
level. The allocator finds the loosest level at which

    excess(level) = ln(failures predicted / failures allowed) <= 0

holds for every target on the block. It evaluates the model itself at each trial, so the targets are
met whatever the method assumes of the structure.
"""

import math
from collections.abc import Callable
from functools import cache

from relmodel.allocation.goals import TargetGoals
from relmodel.allocation.method import AllocationMethod
from relmodel.allocation.obstacles import find_obstacles
from relmodel.allocation.outcome import AllocationOutcome
from relmodel.allocation.placeholders import with_scalable_lives
from relmodel.allocation.problem import (
    Factors,
    Restrictions,
    SharingProblem,
    SharingRule,
    scaled,
)
from relmodel.allocation.request import Request
from relmodel.allocation.simulated import (
    clusters_behind,
    judged_afresh,
    kept_elements,
    with_allowance,
)
from relmodel.allocation.units import is_marked, locked_elements
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.simulated_clusters import SimulatedCluster
from relmodel.analysis.targets.verdicts import judge, time_of
from relmodel.model.definitions import (
    WITH_REPAIR,
    Block,
    Target,
)
from relmodel.numerics.root_finding import HIGHEST, LOWEST, log_ratio, loosest
from relmodel.support.errors import ModelError
from relmodel.support.estimate import TIE

# Kept in hand, as a part of the allowed hazard, so that rounding cannot undo a target.
_RESERVE = {"exact": 1e-13, "numerical": 1e-10}
# An excess this near to zero counts as meeting the target with nothing to spare.
_SLACK = 1e-8


def share_out(
    instance: Instance, method: AllocationMethod, targets: list[Target], request: Request
) -> AllocationOutcome:
    """Find the factors on the elements' hazards that just meet the targets, by this method."""
    require_calculable(instance, targets, request.time)
    kept = kept_elements(instance, clusters_behind(instance, targets, request.time))
    while True:
        outcome, solved = _share_out(instance, method, targets, request, kept)
        # A cluster that could be calculated with its predicted lives may not be with others.
        now = kept_elements(instance, clusters_behind(outcome.allocated, targets, request.time))
        each = (goal for goals in solved for goal in goals.each)
        if now.keys() <= kept.keys() or any(goal.excess(outcome.factors) > TIE for goal in each):
            break
        kept = now | kept
    for goals in solved:
        find_obstacles(outcome, goals)
    return outcome


def _share_out(
    instance: Instance,
    method: AllocationMethod,
    targets: list[Target],
    request: Request,
    kept: dict[str, SimulatedCluster],
) -> tuple[AllocationOutcome, list[TargetGoals]]:
    """Allocate block by block, and return the outcome with the goals of each block."""
    targets_on: dict[str | None, list[Target]] = {}
    for target in targets:
        targets_on.setdefault(target.block or instance.definitions.system, []).append(target)

    def is_unit(block: Block) -> bool:
        return is_marked(block) or block.name in request.whole or method.is_unit(block)

    outcome, solved, held = AllocationOutcome(instance), [], set[str]()
    # A block has fewer parts than any that holds it, so inner targets are settled first.
    for block in sorted(targets_on, key=lambda block: len(instance.graph(block).parts)):
        horizon = reference_time(instance, targets_on[block], request.time) or 0.0
        groups = {part.definition.name for part in instance.graph(block).groups}
        here = {name for name, cluster in kept.items() if not groups.isdisjoint(cluster.groups)}
        held |= here
        marked = locked_elements(instance, block)
        locked = marked | held
        instance, replaced = with_scalable_lives(
            instance, block, horizon, locked | kept.keys(), method
        )
        outcome.replaced.extend(replaced)
        # A target on a member of a simulated cluster may improve it, but not make it worse.
        settled = dict.fromkeys(kept, 1.0) | outcome.factors
        restrictions = Restrictions(locked, settled, is_unit, method.only_improves, frozenset(held))
        problem = SharingProblem(instance, block, horizon, restrictions)
        goals = TargetGoals(problem, targets_on[block], request.time, request.margin)
        rule = method.rule(problem, with_allowance(goals) if here else goals)
        judged = judged_afresh(goals) if here else None
        outcome.status |= dict.fromkeys(marked, "locked")
        _record(outcome, problem, _solve(problem, goals, rule, judged))
        outcome.notes.extend(note for note in rule.notes if note not in outcome.notes)
        solved.append(judged or goals)
    outcome.allocated = scaled(instance, outcome.factors)
    outcome.keep(kept)
    return outcome, solved


def require_calculable(instance: Instance, targets: list[Target], time: float | None) -> None:
    """Refuse targets that no life could meet."""
    for target in targets:
        if target.measure != "availability" or target.time is not None:
            continue
        if not judge(instance, target, time).predicted:
            message = "in the long run what has no repair has failed, whatever its life"
            hint = "give every element that ages an mttr, or end the target with: at 1000 h"
            raise ModelError([target.span.error(message, hint)])


def reference_time(instance: Instance, targets: list[Target], time: float | None) -> float | None:
    """Return the time at which elements are compared: the first target's, or else the mission.

    Without either it is the MTTF that a target asks for, or one unit of time for the long run.
    """
    for target in targets:
        if (target_time := time_of(instance, target, time)) is not None:
            return target_time
    if time is not None:
        return time
    for target in targets:
        if target.measure == "mttf":
            return instance.setting.scalar(target.value)
    return 1.0 if any(target.measure in WITH_REPAIR for target in targets) else None


def _record(outcome: AllocationOutcome, problem: SharingProblem, factors: Factors) -> None:
    """Add one block's solution to the outcome, with the status of each element and unit."""
    elements, floors = problem.unsettled(factors), problem.element_floors()
    whole_blocks = {name: factors[name] for name in problem.inner}
    for name, factor in (elements | whole_blocks).items():
        floor = problem.floors[name] if name in problem.inner else floors.get(name, 0)
        if factor == 1 and problem.restrictions.only_improves:
            outcome.status.setdefault(name, "unchanged")
        elif floor > 0 and factor == floor:
            outcome.status[name] = "achievable"
        elif factor != outcome.factors.get(name):
            outcome.status[name] = "any" if factor == math.inf else "allocated"
    outcome.factors, outcome.floors = outcome.factors | elements, outcome.floors | floors


def _lies_near(excess: Callable[[float], float], guess: float, tolerance: float) -> bool:
    """Say whether the first two steps of a search from this guess clearly pass the root."""
    level = max(LOWEST, min(HIGHEST, guess))
    first = excess(level)
    step = math.copysign(min(max(1.5 * abs(first), 4 * tolerance), 4.0), -first)
    for _ in range(2):
        level, step = max(LOWEST, min(HIGHEST, level + step)), 4 * step
        low, high = sorted((first, excess(level)))
        if low < 0 and high > tolerance:
            return True
    return False


def _solve(
    problem: SharingProblem, goals: TargetGoals, rule: SharingRule, judged: TargetGoals | None
) -> Factors:
    """Return the loosest of the rule's allocations that meets the goals, or else the strictest.

    `judged` are the same goals with the error of a simulation, if there is one.
    """
    known: dict[tuple[float, ...], float] = {}
    rule = rule._replace(factors=cache(rule.factors))  # which may be a search of its own

    def excess(factors: Factors) -> float:
        if (key := tuple(map(factors.__getitem__, problem.free))) not in known:
            overstated = 0.0
            if rule.reckoned is not None:
                true = problem.scaler.level(problem.by_element(factors))
                overstated = max(log_ratio(rule.reckoned(factors), true), 0.0)
            excesses = [judged.excess(factors)] if judged else []
            if overstated or not judged:
                excesses.append(goals.excess(factors, overstated))
            known[key] = max(excesses)
        return known[key]

    with_repair = any(goal.target.measure in WITH_REPAIR for goal in goals.each)
    is_exact = problem.study.method == "exact" and not with_repair
    reserve = _RESERVE["exact" if is_exact else "numerical"]
    enough = 0 if problem.restrictions.only_improves else -reserve
    if math.inf not in problem.ceilings.values() and excess(problem.ceilings) <= enough:
        return problem.ceilings
    room = -excess(dict.fromkeys(problem.free, 1.0))
    guess = rule.guess(room if math.isfinite(room) else 0.0)
    # The limits make members perfect or failed, which a group's quick solver may not take.
    if not _lies_near(lambda level: excess(rule.factors(level)) + reserve, guess, reserve):
        if excess(problem.ceilings) <= enough:
            return problem.ceilings
        if excess(problem.floors) >= -reserve:
            return problem.floors
    level = loosest(lambda level: excess(rule.factors(level)) + reserve, guess, reserve / 4)
    strict = problem.floors if level == LOWEST else rule.factors(level)
    if excess(strict) > -_SLACK:
        return strict
    # The rule jumps across the target here, so go part of the way over the jump.
    loose = problem.ceilings if level == HIGHEST else rule.factors(level + _SLACK)

    def between(level: float) -> Factors:
        return {
            name: min(loose[name], max(factor, math.exp(level) * loose[name]))
            for name, factor in strict.items()
        }

    level = loosest(lambda level: excess(between(level)) + reserve, 0, reserve / 4)
    return strict if level == LOWEST else between(level)
