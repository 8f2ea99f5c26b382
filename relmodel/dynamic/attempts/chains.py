"""These methods fit clusters of constant rates, which are Markov chains."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from relmodel.dynamic.assembly import PartOutput
from relmodel.dynamic.attempts import simulated
from relmodel.dynamic.chain import Facts
from relmodel.dynamic.chain_cache import cached_chain
from relmodel.dynamic.cluster import BoundMachine, Cluster
from relmodel.dynamic.joint import JointStates, Pattern
from relmodel.dynamic.line_up import line_up
from relmodel.dynamic.problems import (
    ColdStandby,
    IsFatal,
    JointProblem,
    RepairedCluster,
    first_has_failed,
)
from relmodel.dynamic.proof_calendar import ProofCalendar
from relmodel.dynamic.rules import Rules
from relmodel.dynamic.solvers import ctmc
from relmodel.dynamic.solvers.chain_matrices import ChainMatrices
from relmodel.dynamic.solvers.tested_ctmc import (
    LargeTestedSolver,
    SmallTestedSolver,
    TestedMarkovSolver,
)
from relmodel.dynamic.sweeps import OneAtATimeError
from relmodel.dynamic.swept_numbers import distinct_values, swept_numbers
from relmodel.dynamic.tallies import tallied
from relmodel.dynamic.terms import ChainNumbers
from relmodel.model.binding import bind_ageing
from relmodel.model.definitions import Element
from relmodel.numerics.markov import NotConvergedError
from relmodel.support import limits, progress

# For cold standby with more states than this, convolution is the quicker way.
_COLD_STANDBY_STATES = 200
# For spares that take over in turn, with more states than this, an integral is the quicker way.
_IN_TURN_STATES = 20_000
# With proof tests, every wait between them is a transient of its own.
_TESTED_STATES = 200_000
# Dense matrices are the first choice up to one amount of work, and the last resort up to another.
_LITTLE_WORK, _MOST_WORK = 5e9, 1e12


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
    bound = _tallied(problem.cluster.by_rates, problem.watched)
    most = min(most_states or limits.MARKOV_STATES, limits.MARKOV_STATES)
    if _takes_over_in_turn(bound):
        most = min(most, _IN_TURN_STATES)
    facts = Facts.of_bound(bound.numbers, with_repair=False)
    matrices = _matrices(problem.cluster, bound, facts, problem.is_fatal, most)
    return _solver(matrices, problem.what) if matrices else None


def chain_with_repair(problem: RepairedCluster) -> JointStates | None:
    """Return the Markov chain of a cluster of constant rates, with repair and any proof tests."""
    cluster = problem.cluster
    if not _has_constant_repair_rates(cluster):
        return None
    bound = _tallied(cluster.by_elements, problem.watched)
    if any(ageing.tests for ageing in bound.numbers.leaves.values()):
        return _tested_chain(cluster, bound)
    facts = Facts.of_bound(bound.numbers, with_repair=True)
    if not (matrices := _matrices(cluster, bound, facts, _never_fatal, limits.MARKOV_STATES)):
        return None
    solver = _solver(matrices, cluster.what)
    if not isinstance(solver, ctmc.LargeMarkovSolver):
        return solver
    try:
        solver.find_limit()  # Later there would be no falling back on another method.
    except NotConvergedError:
        return None
    if solver.usual_work(_latest_time(cluster)) <= ctmc.MOST_FOLLOWED:
        return solver
    return simulated.with_repair(problem, solver.long_run)


def _latest_time(cluster: Cluster) -> float:
    """Return the time that is asked about, or else the mission, or else infinity."""
    if (time := cluster.setting.sampling.time) is not None:
        return time
    mission = cluster.graph.mission
    return np.inf if mission is None else cluster.setting.scalar(mission)


def swept_chain(problem: JointProblem | RepairedCluster, swept: Cluster) -> JointStates:
    """Return the small Markov chain of a cluster, for all the positions of a sweep at once.

    The problem is that of any one position, and `swept` is its cluster with the swept setting. It
    raises `OneAtATimeError` if there is no such chain.
    """
    cluster, with_repair = problem.cluster, isinstance(problem, RepairedCluster)
    if not cluster.has_constant_rates(with_repair):
        raise OneAtATimeError
    machine, _ = _tallied(cluster.by_elements if with_repair else cluster.by_rates, problem.watched)
    numbers, warm = swept_numbers(machine, swept, with_repair)
    facts = Facts.of(numbers, warm)
    if with_repair:
        repaired = frozenset(leaf for leaf, rates in numbers.rates.items() if np.any(rates[2]))
        facts = facts._replace(repaired=repaired, with_repair=True)
    is_fatal = problem.is_fatal if isinstance(problem, JointProblem) else _never_fatal
    most = min(ctmc.SMALL_STATES, limits.MARKOV_STATES)
    if not (states := cached_chain(cluster.graph, machine, facts, is_fatal, most)):
        raise OneAtATimeError
    values, which = distinct_values(states.terms, numbers, swept.setting.size)
    if not np.isfinite(values).all():
        raise OneAtATimeError
    return ctmc.SweptMarkovSolver(states, values, which)


def rules_of(bound: BoundMachine, with_repair: bool) -> Rules:
    """Return the rules of a machine, with the chances that its numbers give."""
    machine, numbers = bound
    starts = {leaf: ageing.start for leaf, ageing in numbers.leaves.items()}
    warm = {leaf for leaf, ageing in numbers.leaves.items() if not ageing.is_cold}
    return Rules(machine, starts | dict(numbers.switches), warm, with_repair)


def _tallied(
    write_out: Callable[[Sequence[PartOutput]], BoundMachine], watched: Sequence[PartOutput]
) -> BoundMachine:
    machine, numbers = write_out(watched)
    return BoundMachine(tallied(machine, watched), numbers)


def _never_fatal(pattern: Pattern) -> bool:
    return False


def _has_constant_repair_rates(cluster: Cluster) -> bool:
    """Tell whether every life and repair time has a constant rate, whatever the proof tests."""
    for name in cluster.graph.under(*cluster.roots).difference(cluster.pinned):
        part = cluster.graph.parts[name]
        if isinstance(part.definition, Element):
            ageing = bind_ageing(part.definition, part.place.duties, None, cluster.setting)
            curves = ageing.life, ageing.dormant, ageing.repair, ageing.new
            if any(curve and curve.constant_rate is None for curve in curves):
                return False
    return True


def _takes_over_in_turn(bound: BoundMachine) -> bool:
    """Tell whether a machine is one standby group of single lives, with one running at a time."""
    machine = bound.machine
    group = machine.nodes[-1]
    is_flat = len(machine.nodes) <= 2 * len(group.members) + 2
    is_single = group.kind == "standby" and group.need == 1
    return is_flat and is_single and len(group.members) <= limits.STANDBY_MEMBERS


def _matrices(
    cluster: Cluster, bound: BoundMachine, facts: Facts, is_fatal: IsFatal, most: int
) -> ChainMatrices | None:
    """Return a machine's chain with its numbers, unless it has too many states or patterns."""
    progress.report(f"building the Markov chain of {cluster.what}")
    if is_fatal is first_has_failed and (line := line_up(bound.machine, facts)):
        states = cached_chain(cluster.graph, line.machine, line.facts, is_fatal, most, line.starts)
        states = states and line.own_part(states)
    else:
        states = cached_chain(cluster.graph, bound.machine, facts, is_fatal, most)
    if states is None:
        return None
    return ChainMatrices(
        states, np.array([states.terms.values(ChainNumbers.of(bound.numbers))], float)
    )


def _solver(matrices: ChainMatrices, what: str) -> JointStates:
    if matrices.states <= ctmc.SMALL_STATES:
        return ctmc.SmallMarkovSolver(matrices)
    return ctmc.LargeMarkovSolver(matrices, what)


def _tested_chain(cluster: Cluster, bound: BoundMachine) -> JointStates | None:
    calendar = _calendar(cluster, bound)
    facts = Facts.of_bound(bound.numbers, with_repair=True, rounds=calendar.rounds)
    most = min(_TESTED_STATES, limits.MARKOV_STATES)
    if not (matrices := _matrices(cluster, bound, facts, _never_fatal, most)):
        return None
    solver: TestedMarkovSolver | None = None
    work = SmallTestedSolver.work(matrices.states, calendar)
    if work > _LITTLE_WORK:
        with suppress(NotConvergedError):
            solver = LargeTestedSolver(matrices, calendar, cluster.what)
    if solver is None and work <= _MOST_WORK and matrices.states <= ctmc.EXACT_STATES:
        solver = SmallTestedSolver(matrices, calendar)
    return None if solver is None or solver.tests_cause_failures() else solver


def _calendar(cluster: Cluster, bound: BoundMachine) -> ProofCalendar:
    """Return the calendar of a machine's proof tests, from their exact times."""
    schedules = {}
    for leaf, ageing in bound.numbers.leaves.items():
        if ageing.tests and (part := bound.machine.nodes[leaf].source.part):
            attributes = part.definition.attributes
            interval, first = attributes.test_interval, attributes.first_test
            assert interval is not None
            first = interval if first is None else first
            schedules[ageing.tests] = cluster.setting.exact(interval), cluster.setting.exact(first)
    return ProofCalendar(list(schedules.values()), cluster.what)
