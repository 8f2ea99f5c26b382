"""A lower confidence bound on reliability, with its method and the tests that hold it back."""

from collections.abc import Iterator
from dataclasses import dataclass

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.confidence.levels import BoundRequest, value_at
from relmodel.analysis.confidence.solver import BoundSolver, Solution, bound_solver
from relmodel.life.curve import Probability
from relmodel.support.estimate import STANDARD_ERRORS
from relmodel.support.result import Result, unlisted
from relmodel.support.text import listing

_MOST_RETESTED = 20
_TIE = 1e-9
_NO_EVIDENCE = "no element has test evidence, so the bound is only the prediction"


@dataclass(frozen=True)
class Retest(Result):
    """The bound if one record had twice the testing, with failures in the same proportion."""

    elements: tuple[str, ...]
    evidence: str
    lower_bound: float | None  # None past the first twenty that could gain
    gain: float | None
    _unreliability: float | None = unlisted()


@dataclass(frozen=True)
class ConfidenceBound(Result):
    """A lower confidence bound on reliability, and the tests that would raise it most.

    `certain` names the elements that have no record, and are taken at their prediction.
    """

    confidence: float
    reliability: float
    unreliability: float
    method: str
    exact: bool
    certain: tuple[str, ...]
    ranking: tuple[Retest, ...]
    all_doubled: float  # the bound if every record had twice the testing
    _all_doubled_unreliability: float = unlisted()
    _notes: tuple[str, ...] = unlisted()
    _warnings: tuple[str, ...] = unlisted()


def method_of(solver: BoundSolver) -> str:
    """Return the name of the method that gives the bound."""
    if not solver.sources:
        return "certain"
    if len(solver.sources) == 1:
        return solver.sources[0].kind.method
    return "lindstrom_madden" if len(solver.pooled) == len(solver.sources) else "likelihood_ratio"


def is_exact(solver: BoundSolver) -> bool:
    """Return whether its coverage follows from the test records alone, with no approximation."""
    kinds = [source.kind for source in solver.sources]
    if solver.levels.is_simulated:
        return False
    return len(kinds) <= 1 and all(k.method in ("clopper_pearson", "chi_square") for k in kinds)


def _notes(solver: BoundSolver) -> Iterator[str]:
    sources = solver.sources
    if sources:
        yield "Each test record is independent of the others. Copies share their element's record."
    yield from dict.fromkeys(text for source in sources for text in source.kind.assumptions)
    if solver.pooled and len(solver.pooled) < len(sources):
        names = listing([sources[index].name for index in sorted(solver.pooled)])
        yield f"The records of {names} are in series, and count as one by Lindstrom-Madden."
    if solver.levels.is_simulated:
        yield f"The bound is moved by {STANDARD_ERRORS} standard errors of the simulation."


def confidence_bound(
    instance: Instance, request: BoundRequest, confidence: Probability
) -> ConfidenceBound:
    """Return the lower bound on a block's reliability at this confidence."""
    solver, risk = bound_solver(instance, request), float(confidence.complement)
    solution = solver.solve(risk)
    everything, near = range(len(solver.sources)), None if solver.is_cheap else solution
    doubled = value_at("reliability", solver.solve(risk, everything, near).level, None)
    return ConfidenceBound(
        float(confidence.value),
        *value_at("reliability", solution.level, None),
        method=method_of(solver),
        exact=is_exact(solver),
        certain=tuple(solver.model.certain),
        ranking=_ranking(solver, risk, solution),
        all_doubled=doubled[0],
        _all_doubled_unreliability=doubled[1],
        _notes=tuple(_notes(solver)),
        _warnings=() if solver.sources else (_NO_EVIDENCE,),
    )


def _ranking(solver: BoundSolver, risk: float, solution: Solution) -> tuple[Retest, ...]:
    """Return what doubling each record's testing would gain, the most first."""
    sources, shares = solver.sources, solution.shares
    works, fails = value_at("reliability", solution.level, None)
    # Where gains tie, as in a series tested alike, the record that bears most doubt comes first.
    order = sorted(
        range(len(sources)), key=lambda n: (-round(shares[n], 6), sources[n].kind.amount)
    )
    left, retests = _MOST_RETESTED, []
    near = None if solver.is_cheap else solution
    for index in order:
        level: float | None = solution.level
        if shares[index] > _TIE and index not in solver.pooled[1:]:
            level = solver.solve(risk, [index], near).level if left > 0 else None
            left -= 1
        names, summary = tuple(sources[index].elements), sources[index].kind.summary
        if level is None:
            retests.append(Retest(names, summary, None, None, None))
            continue
        if not level < solution.level * (1 - _TIE):
            level = solution.level
        up, down = value_at("reliability", level, None)
        gain = fails - down if fails < 0.5 else up - works
        retests.append(Retest(names, summary, up, gain, down))
    # A gain that was not worked out ranks below any that was, but above no gain at all.
    retests.sort(key=lambda retest: -(1e-300 if retest.gain is None else retest.gain))
    return tuple(retests)
