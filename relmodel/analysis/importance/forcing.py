"""The influence of parts that are no modules: blocks that share something, and spares."""

import math
from collections.abc import Iterator

import numpy as np

from relmodel import progress
from relmodel.analysis.chances import Chances
from relmodel.analysis.importance.influence import Influence
from relmodel.analysis.study import Study
from relmodel.structure.decision import sweep
from relmodel.structure.evaluator import Evaluator
from relmodel.structure.export import export
from relmodel.structure.graph import Graph, Part
from relmodel.structure.plan import Plan
from relmodel.structure.units import Unit

# Each keeps the work to some seconds.
_NODES_TIMES_BLOCKS = 20_000_000
_GATES_TIMES_BLOCKS = 300_000
_NODES = 2**21
_INTEGRALS = 120


def forced_blocks(chances: Chances, unit: Unit, names: list[str]) -> dict[str, Influence]:
    """With each block's output held, while all that is in it goes on serving others.

    Empty if that is too much work.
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
    capacity = min(_NODES, 2**12 + 64 * size * len(names), chances.study.plan.memory.nodes_to_build)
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
            for forced in (failed, perfect):
                circuit.extend(forced, above)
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
    works, fails = sweep(diagram, chances.of_inputs(unit))[:, nodes, 0].reshape(2, -1, 4).tolist()
    return {
        name: Influence(r[0], q[0], r[1], q[1], r[2] - r[3])
        for name, r, q in zip(names, works, fails, strict=True)
    }


def spares(chances: Chances, group: Part) -> Iterator[tuple[Part, float, Influence, bool]]:
    """Each part of a standby group, its unreliability, its influence, and whether all are exact.

    Copies differ here by their turn. A failed part has failed from the start. Nothing is given
    if that is too much work.
    """
    study, time = chances.study, chances.time
    inside = (study.graph.parts[name].place.total for name in study.graph.under(group.name))
    members = study.graph.member_count(group)
    if (sum(inside) // group.place.total - 1) * max(1, members - 2) ** 2 > _INTEGRALS:
        return
    graph = Graph(study.definitions, study.setting, group.place, apart=True)

    def pinned(states: dict[str, bool]) -> Study:
        plan = Plan(graph, study.setting, study.plan.memory, states)
        return Study(study.definitions, Evaluator(plan, study.setting))

    own = Chances(pinned({}), time)
    for part in list(graph.parts.values())[1:]:
        if part.members and part.definition.unnamed:
            continue
        progress.report(f"weighing {part.name}")
        studies = [pinned({part.name: state}) for state in (False, True)]
        failed, perfect = (case.cumulative_hazard(time) for case in studies)
        gap = math.exp(-perfect) * -math.expm1(perfect - failed) if failed > perfect else 0.0
        states = (float(side) for h in (failed, perfect) for side in (np.exp(-h), -np.expm1(-h)))
        is_exact = all(case.method == "exact" for case in studies)
        yield (
            part,
            own.fails(own.study.plan.slots[part.name]),
            Influence._make([*states, gap]),
            is_exact,
        )
