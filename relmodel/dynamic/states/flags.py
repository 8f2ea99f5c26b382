"""The state of a machine is a few flags for each node. Many states are held side by side."""

from collections.abc import Sequence
from enum import IntEnum
from typing import TypeAlias

from relmodel.dynamic.states.lanes import Lanes


class Flag(IntEnum):
    """One thing that can be true of a node. Each belongs to one kind of node."""

    DOWN = 0  # a leaf has failed
    UNTRIED = 1  # a leaf may yet fail to start, and counts as working until it is tried
    HIDDEN = 2  # a leaf is down, and its repair waits for a proof test
    SERVING = 3  # a seat's member is in service here
    OUT = 4  # a seat's member is known to have failed; with neither flag, the seat is idle
    ENGAGED = 5  # a standby group runs
    # A changeover has failed, or without repair the group has. With neither flag the group waits:
    # it is itself a spare, or inside one, and has no seat in service.
    STUCK = 6
    # The last two follow from the others, so they are no part of a state.
    UP = 7  # any node works
    TAKEN = 8  # a spare that groups compete for is in service in one of them


# A flag of the node at some position.
Cell: TypeAlias = tuple[Flag, int]


class States:
    """Some states of one machine, one in each lane. A flag is a list of each node's lanes."""

    def __init__(
        self, nodes: int, width: int, cells: Sequence[Cell] = (), values: Sequence[Lanes] = ()
    ) -> None:
        self.width, self.lanes = width, (1 << width) - 1
        self.flags = [[0] * nodes for _ in range(len(Flag))]
        self.down, self.untried, self.hidden, self.serving, self.out = self.flags[: Flag.ENGAGED]
        self.engaged, self.stuck, self.up, self.taken = self.flags[Flag.ENGAGED :]
        self.write(cells, values)

    def read(self, cells: Sequence[Cell]) -> list[Lanes]:
        """Return the lanes in which each of some cells is set."""
        flags = self.flags
        return [flags[flag][node] for flag, node in cells]

    def write(self, cells: Sequence[Cell], values: Sequence[Lanes]) -> None:
        """Set each of some cells in some lanes, and clear it in the others."""
        flags = self.flags
        for (flag, node), lanes in zip(cells, values, strict=True):
            flags[flag][node] = lanes

    def twice(self) -> "States":
        """Return these states, followed by a copy of them."""
        both, width = States(len(self.up), 2 * self.width), self.width
        for new, old in zip(both.flags, self.flags, strict=True):
            new[:] = [lanes | lanes << width for lanes in old]
        return both
