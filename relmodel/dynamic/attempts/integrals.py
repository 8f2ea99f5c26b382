"""These methods fit groups of any lives without repair, by numerical integration."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.attempts.chains import rules_of
from relmodel.dynamic.budget import TooManyStatesError
from relmodel.dynamic.cluster import BoundMachine
from relmodel.dynamic.joint import JointStates
from relmodel.dynamic.machine import Node
from relmodel.dynamic.problems import JointProblem
from relmodel.dynamic.solvers.effort import Difficulty
from relmodel.dynamic.solvers.failure_orders import FailureOrderSolver
from relmodel.dynamic.solvers.members import SPENT, Member
from relmodel.dynamic.solvers.one_life import MeanOfLives, OneLife, Vote
from relmodel.dynamic.solvers.spare_pool import SparePoolSolver
from relmodel.dynamic.solvers.succession import SuccessionSolver
from relmodel.dynamic.state_space import StateExplorer
from relmodel.life.curve import CERTAIN, Probability
from relmodel.life.wrappers.scaled import Scaled
from relmodel.life.wrappers.tabulated import TabulatedCurve
from relmodel.support import limits
from relmodel.support.errors import ModelError, RelmodelError

# The most stretches between failures, on all the paths of a group that is integrated.
_STAGES = 60
# The most tables of demands, for all the kinds of running member together.
_TABLES = 2 * limits.STANDBY_MEMBERS


class LoneGroup(NamedTuple):
    """A group that shares nothing, in which each member is one life or a series of them."""

    running: list[Member]
    spares: list[Member]
    needed: int
    changeover: Probability = CERTAIN
    switch: Member | None = None
    exponent: float | None = None  # of the load, if the members share one

    @property
    def is_vote(self) -> bool:
        """Whether every member ages as if it were alone, and no changeover can fail."""
        leaves = (leaf for spare in self.spares for leaf in spare.leaves)
        are_hot = all(
            leaf.dormant is None and (leaf.pace == 1 or leaf.life.constant_rate == 0)
            for leaf in leaves
        )
        is_sure = self.switch is None and not self.changeover.complement
        return are_hot and is_sure and not self.exponent

    @property
    def is_memoryless(self) -> bool:
        """Whether the running members fail as one of their summed rate, whichever they are."""
        members = {*self.running, *self.spares}
        if any(len(member.leaves) > 1 or member.start_level for member in members):
            return False
        rates = {member.leaves[0].life.constant_rate for member in members}
        are_cold = all(member.leaves[0].is_cold for member in members)
        return are_cold and len(rates) == 1 and None not in rates

    @property
    def kinds(self) -> list[Member]:
        """Each kind of member once, and any switch."""
        return list(dict.fromkeys(filter(None, [*self.running, *self.spares, self.switch])))

    def difficulty(self) -> Difficulty | None:
        """Return how hard its demands are to integrate, or None if they cannot be."""
        if not 1 <= len(self.spares) < limits.STANDBY_MEMBERS:
            return None
        # Each spare counts, as each has a table.
        leaves = [leaf for member in (*self.kinds, *self.spares) for leaf in member.leaves]
        if not all(leaf.is_smooth for leaf in leaves):
            return None
        for life, leaf in {leaf.life: leaf for leaf in leaves}.items():
            if life.constant_rate is None and Member((leaf,)).end(SPENT) == np.inf:
                return None
        difficulty = Difficulty.of(leaves)
        # With one spare, `orders_of_failure` has better ways with awkward lives.
        return difficulty if difficulty.is_tame or len(self.spares) > 1 else None


def _by_lives(problem: JointProblem) -> BoundMachine | None:
    """Return the cluster with few leaves, unless a group inside it cannot be tabulated."""
    try:
        return problem.by_lives
    except ModelError:
        raise
    except RelmodelError:
        return None


def lone_group(problem: JointProblem) -> LoneGroup | None:
    """Return the one part that is watched as a group that shares nothing, if it is one."""
    if (bound := _by_lives(problem)) is None:
        return None
    machine, numbers = bound
    if len(machine.watched) != 1 or not problem.is_fatal((False,)):
        return None
    (top,) = machine.watched
    group = machine.nodes[top]
    if [*machine.groups, *machine.loads] != [top] or not machine.closed[top]:
        return None
    if any(len(machine.parents[node]) > 1 for node in range(machine.first[top], top)):
        return None
    held = [_member(bound, node) for node in group.holds]
    members = [member for member in held if member is not None]
    if len(members) < len(held):
        return None
    if group.kind == "load_sharing":
        running = [member.in_service() for member in members]
        return LoneGroup(running, [], group.need, exponent=numbers.exponents[top])
    switch = None if group.switch is None else members.pop().in_service()
    running = [member.in_service() for member in members[: group.need]]
    return LoneGroup(running, members[group.need :], group.need, numbers.switches[top], switch)


def _member(bound: BoundMachine, top: int) -> Member | None:
    """Return a closed node as a member, if it is one leaf or a series of them."""
    machine, numbers = bound
    under = range(machine.first[top], top + 1)
    if not all(_is_in_series(machine.nodes[node]) for node in under):
        return None
    return Member(tuple(numbers.leaves[node] for node in under if node in numbers.leaves))


def _is_in_series(node: Node) -> bool:
    return node.kind in ("leaf", "seat") or (node.kind == "vote" and node.need == len(node.members))


def succession(problem: JointProblem) -> JointStates | None:
    """Return a group as one life if it is that, or else the recursion on the calls of spares."""
    if (group := lone_group(problem)) is None:
        return None
    if life := _vote(group) or _mean_of_lives(group, problem.what):
        return life
    members = [*group.running, *group.spares]
    if group.needed > 1:
        if not (group.spares and group.is_memoryless):
            return None
        (leaf,) = members[0].leaves
        together = Member((leaf._replace(life=Scaled(leaf.life, 1.0, group.needed)),))
        members = [together] * (len(group.spares) + 1)
    if difficulty := group.difficulty():
        with suppress(RelmodelError):  # Where its tables cannot be made, later rows are left.
            return SuccessionSolver(
                members, group.changeover, group.switch, difficulty, problem.what
            )
    return None


def _vote(group: LoneGroup) -> JointStates | None:
    """Return hot spares, or a load that makes no difference, as a plain vote."""
    leaves = [leaf for member in group.kinds for leaf in member.leaves]
    if not (group.is_vote and all(leaf.is_bounded for leaf in leaves)):
        return None
    is_tabulated = any(isinstance(leaf.life, TabulatedCurve) for leaf in leaves)
    vote = Vote([*group.running, *group.spares], group.needed)
    return OneLife(vote, "numerical" if is_tabulated else "exact")


def _mean_of_lives(group: LoneGroup, what: str) -> JointStates | None:
    """Return members that share a load in proportion, down to the last, by convolution."""
    size = len(group.running)
    # A pair is one integral for `orders_of_failure`, which needs no tables for a mean.
    if group.exponent != 1 or group.needed > 1 or not 2 < size <= limits.STANDBY_MEMBERS:
        return None
    if not all(leaf.is_smooth for kind in group.kinds for leaf in kind.leaves):
        return None
    return MeanOfLives(group.running, what)


def spare_pool(problem: JointProblem) -> JointStates | None:
    """Return the solver for several running members and a pool of like spares."""
    group = lone_group(problem)
    if not group or group.needed == 1 or len(set(group.spares)) != 1:
        return None
    if len(set(group.running)) * (len(group.spares) - 1) > _TABLES:
        return None
    if (difficulty := group.difficulty()) is None:
        return None
    # A switch that ages nests the integrals. With one spare, `orders_of_failure` does not.
    is_nested = group.switch is not None and group.switch.end(SPENT) < np.inf
    if is_nested and not (difficulty.is_tame and len(group.spares) > 1):
        return None
    with suppress(RelmodelError):  # Where its tables cannot be made, later rows are left.
        return SparePoolSolver(
            group.running, group.spares, group.changeover, group.switch, difficulty, problem.what
        )
    return None


def orders_of_failure(problem: JointProblem) -> JointStates | None:
    """Return the nested integrals of a cluster that survives few failures."""
    if (bound := _by_lives(problem)) is None:
        return None
    numbers = bound.numbers
    if not all(ageing.is_bounded for ageing in numbers.leaves.values()):
        return None
    rules = rules_of(bound, with_repair=False)
    explorer = StateExplorer(rules, numbers.exponents, problem.is_fatal, _STAGES)
    with suppress(TooManyStatesError, RelmodelError):
        return FailureOrderSolver(explorer, numbers.leaves, problem.what)
    return None
