"""These methods fit standby groups whose spares are cold and share nothing."""

import numpy as np

from relmodel.dynamic.problems import (
    ColdStandby,
    GroupProblem,
)
from relmodel.dynamic.solvers.convolution import ConvolutionSolver
from relmodel.dynamic.solvers.narrow_convolution import NarrowConvolution, has_narrow_life
from relmodel.life.curve import Curve, Times
from relmodel.life.standby.phase_type import Erlang, Hypoexponential
from relmodel.model.block_kinds import BlockKind
from relmodel.model.definitions import Block
from relmodel.support import limits
from relmodel.support.errors import ModelError

_HYPOEXPONENTIAL_MEMBERS = 40


def only_member(group: ColdStandby) -> Curve | None:
    """Return the member of a group of one."""
    return group.members[0].curve if group.size == 1 else None


def erlang(group: ColdStandby) -> Curve | None:
    """Return the Erlang life of members with one constant rate."""
    first, *others = (member.curve.constant_rate for member in group.members)
    if first is None or not all(rate is not None and np.all(rate == first) for rate in others):
        return None
    return Erlang(first, group.size, group.switch)


def hypoexponential(group: ColdStandby) -> Curve | None:
    """Return the hypoexponential life of members with constant rates."""
    if group.size > _HYPOEXPONENTIAL_MEMBERS:
        return None
    rates = []
    for member in group.members:
        if (rate := member.curve.constant_rate) is None:
            return None
        rates += [rate] * member.copies
    return Hypoexponential(rates, group.switch)


def refuse_many_members(group: ColdStandby) -> Curve | None:
    """Refuse a group that is too large to integrate."""
    if group.size <= limits.STANDBY_MEMBERS:
        return None
    start = Times(np.zeros(group.cluster.setting.size))
    if all(np.isinf(member.curve.at(start).cumulative_hazard).all() for member in group.members):
        return group.members[0].curve  # An allocation tries members that have all failed.
    message = (
        f"this standby group has {group.size:,} members; the limit is "
        f"{limits.STANDBY_MEMBERS} unless all are exponential with one rate"
    )
    raise ModelError([group.part.definition.span.error(message, "use fewer spares")])


def convolution(group: ColdStandby) -> Curve:
    """Return the sum of any lives, by convolution."""
    if not group.is_swept and has_narrow_life(group.members):
        return NarrowConvolution(group.members, group.switch, group.what)
    return ConvolutionSolver(group.members, group.switch, group.what)


def erlang_with_several_running(problem: GroupProblem) -> Curve | None:
    """Cold spares of one rate, however many, are used up as a Poisson stream."""
    graph, setting, part = problem.cluster.graph, problem.cluster.setting, problem.part
    is_cold = part.kind is BlockKind.STANDBY and part.name not in graph.warm
    if not is_cold or part.switch or not all(map(graph.is_private, part.members)):
        return None
    if any(graph.parts[name].definition.attributes.importance is not None for name in part.members):
        return None
    rates = {problem.cluster.modules.curve(name).constant_rate for name in part.members}
    if len(rates) > 1 or (rate := rates.pop()) is None:
        return None
    assert isinstance(part.definition, Block)
    needed = graph.needed(part, setting)
    switch = setting.probability(part.definition.arguments["switch"])
    return Erlang(needed * rate, graph.member_count(part) - needed + 1, switch)
