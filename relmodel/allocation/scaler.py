"""A block at one time, for many trial factors on its elements' hazards, with its gradient.

It runs the plan's own program on the elements' cumulative hazards, so that a trial binds no life.
The gradient is by reverse-mode differentiation: one pass back through the same batches.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from functools import cache, partial

import numpy as np

from relmodel.analysis.base.study import Study
from relmodel.analysis.importance.local import level_influences
from relmodel.evaluation.program import DiagramBatch, GateBatch, SurvivalRows
from relmodel.evaluation.steps import OPAQUE, LifeStep
from relmodel.life.curve import Survival, product
from relmodel.numerics import Array
from relmodel.static.bdd.diagram import RootedDiagram
from relmodel.static.gates import gate

# The step in the logarithm of a factor, for the central differences that groups need.
_NUDGE = 1e-4


class Scaler:
    """The cumulative hazard of a block at one time, as a function of a factor for each element.

    `scaled` gives the study with some elements' hazards multiplied, which only its groups need.
    A group is solved once for each set of factors on its own elements.

    A `held` element in a group gets no slope, which would take two more solutions. A factor on an
    `unsolved` element is taken to scale its whole group, so that the group is not solved again.
    """

    def __init__(
        self,
        study: Study,
        time: float,
        scaled: Callable[[Mapping[str, float]], Study],
        held: Collection[str] = (),
        unsolved: Collection[str] = (),
    ) -> None:
        self.time, self.scaled, plan = time, scaled, study.plan
        self._held, self._unsolved = held, unsolved
        self._program = plan.program((study.root,))
        rows, leaves = self._program.rows, self._program.leaves
        self._root = rows[study.root]

        def names(slots: list[int]) -> list[str]:
            """Name the element whose factor each life takes. A cause takes that of its first."""
            lives = (step for slot in slots if isinstance(step := plan.steps[slot], LifeStep))
            return [(*plan.elements[life.element].cause_of, life.element)[0] for life in lives]

        self._names = names(leaves)
        lives = [slot for slot in leaves if isinstance(plan.steps[slot], LifeStep)]
        self._life_rows = np.array([rows[slot] for slot in lives], dtype=np.intp)
        self._groups = [slot for slot in leaves if isinstance(plan.steps[slot], OPAQUE)]
        self._group_rows = [rows[slot] for slot in self._groups]
        self._inside = {slot: _elements_in(study, slot) for slot in self._groups}
        self._known: dict[tuple[int, tuple[float, ...]], float] = {}
        predicted = study.cumulative_hazards(set(leaves).difference(self._groups), time)
        self._predicted = np.zeros(len(rows))
        self._predicted[[rows[slot] for slot in predicted]] = list(predicted.values())

    def _group_level(
        self, slot: int, factors: Mapping[str, float], study: Callable[[], Study]
    ) -> float:
        inside = {name: factors.get(name, 1.0) for name in self._inside[slot]}
        stand_ins = [inside.pop(name) for name in self._unsolved if name in inside]
        if (key := (slot, tuple(inside.values()))) not in self._known:
            self._known[key] = study().cumulative_hazards([slot], self.time)[slot]
        return float(product(np.array(self._known[key]), np.array(max(stand_ins, default=1.0))))

    def _group_levels(self, factors: Mapping[str, float], slots: list[int]) -> Array:
        study = cache(partial(self.scaled, factors))
        return np.array([self._group_level(slot, factors, study) for slot in slots])

    def _levels(self, factors: Mapping[str, float]) -> Array:
        """Return the cumulative hazard in each row of the program."""
        levels, lives = self._predicted.copy(), self._life_rows
        scales = np.array([factors.get(name, 1.0) for name in self._names])
        if self._groups:
            levels[self._group_rows] = self._group_levels(factors, self._groups)
        with np.errstate(all="ignore"):
            levels[lives] = np.where(np.isinf(scales), np.inf, product(levels[lives], scales))
            table = SurvivalRows(levels[:, None], None)
            for batch in self._program.batches:
                batch.run(table)
        return levels

    def level(self, factors: Mapping[str, float]) -> float:
        """Return the block's cumulative hazard."""
        return abs(float(self._levels(factors)[self._root]))

    def _slopes(self, levels: Array) -> Array:
        """Return the slope of ln `level` in the cumulative hazard of each row."""
        slopes = np.zeros(len(levels))
        slopes[self._root] = 1 / levels[self._root]
        for batch in reversed(self._program.batches):
            if isinstance(batch, GateBatch):
                _back_through_gates(batch, levels, slopes)
            else:
                _back_through_diagrams(batch, levels, slopes)
        return slopes

    def elasticities(self, factors: Mapping[str, float]) -> dict[str, float]:
        """Return, for each element, the slope of ln `level` in the logarithm of its factor."""
        levels, elasticities = self._levels(factors), defaultdict[str, float](float)
        with np.errstate(all="ignore"):
            slopes = self._slopes(levels)
            shares = np.nan_to_num(slopes * levels, posinf=0)[self._life_rows].tolist()
            for name, share in zip(self._names, shares, strict=True):
                elasticities[name] += share
            for slot, row in zip(self._groups, self._group_rows, strict=True):
                for name in self._inside[slot]:
                    if name not in self._held:
                        change = self._change(factors, name, slot) * slopes[row]
                        elasticities[name] += float(np.nan_to_num(change))
        return elasticities

    def _change(self, factors: Mapping[str, float], name: str, slot: int) -> float:
        """Return the slope of a group's cumulative hazard in the logarithm of one factor."""
        factor = factors.get(name, 1.0)
        nudged = ({**factors, name: factor * math.exp(step)} for step in (_NUDGE, -_NUDGE))
        above, below = (self._group_levels(trial, [slot])[0] for trial in nudged)
        return float(above - below) / (2 * _NUDGE)

    def group_elasticities(self, factors: Mapping[str, float]) -> dict[int, float]:
        """Return, by its slot, the slope of ln `level` in the logarithm of each group's own."""
        levels = self._levels(factors)
        with np.errstate(all="ignore"):
            shares = np.nan_to_num(self._slopes(levels) * levels, posinf=0)[self._group_rows]
        return dict(zip(self._groups, shares.tolist(), strict=True))


def _elements_in(study: Study, slot: int) -> list[str]:
    """Name the elements whose factors a result depends on."""
    elements = study.evaluator.elements_under(slot)
    return list(dict.fromkeys(n for e in elements for n in e.cause_of or (e.name,)))


def _back_through_gates(gates: GateBatch, levels: Array, slopes: Array) -> None:
    """Add to the slope of each input that which comes to it through these gates."""
    if gates.needed == sum(gates.counts):
        through = np.array(gates.counts, dtype=float)[:, None]
    else:
        # A gate's slope in one input is its hazard, were that input's 1 and the others' 0.
        size = len(gates.counts)
        hazards = np.repeat(np.eye(size), len(gates.outputs), axis=1)
        members = list(map(Survival, np.tile(levels[gates.inputs], size), hazards))
        through = np.asarray(gate(members, gates.counts, gates.needed).hazard).reshape(size, -1)
    np.add.at(slopes, gates.inputs, np.nan_to_num(through * slopes[gates.outputs], posinf=0))


def _back_through_diagrams(diagrams: DiagramBatch, levels: Array, slopes: Array) -> None:
    """Add to the slope of each input that which comes to it through these decision diagrams."""
    inputs = Survival(levels[diagrams.inputs], None)
    chances = np.stack([inputs.reliability, inputs.unreliability], axis=1)
    for node, outputs in zip(diagrams.nodes, diagrams.outputs, strict=True):
        birnbaum = level_influences(RootedDiagram(diagrams.diagram, node), chances)[:, 4]
        through = birnbaum * np.exp(levels[outputs] - levels[diagrams.inputs])
        np.add.at(slopes, diagrams.inputs, np.nan_to_num(through * slopes[outputs], posinf=0))
