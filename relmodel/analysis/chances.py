"""Each unit's probability of working and of failing, at one time."""

import math

import numpy as np

from relmodel.analysis.study import Study
from relmodel.numerics import Array
from relmodel.structure.units import Unit, top_down


class Chances:
    def __init__(self, study: Study, time: float) -> None:
        self.study, self.time = study, time
        self.units = top_down(study.plan.units[study.name])
        slots = (*(unit.slot for unit in self.units), *study.plan.slots.values())
        self.hazards = study.cumulative_hazards(slots, time)

    def works(self, slot: int) -> float:
        return math.exp(-self.hazards[slot])

    def fails(self, slot: int) -> float:
        return -math.expm1(-self.hazards[slot])

    def of_inputs(self, unit: Unit) -> Array:
        """R and Q for each input, shaped for a sweep of a decision diagram."""
        slots = [entry.unit.slot for entry in unit.inputs]
        return np.array([[[self.works(slot)], [self.fails(slot)]] for slot in slots])

    def is_coherent(self, unit: Unit) -> bool:
        return unit.name not in self.study.graph.negating
