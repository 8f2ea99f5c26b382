"""Each unit's probability of working and of failing, at one time."""

import math
from typing import NamedTuple

import numpy as np

from relmodel.analysis.base.study import Study
from relmodel.dynamic.assembly import PartOutput
from relmodel.dynamic.simulation.moves import too_many_patterns
from relmodel.evaluation.steps import CoupledStep
from relmodel.evaluation.units import Unit, top_down
from relmodel.life.curve import Times
from relmodel.numerics import Array
from relmodel.support import limits
from relmodel.support.estimate import least_exact


class Cases(NamedTuple):
    """The joint states of the groups in a unit that share things, with the chance of each."""

    states: dict[str, np.ndarray]  # whether each of the groups works
    weights: Array


class UnitProbabilities:
    """The chance that each unit of a block works at one time.

    Importance and cut sets start from it. `units` runs from the block itself down to its elements.
    """

    def __init__(self, study: Study, time: float) -> None:
        self.study, self.time = study, time
        self.units = top_down(study.plan.units[study.name])
        slots = (*(unit.slot for unit in self.units), *study.plan.slots.values())
        self.hazards = study.cumulative_hazards(slots, time)
        self.method = study.method
        self._cases: dict[Unit, Cases] = {}

    def works(self, slot: int) -> float:
        """Return the reliability of the result in this slot."""
        return math.exp(-self.hazards[slot])

    def fails(self, slot: int) -> float:
        """Return the unreliability of the result in this slot."""
        return -math.expm1(-self.hazards[slot])

    def of_inputs(self, unit: Unit) -> Array:
        """Return R and Q for each input and case, shaped for a sweep of a decision diagram."""
        states, weights = self.cases(unit)
        slots = [entry.unit.slot for entry in unit.inputs]
        inputs = np.array([[[self.works(slot)], [self.fails(slot)]] for slot in slots])
        inputs = inputs.repeat(len(weights), axis=2)
        if states:
            for row, entry in zip(inputs, unit.inputs, strict=True):
                if entry.part in states:
                    row[:] = states[entry.part], ~states[entry.part]
        return inputs

    def cases(self, unit: Unit) -> Cases:
        """Return the joint states of the unit's groups that share things, or else one case.

        Such groups do not fail independently, so each combination of their states is taken in turn.
        """
        if not isinstance(step := self.study.plan.steps[unit.slot], CoupledStep) or not unit.rooted:
            return Cases({}, np.ones(1))
        if unit not in self._cases:
            self._cases[unit] = self._combinations(unit, step)
        return self._cases[unit]

    def _combinations(self, unit: Unit, step: CoupledStep) -> Cases:
        states: dict[str, np.ndarray] = {}
        weights = np.ones(1)
        for roots in step.clusters:
            outputs = list(map(PartOutput, roots))
            # Under a key of its own, since this follows the groups after the block has failed.
            joint = self.study.evaluator.joint(~unit.slot, roots, outputs, lambda up: not any(up))
            self.method = least_exact([self.method, joint.method])
            patterns = np.array([(False,) * len(roots), *joint.patterns])
            if len(weights) * len(patterns) > limits.JOINT_STATES:
                raise too_many_patterns(str(unit.name))
            states = {name: np.repeat(up, len(patterns)) for name, up in states.items()}
            states |= zip(roots, np.tile(patterns.T, len(weights)), strict=True)
            with np.errstate(all="ignore"):
                weights = np.outer(weights, joint.at(Times(np.array([self.time]))).chances).ravel()
        return Cases(states, weights)

    def is_coherent(self, unit: Unit) -> bool:
        """Return whether no failure inside this unit can make it work."""
        return unit.name not in self.study.graph.negating
