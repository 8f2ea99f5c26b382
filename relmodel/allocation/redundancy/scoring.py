"""This chooses the quickest way to score make-ups that is exact for a problem."""

import math
from collections.abc import Sequence

import numpy as np

from relmodel.allocation.redundancy.groups import copies_in_series
from relmodel.allocation.redundancy.modules import ModuleSpace, standing_in
from relmodel.allocation.redundancy.problem import Moment, RedundancyProblem
from relmodel.allocation.redundancy.rebuilding import JudgingSpace, RebuildingSpace
from relmodel.allocation.redundancy.series import SeriesSpace
from relmodel.allocation.redundancy.simulated import allowance, require_no_simulated_choice
from relmodel.allocation.redundancy.space import Space
from relmodel.analysis.base.study import Study
from relmodel.analysis.targets.verdicts import time_of
from relmodel.evaluation.steps import OPAQUE
from relmodel.life.curve import Survival
from relmodel.model.definitions import Target
from relmodel.numerics import Array
from relmodel.structure.graph import Graph


def space_of(problem: RedundancyProblem, targets: Sequence[Target]) -> Space:
    """Return the space in which to search for make-ups that meet these targets.

    The last groups, if they are independent and in series, only add their hazards. The others stand
    as probabilities in one plan where that is exact, and else the model is rebuilt for each
    make-up.
    """
    allowed = _allowed(problem, targets)
    if allowed is None:
        return JudgingSpace(problem, targets)
    groups, ledger, limits = problem.groups, problem.ledger, np.array(list(allowed.values()))
    graphs = [problem.probe.graph(block) for block, _ in allowed]
    if not all(_is_like_the_whole(problem, graph) for graph in graphs):
        return JudgingSpace(problem, targets)
    copies = np.array([copies_in_series(graph, groups) for graph in graphs]).T
    first = len(groups)
    while first and problem.is_module(groups[first - 1]) and (copies[first - 1] >= 0).all():
        first -= 1
    by_time = zip(*(problem.hazards(time) for _, time in allowed), strict=True)
    hazards = [np.column_stack(columns) for columns in by_time]
    rest = _rest(problem, first, allowed, hazards[:first])
    if isinstance(rest, Space) and first == len(groups):
        return rest
    terms = [np.where(n > 0, hazard, 0) * n for hazard, n in zip(hazards, copies, strict=True)]
    return SeriesSpace(groups, ledger, limits, rest, terms[first:])


def _rest(
    problem: RedundancyProblem, count: int, allowed: dict[Moment, float], hazards: list[Array]
) -> Space | Array:
    """Return the space of the first `count` groups with the others perfect, or its only scores."""
    groups, perfect = problem.groups[:count], problem.groups[count:]
    if all(map(problem.is_module, groups)):
        instance = standing_in(problem.instance, groups, perfect)
        studies = [(instance.study(block), time) for block, time in allowed]
        if not any(_solves_a_sweep(study) for study, _ in studies):
            for study, _ in studies:
                require_no_simulated_choice(study, problem.choices)
            if not groups:
                return np.array([study.cumulative_hazard(time) for study, time in studies])
            limits = np.array(list(allowed.values()))
            return ModuleSpace(groups, problem.ledger, limits, studies, hazards)
    return RebuildingSpace(problem, standing_in(problem.instance, (), perfect), groups, allowed)


def estimated_space(problem: RedundancyProblem) -> Space:
    """Treat the groups as independent and in series, for a first make-up to improve on."""
    terms = [hazards[:, None] for hazards in problem.hazards(problem.time)]
    return SeriesSpace(problem.groups, problem.ledger, np.array([math.inf]), np.zeros(1), terms)


def _solves_a_sweep(study: Study) -> bool:
    """Say whether a solver takes a group in, and so would run once for each make-up."""
    steps = enumerate(study.plan.steps)
    return any(isinstance(s, OPAQUE) and study.evaluator.swept_params(slot) for slot, s in steps)


def _is_like_the_whole(problem: RedundancyProblem, graph: Graph) -> bool:
    """Say whether the groups of a block run as long as they do in the whole."""
    modules = [group.name for group in problem.groups if problem.is_module(group)]
    whole = {name: part.place for name in modules for part in problem.parts[name]}
    places = (part.place for part in graph.parts.values() if part.name == part.place.name)
    pairs = ((place, whole[place.definition]) for place in places if place.definition in whole)
    return all(
        (here.duties, here.dormant) == (there.duties, there.dormant) for here, there in pairs
    )


def _allowed(problem: RedundancyProblem, targets: Sequence[Target]) -> dict[Moment, float] | None:
    """Return the most hazard that meets the targets at each moment, if that is all they ask.

    The first moment is that of the objective.
    """
    allowed = {(problem.block, problem.time): math.inf}
    for target in targets:
        block = target.block or problem.instance.definitions.system
        is_plain = target.measure in problem.AT_A_TIME and not problem.is_erratic(target)
        if not is_plain or problem.probe.rivals(target.block):
            return None
        time = time_of(problem.probe, target, problem.default_time) or 0.0
        moment = problem.block if block == problem.graph.root else block, time
        if (held := allowance(problem.probe, target, time, problem.choices)) is None:
            return None
        hazard = max(_hazard(problem, target, time) - held, 0.0)
        allowed[moment] = min(allowed.get(moment, math.inf), hazard)
    return allowed


def _hazard(problem: RedundancyProblem, target: Target, time: float) -> float:
    """Return the cumulative hazard that a target allows, less the margin."""
    value, rest = problem.instance.setting.probability(target.value)
    if target.measure == "rate":
        return float(value) * time * problem.leeway
    works, fails = (value, rest) if target.measure == "reliability" else (rest, value)
    with np.errstate(all="ignore"):
        return float(Survival.of(works, fails, None).cumulative_hazard) * problem.leeway
