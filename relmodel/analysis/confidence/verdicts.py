"""The verdict on a target that asks for confidence."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.confidence.bound import method_of
from relmodel.analysis.confidence.levels import BoundRequest, level_of, value_at
from relmodel.analysis.confidence.solver import BoundSolver, Solution, bound_solver
from relmodel.analysis.targets.verdicts import Verdict, compared, verdicts_by_use, worst
from relmodel.model.definitions import Target
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import Estimate

_LEAST_RISK = 1e-9
_STRIDE, _FAR = 1.5, 1.0  # in normal deviates
_MOST_CLIMBS = 6


def with_confidence(
    instance: Instance, target: Target, time: float | None, age: float | None = None
) -> Verdict:
    """Return the verdict by the confidence bound, for the use of the block that fares worst."""
    by_use = enumerate(verdicts_by_use(instance, target, time, age))
    return worst(_bounded(instance, target, use, predicted) for use, predicted in by_use)


def _bounded(instance: Instance, target: Target, use: int, predicted: Verdict) -> Verdict:
    """Return the verdict by the prediction, judged again by the bound."""
    assert target.confidence is not None
    confidence, risk = map(float, instance.setting.probability(target.confidence))
    measure, time = target.measure, predicted.time
    solver = bound_solver(
        instance, BoundRequest(target.block, measure, time, predicted.age, subject=use)
    )
    solution = solver.solve(risk)
    bound, complement = value_at(measure, solution.level, time)
    # The bound already allows for the error of a simulation.
    calculated = Estimate.calculated(bound, complement, "numerical")
    judged = compared(instance, predicted.block, target, time, calculated)
    required = level_of(measure, predicted.required, predicted._complements[0], time)
    return replace(
        predicted,
        margin=judged.margin,
        met=judged.met,
        confidence=confidence,
        bound=bound,
        bound_method=method_of(solver),
        confidence_shown=_shown(solver, risk, solution, required),
        certain=tuple(solver.model.certain),
        _complements=(*predicted._complements, complement),
        _excess=judged._excess,
        _notes=tuple(_notes(solver)),
    )


def _notes(solver: BoundSolver) -> Iterator[str]:
    if not solver.sources:
        yield "asks for confidence, but no element has test evidence, so all are taken as certain"
    methods = {source.kind.method for source in solver.sources} & {"c_rank", "compressed"}
    for method in sorted(methods):
        yield f"rests on the {method} bound, which is higher than the exact one by assumption"


def _shown(solver: BoundSolver, risk: float, solution: Solution, level: float) -> float | None:
    """Return the confidence at which the bound just reaches this level; None below 50%."""
    from scipy.special import ndtr, ndtri

    if not solver.sources or solver.levels.is_simulated or not math.isfinite(level):
        return None
    start = float(-ndtri(risk))
    deviate = _crossing(solver, start, solution, level)
    if deviate is None:
        return None
    # At another confidence, another cut set may be the worst.
    if solver.is_cheap or (solver.is_repeatable and abs(deviate - start) > _FAR):
        there = solver.solve(float(ndtr(-deviate)))
        if there.level > level + max(1e-6, _tolerance(solver)) * abs(level):
            deviate = _crossing(solver, deviate, there, level)
    return None if deviate is None else float(ndtr(deviate))


def _tolerance(solver: BoundSolver) -> float:
    """Return how closely a normal deviate is sought."""
    return 1e-7 if solver.is_cheap else 1e-3


def _crossing(solver: BoundSolver, start: float, solution: Solution, level: float) -> float | None:
    """Return the normal deviate of the confidence at which the bound has this level.

    The worst case moves little with the confidence. So the crossing is first sought along the
    directions that are known, which are then climbed again there, until it stays where it is.
    """
    tolerance, deviate, near = _tolerance(solver), start, solution
    with suppress(RelmodelError):
        for _ in range(_MOST_CLIMBS if any(peak.point.any() for peak in near.peaks) else 0):
            moved = _root(
                partial(solver.along, near=near), deviate, near.level, level, tolerance / 10
            )
            if moved is None:
                break
            if abs(moved - deviate) < tolerance:
                return moved
            deviate, near = moved, solver.solve(_risk(moved), near=near)
            if not any(peak.point.any() for peak in near.peaks):
                break

    def bound_at(risk: float) -> float:
        try:
            return solver.solve(risk, near=solution).level
        except RelmodelError:
            return math.inf  # The data set no limit at such a confidence.

    return _root(bound_at, start, solution.level, level, tolerance)


def _risk(deviate: float) -> float:
    from scipy.special import ndtr

    return float(ndtr(-deviate))


def _root(
    level_at: Callable[[float], float], start: float, there: float, level: float, tolerance: float
) -> float | None:
    """Return the deviate at which a function of the risk has this level; None if it is below 0.

    `there` is the function's value at the deviate `start`.
    """
    from scipy.optimize import brentq
    from scipy.special import ndtri

    known, top = {start: there}, float(-ndtri(_LEAST_RISK))

    def excess(deviate: float) -> float:
        if deviate not in known:
            known[deviate] = level_at(_risk(deviate))
        return math.atan((known[deviate] - level) / (abs(level) or 1.0))

    low, high = 0.0, start
    if excess(high) > 0 and excess(low) > 0:
        return None
    while excess(high) <= 0:
        if high >= top:
            return top
        low, high = high, min(high + _STRIDE, top)
    return float(brentq(excess, low, high, xtol=tolerance))
