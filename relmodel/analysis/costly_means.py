"""A mean life gives way to simulation where the integrals of its groups are too costly.

It needs a group at hundreds of times. So a group whose reliability at one time takes a moment can
take minutes for a mean, or fail to converge at one of those times. The reliability then stays
numerical, and only the mean is taken from simulated missions.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from relmodel.dynamic.problems import JointProblem, Problem, Solution
from relmodel.evaluation.evaluator import Evaluator

if TYPE_CHECKING:
    from relmodel.dynamic.solvers.effort import IntegratedStates


class _SimulatingEvaluator(Evaluator):
    """An evaluator that simulates each cluster whose integrals are awkward or slow."""

    def solve(self, problem: Problem) -> Solution:
        from relmodel.dynamic.attempts.simulated import monte_carlo
        from relmodel.dynamic.solvers.effort import IntegratedStates

        solution = super().solve(problem)
        if not (isinstance(solution, IntegratedStates) and isinstance(problem, JointProblem)):
            return solution
        is_easy = solution.difficulty.is_tame and solution.is_quick_for_a_mean
        return solution if is_easy else monte_carlo(problem)


# Kept, so that a block and its parts take their means from the same missions.
_SIMULATING: WeakKeyDictionary[Evaluator, Evaluator] = WeakKeyDictionary()


def simulating(evaluator: Evaluator) -> Evaluator:
    """Return an evaluator of the same model, which simulates in place of any costly integrals."""
    other = _SimulatingEvaluator(evaluator.plan, evaluator.setting, question=evaluator.question)
    return _SIMULATING.setdefault(evaluator, other)


def is_too_slow(evaluator: Evaluator, slots: Sequence[int]) -> bool:
    """Tell whether the means of these results would take more than some seconds to integrate."""
    return not all(joint.is_quick_for_a_mean for joint in _integrated(evaluator, slots))


def may_not_converge(evaluator: Evaluator, slots: Sequence[int]) -> bool:
    """Tell whether these results rest on integrals of lives that are not tame."""
    return not all(joint.difficulty.is_tame for joint in _integrated(evaluator, slots))


def _integrated(evaluator: Evaluator, slots: Sequence[int]) -> Iterator["IntegratedStates"]:
    """Yield the integrated clusters under these results.

    A sweep states one method for all its values, so it yields none and never gives way.
    """
    if evaluator.setting.swept or not evaluator.plan.graph.groups:
        return
    from relmodel.dynamic.solvers.effort import IntegratedStates

    for curve in evaluator.solved(slots).values():
        yield from (joint for joint in curve.joints if isinstance(joint, IntegratedStates))
