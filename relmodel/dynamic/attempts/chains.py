"""These methods fit clusters of constant rates, which are Markov chains."""

from contextlib import suppress

from relmodel.dynamic.assembly import PartOutput
from relmodel.dynamic.cluster import BoundMachine
from relmodel.dynamic.joint import JointStates
from relmodel.dynamic.problems import (
    ColdStandby,
    IsFatal,
    JointProblem,
    RepairedCluster,
    first_has_failed,
)
from relmodel.dynamic.rules import Rules
from relmodel.dynamic.solvers.ctmc import MarkovSolver
from relmodel.dynamic.state_space import Event, StateExplorer, TooManyStatesError, explore
from relmodel.support import limits, progress

# For cold standby with more states than this, convolution is the quicker way.
_COLD_STANDBY_STATES = 200


def small_chain(group: ColdStandby) -> JointStates | None:
    """Return the Markov chain of cold standby, if it is quicker than convolution."""
    if group.is_swept:
        return None
    problem = JointProblem(group.cluster, [PartOutput(group.part.name, False)], first_has_failed)
    return chain(problem, _COLD_STANDBY_STATES)


def chain(problem: JointProblem, most_states: int | None = None) -> JointStates | None:
    """Return the Markov chain of a cluster of constant rates, without repair."""
    if not problem.cluster.has_constant_rates(with_repair=False):
        return None
    bound = problem.cluster.by_rates(problem.watched)
    rules, most_states = rules_of(bound, with_repair=False), most_states or limits.MARKOV_STATES
    return _explored_chain(bound, rules, problem.is_fatal, most_states, problem.what)


def chain_with_repair(problem: RepairedCluster) -> JointStates | None:
    """Return the Markov chain of a cluster of constant rates, with repair."""
    if not problem.cluster.has_constant_rates(with_repair=True):
        return None
    bound = problem.cluster.by_elements(problem.watched)
    rules = rules_of(bound, with_repair=True)
    return _explored_chain(bound, rules, lambda _: False, limits.MARKOV_STATES, problem.what)


def rules_of(bound: BoundMachine, with_repair: bool) -> Rules:
    """Return the rules of a machine, with the chances that its numbers give."""
    machine, numbers = bound
    starts = {leaf: ageing.start for leaf, ageing in numbers.leaves.items()}
    warm = {leaf for leaf, ageing in numbers.leaves.items() if not ageing.is_cold}
    return Rules(machine, starts | dict(numbers.switches), warm, with_repair)


def _explored_chain(
    bound: BoundMachine, rules: Rules, is_fatal: IsFatal, most_states: int, what: str
) -> MarkovSolver | None:
    """Build the Markov chain of a machine of constant rates, unless it has too many states."""

    def rate(event: Event) -> float:
        ageing = bound.numbers.leaves[event.leaves[0]]
        if event.is_repair:
            return float(ageing.repair.constant_rate or 0) if ageing.repair else 0.0
        return ageing.rate(event.is_running) or 0.0

    progress.report(f"building the Markov chain of {what}")
    explorer = StateExplorer(rules, bound.numbers.exponents, is_fatal, True, most_states)
    with suppress(TooManyStatesError):
        return MarkovSolver(explore(explorer, rate))
    return None
