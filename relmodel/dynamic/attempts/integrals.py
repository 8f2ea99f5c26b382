"""These methods fit groups of any lives without repair, by numerical integration."""

from contextlib import suppress

from relmodel.dynamic.attempts.chains import rules_of
from relmodel.dynamic.joint import JointStates
from relmodel.dynamic.problems import (
    JointProblem,
)
from relmodel.dynamic.solvers.failure_orders import FailureOrderSolver
from relmodel.dynamic.solvers.spare_pool import SparePoolSolver
from relmodel.dynamic.solvers.succession import SuccessionSolver
from relmodel.dynamic.state_space import StateExplorer, TooManyStatesError
from relmodel.life.wrappers.scaled import Scaled
from relmodel.support.errors import RelmodelError

# The most stretches between failures, on all the paths of a group that is integrated.
_STAGES = 60


def succession(problem: JointProblem) -> JointStates | None:
    """Return the recursion on the time at which each spare is called."""
    if (group := problem.in_turn) is None:
        return None
    needed, members = len(group.running), [*group.running, *group.spares]
    if needed > 1:
        if not group.is_memoryless:
            return None
        together = group.spares[0]._replace(life=Scaled(group.spares[0].life, 1.0, needed))
        members = [together] * (len(group.spares) + 1)
    with suppress(RelmodelError):  # Where its tables cannot be made, later rows are left.
        return SuccessionSolver(members, group.changeover, group.switch, problem.what)
    return None


def spare_pool(problem: JointProblem) -> JointStates | None:
    """Return the solver for several running members and a pool of like spares."""
    group = problem.in_turn
    if group and len(group.running) > 1 and group.is_pool and not group.is_memoryless:
        with suppress(RelmodelError):  # Where its tables cannot be made, later rows are left.
            return SparePoolSolver(group.running, group.spares, group.changeover, problem.what)
    return None


def orders_of_failure(problem: JointProblem) -> JointStates | None:
    """Return the nested integrals of a cluster that survives few failures."""
    numbers = problem.by_lives.numbers
    if not all(ageing.is_bounded for ageing in numbers.leaves.values()):
        return None
    rules = rules_of(problem.by_lives, with_repair=False)
    explorer = StateExplorer(rules, numbers.exponents, problem.is_fatal, False, _STAGES)
    with suppress(TooManyStatesError):
        return FailureOrderSolver(explorer, numbers.leaves, problem.what)
    return None
