"""Threshold gates over shared variables, turned into a decision diagram by oxidd."""

from typing import TYPE_CHECKING

import numpy as np

from relmodel import limits
from relmodel.errors import RelmodelError
from relmodel.structure.decision import DecisionDiagram
from relmodel.structure.ordering import ORDERS

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager


class Circuit:
    """Signals are numbered as they are made, so each gate comes after its inputs."""

    def __init__(self) -> None:
        self.slots: dict[int, int] = {}
        self.inputs: dict[int, list[int]] = {}
        self.needed: dict[int, int] = {}

    def variable(self, slot: int) -> int:
        """A new independent variable, which works with the probability in that slot."""
        signal = len(self.slots) + len(self.inputs)
        self.slots[signal] = slot
        return signal

    def gate(self, inputs: list[int], needed: int) -> int:
        signal = len(self.slots) + len(self.inputs)
        self.inputs[signal], self.needed[signal] = inputs, needed
        return signal

    def compile(self, outputs: list[int]) -> tuple[tuple[int, ...], DecisionDiagram, list[int]]:
        """Each level's slot, the diagram, and each output's node. The last output is the top.

        No one order suits every diagram, so each is tried in a small space before a larger one.
        """
        from oxidd.util import DDMemoryError

        orders = [order(self.inputs, outputs[-1]) for order in ORDERS]
        capacity = 2**10 + 16 * len(self.slots)
        while True:
            capacity = min(capacity, limits.DECISION_NODES)
            for order in orders:
                try:
                    diagram, roots = _export(self._build(order, outputs, capacity), len(order))
                except DDMemoryError:
                    continue
                return tuple(self.slots[variable] for variable in order), diagram, roots
            if capacity == limits.DECISION_NODES:
                raise RelmodelError(
                    "the shared elements here need a decision diagram larger than the limit of "
                    f"{limits.DECISION_NODES:,} nodes",
                    "put an element that every branch needs in series with the branches",
                )
            capacity *= 8

    def _build(self, order: list[int], outputs: list[int], capacity: int) -> list["BDDFunction"]:
        from oxidd.bdd import BDDManager

        manager = BDDManager(capacity, min(capacity, 2**20), 1)
        manager.add_vars(len(order))
        functions = {variable: manager.var(level) for level, variable in enumerate(order)}
        for signal, inputs in self.inputs.items():
            members = [functions[member] for member in inputs]
            functions[signal] = _at_least(manager, self.needed[signal], members)
        return [functions[output] for output in outputs]


def _at_least(manager: "BDDManager", needed: int, members: list["BDDFunction"]) -> "BDDFunction":
    # Deepest first, so that each member is put on top of what is built instead of through it.
    members = sorted(members, key=lambda member: -(member.node_level() or 0))
    enough = {0: manager.true()}
    never = manager.false()
    for taken, member in enumerate(members, 1):
        useful = range(max(1, needed - len(members) + taken), min(needed, taken) + 1)
        enough = {0: enough[0]} | {
            count: member.ite(enough[count - 1], enough.get(count, never)) for count in useful
        }
    return enough[needed]


def _export(roots: list["BDDFunction"], levels: int) -> tuple[DecisionDiagram, list[int]]:
    manager = roots[0].manager
    numbers = {manager.false(): 0, manager.true(): 1}
    nodes = list(numbers)

    def number(function: "BDDFunction") -> int:
        found = numbers.setdefault(function, len(nodes))
        if found == len(nodes):
            nodes.append(function)
        return found

    tops = [number(root) for root in roots]
    rows = [(levels, 0, 0), (levels, 1, 1)]
    while len(rows) < len(nodes):
        function = nodes[len(rows)]
        level, cofactors = function.node_level(), function.cofactors()
        assert level is not None
        assert cofactors is not None
        rows.append((level, number(cofactors[0]), number(cofactors[1])))
    return DecisionDiagram.from_nodes(np.array(rows, dtype=np.intp), tops)
