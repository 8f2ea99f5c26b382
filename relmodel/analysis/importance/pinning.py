"""The influence of parts that are no modules: blocks that share something, and spares.

The chain rule does not reach them. So each is pinned, first as failed and then as perfect, and the
block around it is evaluated again.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relmodel.analysis.base.study import Study
from relmodel.analysis.base.unit_probabilities import UnitProbabilities
from relmodel.analysis.importance.influence import Influence
from relmodel.evaluation.evaluator import Evaluator
from relmodel.evaluation.plan import Plan
from relmodel.evaluation.steps import StandbyStep
from relmodel.evaluation.units import Unit
from relmodel.static.bdd.diagram import sweep
from relmodel.static.bdd.export import export
from relmodel.structure import clusters
from relmodel.structure.graph import Graph
from relmodel.structure.parts import Part
from relmodel.support import progress
from relmodel.support.estimate import Method, least_exact

# Each keeps the work to some seconds.
_NODES_TIMES_BLOCKS = 20_000_000
_GATES_TIMES_BLOCKS = 300_000
_NODES = 2**21
_INTEGRALS = 120


def pinned_blocks(
    probabilities: UnitProbabilities, unit: Unit, names: list[str]
) -> dict[str, Influence]:
    """Return the influence of these blocks on the unit, or nothing if that is too much work.

    Each block's output is held, while all that is in it goes on serving others.
    """
    from oxidd.util import DDMemoryError

    assert unit.region is not None
    assert unit.rooted is not None
    circuit, order, signals, _ = unit.region
    size, top = len(unit.rooted.diagram), signals[str(unit.name)]
    if (
        size * len(names) > _NODES_TIMES_BLOCKS
        or len(circuit.inputs) * len(names) > _GATES_TIMES_BLOCKS
    ):
        return {}
    capacity = min(
        _NODES, 2**12 + 64 * size * len(names), probabilities.study.plan.memory.nodes_to_build
    )
    roots = []
    try:
        functions = circuit.start(order, capacity)
        circuit.extend(functions, circuit.inputs)
        ends = functions[top].manager.false(), functions[top].manager.true()
        for name in names:
            above: dict[int, list[int]] = {signals[name]: []}
            for signal, inputs in circuit.inputs.items():
                if not above.keys().isdisjoint(inputs):
                    above[signal] = inputs
            del above[signals[name]]
            failed, perfect = (functions | {signals[name]: end} for end in ends)
            for pinned in (failed, perfect):
                circuit.extend(pinned, above)
            # The two ways in which it can decide, so that their difference needs no subtraction.
            roots += [
                failed[top],
                perfect[top],
                perfect[top] & ~failed[top],
                failed[top] & ~perfect[top],
            ]
    except DDMemoryError:
        return {}
    diagram, nodes = export(roots, ends)
    values = (
        sweep(diagram, probabilities.of_inputs(unit))[:, nodes] @ probabilities.cases(unit).weights
    )
    works, fails = values.reshape(2, -1, 4).tolist()
    return {
        name: Influence(r[0], q[0], r[1], q[1], r[2] - r[3])
        for name, r, q in zip(names, works, fails, strict=True)
    }


def inside_groups(graph: Graph, top: Part) -> list[Part]:
    """Return the parts to list of a group, or of the groups that share things in a block.

    A group that the block itself holds is weighed at its output instead.
    """
    if top.is_group:
        names = graph.under(top.name) - {top.name}
    else:
        roots = tuple(root for roots in clusters.cut(graph, top).clusters for root in roots)
        names = {part.name for part in clusters.inside(graph, roots)}
        names -= graph.dependent.intersection(roots)
    parts = (part for part in graph.parts.values() if part.name in names)
    return [part for part in parts if not (part.members and part.definition.unnamed)]


class SpareInfluence(NamedTuple):
    """What one part inside a group does to the block that holds the group."""

    part: Part
    unreliability: float
    influence: Influence
    method: Method


def spares(probabilities: UnitProbabilities, top: Part) -> Iterator[SpareInfluence]:
    """Yield the influence on `top` of each part inside its groups, unless that is too much work.

    Copies differ here by their turn. A failed part has failed from the start.
    """
    study, time = probabilities.study, probabilities.time
    if _work(study, top) > _INTEGRALS:
        return
    graph = study.graph.apart(top, study.definitions, study.setting)
    # Each part takes two simulations, if any, so each of those gets a part of the budget.
    sampling = study.setting.sampling
    setting = study.setting.with_sampling(sampling._replace(budget=sampling.budget / 4))

    def pinned(states: dict[str, bool]) -> Study:
        plan = Plan(graph, study.setting, study.plan.memory, states)
        return Study(study.definitions, Evaluator(plan, setting))

    def level(case: Study, name: str) -> float:
        return case.cumulative_hazards([slot := case.plan.slots[name]], time)[slot]

    unpinned = pinned({})
    for part in inside_groups(graph, graph.parts[top.name]):
        progress.report(f"weighing {part.name}")
        failed, perfect = pinned({part.name: False}), pinned({part.name: True})
        influence = _influence(level(failed, top.name), level(perfect, top.name))
        method = least_exact([failed.method, perfect.method])
        yield SpareInfluence(part, -math.expm1(-level(unpinned, part.name)), influence, method)


def _work(study: Study, top: Part) -> int:
    """Return roughly how many integrals' worth of work it is to pin each part under `top`."""
    parts = sum(part.place.total for part in inside_groups(study.graph, top)) // top.place.total
    members = study.graph.member_count(top) if top.is_group else 0
    slot = study.plan.slots[top.name]
    is_cold_standby = isinstance(study.plan.steps[slot], StandbyStep)
    method = "numerical" if is_cold_standby else study.method_of([slot])
    cost = {"exact": 1, "numerical": max(1, members - 2) ** 2, "simulated": _INTEGRALS // 6}
    needed = study.graph.needed(top, study.setting) if top.is_group else 1
    if method == "numerical" and needed > 1:
        # A pinned spare is unlike the others, and among three or more that takes simulation.
        cost["numerical"] = {0: 1, 1: 2, 2: 4}.get(members - needed, cost["simulated"])
    return parts * cost[method]


def _influence(if_failed: float, if_perfect: float) -> Influence:
    """Return an influence from the block's cumulative hazard in the two cases."""
    low, high = sorted((if_failed, if_perfect))
    birnbaum = 0.0
    if low < high:
        birnbaum = math.copysign(math.exp(-low) * math.expm1(low - high), if_failed - if_perfect)
    return Influence(
        works_if_failed=float(np.exp(-if_failed)),
        fails_if_failed=float(-np.expm1(-if_failed)),
        works_if_perfect=float(np.exp(-if_perfect)),
        fails_if_perfect=float(-np.expm1(-if_perfect)),
        birnbaum=birnbaum,
    )
