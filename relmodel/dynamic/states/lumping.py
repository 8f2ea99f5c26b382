"""States that differ only in which of some twins is in which state are lumped into one.

This is symmetry reduction, and the lumping is exact (Kemeny and Snell's strong lumpability). The
state that stands for all the others is that in which each run of twins is sorted, from the inside
outwards. So n like members in parallel have n + 1 states, where unlike ones have 2^n.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import xor
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.budget import Budget
from relmodel.dynamic.chain import Facts
from relmodel.dynamic.rules import Rules
from relmodel.dynamic.states.flags import Cell, Flag, States
from relmodel.dynamic.states.lanes import Lanes, any_of, count, flags_of
from relmodel.dynamic.states.symmetry import Equals, Spares, Symmetry


class _Draw(NamedTuple):
    """One group's seats for a run of spares that it shares, with the cells of each spare."""

    seats: list[int]
    spares: list[list[Cell]]


class _Twin(NamedTuple):
    """One twin's `cells`, which all move with it. It is ranked by the first few of them."""

    top: int
    cells: list[Cell]
    ranked: int
    draws: list[_Draw]


class Lumping:
    """It sorts the twins of one machine's states, in place."""

    def __init__(self, rules: Rules, facts: Facts) -> None:
        self._rules, self._parents = rules, rules.machine.parents
        symmetry = Symmetry(rules.machine, facts)
        self._pieces = symmetry.pieces
        self._shared = [run.tops for run in symmetry.spares if len(self._parents[run.tops[0]]) > 1]
        # The blocks that are sorted by whether they work, which must therefore move with them.
        nodes = rules.nodes
        self._blocks = {top for run in symmetry.spares for top in run.tops if nodes[top].holds}
        # Shared spares are sorted by the groups that hold them, so those are sorted first.
        runs: list[Equals | Spares] = [*symmetry.equals, *symmetry.spares]
        self._runs = [
            (run, [self._twin(run, top) for top in run.tops])
            for run in sorted(runs, key=lambda run: run.holder)
        ]
        rows = {leaf: row for row, leaf in enumerate(rules.machine.leaves)}
        # For each run, where each twin's leaves are among those of the machine.
        self._leaves = [
            np.array(
                [[rows[n] for n in self._pieces.of(top) if n in rows] for top in run.tops], int
            )
            for run, _ in self._runs
        ]

    def __bool__(self) -> bool:
        return bool(self._runs)

    def _cells(self, nodes: Sequence[int]) -> list[Cell]:
        return [(flag, node) for node in nodes for flag in self._rules.flags_of(node)]

    def _twin(self, run: Equals | Spares, top: int) -> _Twin:
        piece = self._pieces.of(top)[::-1]
        carried = [(Flag.UP, node) for node in piece if node in self._blocks]
        if isinstance(run, Spares):
            ranked = self._cells(piece)
            return _Twin(top, ranked + self._cells(self._parents[top]) + carried, len(ranked), [])
        # Which of some like spares a group holds must not decide its rank, as they are sorted next.
        inside, draws = set(piece), []
        for spares in self._shared:
            if spares[0] not in inside:
                cells = [self._cells(self._pieces.of(spare)) for spare in spares]
                by_group = zip(*(self._parents[spare] for spare in spares), strict=True)
                draws += [_Draw(list(seats), cells) for seats in by_group if seats[0] in inside]
        seats = [seat for draw in draws for seat in draw.seats]
        ranked = self._cells([node for node in piece if node not in seats])
        return _Twin(top, ranked + self._cells(seats) + carried, len(ranked), draws)

    def leaves_of_runs(self, least: int) -> Iterator[list[list[int]]]:
        """Yield each twin's leaves, for the runs of at least some twins in which no turn counts."""
        leaves = np.array(self._rules.machine.leaves)
        for (run, _), rows in zip(self._runs, self._leaves, strict=True):
            if len(run.tops) >= least and not self._keeps_turns(run):
                yield leaves[rows].tolist()

    def _keeps_turns(self, run: Equals | Spares) -> bool:
        return isinstance(run, Spares) and run.tops[0] in self._blocks

    def multiplicities(self, states: States) -> np.ndarray:
        """Return how many leaves each leaf stands for, with a column for each of some states.

        Where neighbouring twins are in the same state, the last stands for all, and the rest for
        none. So n like members that work make one transition, at n times the rate.
        """
        counts = np.ones((len(self._rules.machine.leaves), states.width), np.int16)
        for (run, twins), leaves in zip(self._runs, self._leaves, strict=True):
            values = [states.read(twin.cells) for twin in twins]
            differ = [any_of(map(xor, *neighbours)) for neighbours in pairwise(values)]
            if self._keeps_turns(run):
                # Wear on an idle block counts for more, the sooner its turn comes.
                for place, top in enumerate(run.tops[:-1]):
                    serving = any_of(states.serving[seat] for seat in self._parents[top])
                    differ[place] |= states.lanes ^ serving
            is_bound = flags_of([states.lanes, *differ, states.lanes], states.width)
            places = np.arange(len(twins), dtype=np.int16)[:, None]
            firsts = np.maximum.accumulate(np.where(is_bound[:-1], places, 0))
            counts[leaves] *= np.where(is_bound[1:], places + 1 - firsts, 0)[:, None]
        return counts

    def sort(self, states: States, settled: Lanes, budget: Budget) -> None:
        """Sort some states, of which the rules may still be at work on all but the `settled`."""
        for run, twins in self._runs:
            if not (lanes := settled if isinstance(run, Equals) and run.only_settled else -1):
                continue
            rank = self._rank_of_equal if isinstance(run, Equals) else self._rank_of_spare
            values = [states.read(twin.cells) for twin in twins]
            ranks = [
                rank(twin, cells[: twin.ranked], states)
                for twin, cells in zip(twins, values, strict=True)
            ]
            rows = [first + rest for first, rest in zip(ranks, values, strict=True)]
            size = len(ranks[0])
            if _sort(rows, size, lanes & states.lanes, states.width, budget):
                for twin, row in zip(twins, rows, strict=True):
                    states.write(twin.cells, row[size:])

    def _rank_of_equal(self, twin: _Twin, cells: list[Lanes], states: States) -> list[Lanes]:
        """Rank a twin by its own cells, and by the number and states of the spares it holds."""
        for seats, spares in twin.draws:
            serving = [states.serving[seat] for seat in seats]
            digits = count(serving)
            cells += digits + [0] * (len(seats).bit_length() - len(digits))
            for like_cells in zip(*map(states.read, spares), strict=True):
                cells.append(any_of(map(int.__and__, serving, like_cells)))
        return cells

    def _rank_of_spare(self, twin: _Twin, cells: list[Lanes], states: States) -> list[Lanes]:
        """Rank first the spares in service, then those that are idle, and last those that failed.

        Idle blocks keep their turns, as each may be worn in its own way.
        """
        serving = [states.serving[seat] for seat in self._parents[twin.top]]
        unused = states.lanes ^ any_of(serving)
        if twin.top not in self._blocks:
            return [unused, *serving, *cells]
        idle = unused & states.up[twin.top]
        return [unused, unused ^ idle, *serving, *[lanes ^ (lanes & idle) for lanes in cells]]


def _sort(rows: list[list[Lanes]], size: int, lanes: Lanes, width: int, budget: Budget) -> bool:
    """Sort rows by their first `size` entries, in each lane, and say whether any moved.

    Neighbours are swapped, upwards and downwards by turns. That is stable, and it takes only a few
    passes, since an event moves few twins.
    """
    doubtful, has_moved, downwards = set(range(len(rows) - 1)), False, False
    while doubtful:
        budget.spend(len(doubtful) * len(rows[0]) // 4, width)
        pairs = range(len(rows) - 1)
        for place in reversed(pairs) if downwards else pairs:
            if place in doubtful:
                doubtful.remove(place)
                if _swap(rows[place], rows[place + 1], size, lanes):
                    doubtful.update(near for near in (place - 1, place + 1) if near in pairs)
                    has_moved = True
        downwards = not downwards
    return has_moved


def _swap(first: list[Lanes], second: list[Lanes], size: int, undecided: Lanes) -> bool:
    """Swap two rows in the lanes where the first is the greater, and say whether there are any."""
    greater = 0
    for place in range(size):
        if first[place] != second[place]:
            differs = (first[place] ^ second[place]) & undecided
            greater |= differs & first[place]
            undecided ^= differs
    if greater:
        for place, (one, other) in enumerate(zip(first, second, strict=True)):
            if one != other:
                change = (one ^ other) & greater
                first[place], second[place] = one ^ change, other ^ change
    return bool(greater)
