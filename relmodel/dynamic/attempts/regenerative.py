"""These methods give the long run of a repaired group whose times are not all exponential.

They say nothing of the time before it, which is simulated.
"""

from functools import cache

import numpy as np

from relmodel.dynamic.attempts import simulated
from relmodel.dynamic.attempts.chains import rules_of
from relmodel.dynamic.cluster import BoundMachine
from relmodel.dynamic.joint import JointStates
from relmodel.dynamic.machine import Machine
from relmodel.dynamic.problems import RepairedCluster
from relmodel.dynamic.solvers import product_form
from relmodel.dynamic.solvers.product_form import UpAndDown
from relmodel.dynamic.solvers.semi_markov import long_run_of_pair, waiting_speed
from relmodel.dynamic.solvers.steady import SteadyStates
from relmodel.dynamic.state_space import StateExplorer
from relmodel.life.ageing import Ageing
from relmodel.life.curve import CERTAIN
from relmodel.life.mean import mean_of
from relmodel.model.binding import has_steps
from relmodel.model.definitions import Element
from relmodel.numerics import Array

_STATES_OF_A_PAIR = 100
# Where a life is more than so many repair times, what one repair takes off it is lost in rounding.
_MOST_REPAIRS_IN_A_LIFE = 2e7


def simulated_until_settled(problem: RepairedCluster) -> JointStates | None:
    """Return a cluster that is simulated, but for its long run if a method here fits."""
    return simulated.with_repair(problem, cache(lambda: calculated_long_run(problem)))


def calculated_long_run(problem: RepairedCluster) -> SteadyStates | None:
    """Return the long run of a cluster by the first method that fits, if any does."""
    with np.errstate(all="ignore"):
        bound = problem.cluster.by_elements(problem.watched)
        return insensitive(bound) or pair(bound, problem.what)


def insensitive(bound: BoundMachine) -> SteadyStates | None:
    """Return the product form of one group of elements, where only their mean times matter."""
    machine, numbers = bound
    groups = (*machine.groups, *machine.loads)
    if len(groups) != 1 or machine.watched != groups:
        return None
    group = machine.nodes[groups[0]]
    members = [machine.nodes[m].members[0] if machine.groups else m for m in group.members]
    if group.switch is not None or not all(map(machine.is_private, members)):
        return None
    if (means := _means(bound, members)) is None:
        return None
    lives, repairs = np.array([means[numbers.leaves[member]] for member in members]).T
    figures: UpAndDown | None
    if machine.loads:
        figures = product_form.shared_load(lives, repairs, group.need, numbers.exponents[groups[0]])
    else:
        figures = _standby(bound, members, lives, repairs)
    if figures is None or not np.isfinite(figures).all():
        return None
    curves = (curve for each in means for curve in (each.new or each.life, each.repair))
    is_exact = all(curve and curve.mean is not None for curve in curves)
    return SteadyStates(
        {(True,): figures.up, (False,): figures.down},
        dict.fromkeys([((True,), (False,)), ((False,), (True,))], figures.frequency),
        "exact" if is_exact else "numerical",
        "a product form, in which only the mean lives and repair times matter",
    )


def _standby(
    bound: BoundMachine, members: list[int], lives: Array, repairs: Array
) -> UpAndDown | None:
    """Return the product form of a standby group, if its spares are hot or its members alike."""
    machine, numbers = bound
    need, changeover = machine.nodes[machine.groups[0]].need, numbers.switches[machine.groups[0]]
    ageings = [numbers.leaves[member] for member in members]
    # The first members never wait, so only the speeds of the spares count.
    speeds = {waiting_speed(ageing) for ageing in ageings[need:]}
    if not speeds or (speeds == {1} and not changeover.complement):
        return product_form.shared_load(lives, repairs, need, exponent=0.0)
    rates = {ageing.rate(is_running=True) for ageing in ageings}
    shapes = [_element(machine, member).attributes.repair for member in members]
    are_alike = len(rates) == len(speeds) == len(set(repairs)) == 1
    rate, speed = rates.pop(), speeds.pop()
    if rate is None or speed is None or not are_alike or any(s != shapes[0] for s in shapes):
        return None
    if not changeover.complement:
        return product_form.like_spares(len(members), need, rate, rate * speed, repairs[0])
    if need == 1 and speed == 0:
        return product_form.cold_spares(len(members), rate, repairs[0], changeover)
    return None


def pair(bound: BoundMachine, what: str) -> SteadyStates | None:
    """Return the semi-Markov process of a cluster of two elements."""
    machine, numbers = bound
    if len(machine.leaves) != 2 or (means := _means(bound, machine.leaves)) is None:
        return None
    lives, repairs = zip(*means.values(), strict=True)
    if max(lives) > _MOST_REPAIRS_IN_A_LIFE * min(repairs):
        return None
    if any(waiting_speed(ageing) is None for ageing in numbers.leaves.values()):
        return None
    # Whether an element fails to start is forgotten with its first repair.
    leaves = {leaf: ageing._replace(start=CERTAIN) for leaf, ageing in numbers.leaves.items()}
    rules = rules_of(BoundMachine(machine, numbers._replace(leaves=leaves)), with_repair=True)
    explorer = StateExplorer(rules, numbers.exponents, lambda _: False, _STATES_OF_A_PAIR)
    if (figures := long_run_of_pair(explorer, leaves, what)) is None:
        return None
    basis = "the semi-Markov process of its two elements, in which a spare keeps its age"
    return SteadyStates(figures.chances, figures.flows, "numerical", basis)


def _means(bound: BoundMachine, nodes: list[int]) -> dict[Ageing, tuple[float, float]] | None:
    """Return the mean life and repair time of each kind of node, if all forget their start.

    Each must be an element that is repaired at once. Lives that end at certain instants could keep
    in step for ever.
    """
    means = {}
    for node in nodes:
        ageing = bound.numbers.leaves.get(node)
        if ageing is None or ageing.repair is None or ageing.tests:
            return None
        if ageing not in means:
            means[ageing] = mean_of(ageing.new or ageing.life), mean_of(ageing.repair)
            is_finite = all(0 < mean < np.inf for mean in means[ageing])
            if not is_finite or has_steps(_element(bound.machine, node).life):
                return None
    return means


def _element(machine: Machine, leaf: int) -> Element:
    part = machine.nodes[leaf].source.part
    assert part is not None and isinstance(part.definition, Element)
    return part.definition
