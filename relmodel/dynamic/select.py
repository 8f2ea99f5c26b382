"""The one ordered table that chooses a solver. The first row that fits a problem solves it.

Exact methods come first, then integrals, then simulation. A row's function returns None if its
method does not fit. docs/methods.md has the same table for users.
"""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from relmodel.dynamic.attempts import (
    chains,
    cold_standby,
    elements,
    integrals,
    regenerative,
    simulated,
)
from relmodel.dynamic.problems import (
    ColdStandby,
    GroupProblem,
    JointProblem,
    Problem,
    RepairedCluster,
    RepairedElement,
    Solution,
)

Form = TypeVar("Form", bound=Problem)


class NeedsSimulationError(Exception):
    """No solver fits a problem with repair, so the whole model must be simulated.

    The argument names what stands in the way.
    """


class SolverRow(NamedTuple, Generic[Form]):
    """One method, and the form of problem that it is tried on."""

    form: type[Form]
    attempt: Callable[[Form], Solution | None]


SOLVERS: tuple[SolverRow[Any], ...] = (
    SolverRow(ColdStandby, cold_standby.only_member),
    SolverRow(ColdStandby, cold_standby.erlang),
    SolverRow(ColdStandby, cold_standby.hypoexponential),
    SolverRow(ColdStandby, cold_standby.refuse_many_members),
    SolverRow(ColdStandby, chains.small_chain),
    SolverRow(ColdStandby, cold_standby.convolution),
    SolverRow(GroupProblem, cold_standby.erlang_with_several_running),
    SolverRow(JointProblem, chains.chain),
    SolverRow(JointProblem, integrals.succession),
    SolverRow(JointProblem, integrals.spare_pool),
    SolverRow(JointProblem, integrals.orders_of_failure),
    SolverRow(JointProblem, simulated.monte_carlo),
    SolverRow(RepairedCluster, chains.chain_with_repair),
    SolverRow(RepairedCluster, regenerative.simulated_until_settled),
    SolverRow(RepairedElement, elements.constant_rates),
    SolverRow(RepairedElement, elements.renewal),
)


def solve(problem: Problem) -> Solution:
    """Solve a problem by the first method that fits it."""
    with np.errstate(all="ignore"):
        for form, attempt in SOLVERS:
            if isinstance(problem, form) and (solution := attempt(problem)) is not None:
                return solution
    raise NeedsSimulationError(problem.what)
