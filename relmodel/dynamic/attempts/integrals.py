"""These methods fit groups of any lives without repair, by numerical integration."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.attempts.chains import rules_of
from relmodel.dynamic.joint import JointStates
from relmodel.dynamic.problems import JointProblem
from relmodel.dynamic.solvers.failure_orders import FailureOrderSolver
from relmodel.dynamic.solvers.spare_pool import SparePoolSolver
from relmodel.dynamic.solvers.succession import SPENT, SuccessionSolver
from relmodel.dynamic.state_space import StateExplorer, TooManyStatesError
from relmodel.life.ageing import Ageing
from relmodel.life.curve import Probability
from relmodel.life.wrappers.scaled import Scaled
from relmodel.support import limits
from relmodel.support.errors import RelmodelError

# The most stretches between failures, on all the paths of a group that is integrated.
_STAGES = 60


class SparesInTurn(NamedTuple):
    """A standby group with two or more spares, in which each member is one smooth life."""

    running: list[Ageing]
    spares: list[Ageing]
    changeover: Probability
    switch: Ageing | None

    @property
    def is_memoryless(self) -> bool:
        """Whether the running members fail as one of their summed rate, whichever they are."""
        members = [*self.running, *self.spares]
        rates = {member.life.constant_rate for member in members}
        is_plain = all(member.is_cold and not member.start.complement for member in members)
        return is_plain and len(rates) == 1 and None not in rates

    @property
    def is_pool(self) -> bool:
        """Whether the spares are cold and alike, and nothing has failed at the start."""
        are_alike = len(set(self.spares)) == 1 and self.spares[0].is_cold
        all_start = not any(member.start.complement for member in (*self.running, *self.spares))
        return are_alike and all_start and self.switch is None


def in_turn(problem: JointProblem) -> SparesInTurn | None:
    """Return the cluster as one standby group that shares nothing, if that is what it is."""
    machine, numbers = problem.by_lives
    top = len(machine.nodes) - 1
    group = machine.nodes[top]
    if machine.watched != (top,) or group.kind != "standby" or not problem.is_fatal((False,)):
        return None
    if not all(ageing.is_smooth for ageing in numbers.leaves.values()):
        return None
    members = [machine.nodes[seat].members[0] for seat in group.members]
    inside = members if group.switch is None else [*members, group.switch]
    spares = len(members) - group.need
    if sorted(inside) != machine.leaves or not 2 <= spares < limits.STANDBY_MEMBERS:
        return None
    lives = [numbers.leaves[member] for member in members]
    if not all(a.life.constant_rate == 0 or np.isfinite(a.life.time_at(SPENT)) for a in lives):
        return None
    switch = None if group.switch is None else numbers.leaves[group.switch]
    return SparesInTurn(lives[: group.need], lives[group.need :], numbers.switches[top], switch)


def succession(problem: JointProblem) -> JointStates | None:
    """Return the recursion on the time at which each spare is called."""
    if (group := in_turn(problem)) is None:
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
    group = in_turn(problem)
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
