"""What a coupled block asks of each of its clusters: which parts to watch, and what is fatal.

A Markov chain can only lump like groups that are not watched one by one. So where a block is made
of nothing but the outputs of one cluster, it is better to watch that block than those outputs.
Where a vote holds other things too, it is enough to watch how many of the outputs work.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from relmodel.dynamic.assembly import PartOutput, Tally
from relmodel.dynamic.joint import Pattern
from relmodel.model.block_kinds import BlockKind
from relmodel.static.bdd.diagram import RootedDiagram
from relmodel.structure.clusters import Cut
from relmodel.structure.graph import Graph
from relmodel.structure.parts import Part

_VOTES = (BlockKind.SERIES, BlockKind.PARALLEL, BlockKind.KOFN)


class Watch(NamedTuple):
    """The roots to write a cluster out from, and the parts in it to watch.

    Each watched part stands for some of the cluster's outputs, which matter only through it. It
    works if they all do and fails if they all do, so they can be taken to share its state.
    """

    roots: tuple[str, ...]
    parts: tuple[PartOutput, ...]
    outputs: tuple[tuple[str, ...], ...]  # for each part

    @classmethod
    def of_outputs(cls, roots: tuple[str, ...], outputs: list[str]) -> "Watch":
        """Return the watch on some outputs themselves."""
        return cls(roots, tuple(map(PartOutput, outputs)), tuple((name,) for name in outputs))

    @property
    def positions(self) -> dict[str, int]:
        """For each output, the position of the watched part that stands for it."""
        return {name: index for index, names in enumerate(self.outputs) for name in names}


class HighestBlocks:
    """The blocks of a region that are made only of one cluster's outputs.

    `blocks` has the names of the region's static blocks, each after its members. `needed` tells how
    many members of a block must work.
    """

    def __init__(
        self,
        graph: Graph,
        cut: Cut,
        blocks: list[str],
        pinned: Mapping[str, bool],
        needed: Callable[[Part], int],
    ) -> None:
        self._graph, self._blocks, self._needed = graph, cut.blocks, needed
        self._cluster = {name: roots for roots in cut.clusters for name in roots}
        self._outputs = {name: frozenset([name]) for name in self._cluster}
        for part in map(graph.parts.__getitem__, blocks):
            held = {self._cluster.get(name) for name in part.members}
            is_plain = part.definition.attributes.importance is None and part.name not in pinned
            if is_plain and part.kind is not BlockKind.FAILED and len(held) == 1:
                if (roots := held.pop()) is None:
                    continue
                self._cluster[part.name] = roots
                self._outputs[part.name] = frozenset().union(
                    *map(self._outputs.__getitem__, part.members)
                )
        self._roots = self._highest_under(blocks[-1])[0]

    def _highest_under(self, top: str) -> tuple[dict[tuple[str, ...], list[str]], list[Part]]:
        """List, for each cluster, the highest parts under a block that are of it alone.

        The blocks above those parts come with them.
        """
        highest: dict[tuple[str, ...], list[str]] = {}
        pending, seen, above = [top], set(), []
        while pending:  # in reading order, which decides who is served first
            if (name := pending.pop()) in seen:
                continue
            seen.add(name)
            if name in self._cluster:
                highest.setdefault(self._cluster[name], []).append(name)
            elif name in self._blocks:
                above.append(self._graph.parts[name])
                pending += reversed(above[-1].members)
        return highest, above

    def _tallies(self, blocks: list[Part]) -> dict[str, Tally]:
        """Return the tally of each part that only one vote holds, with others of its cluster."""
        parts, uses = self._graph.parts, Counter(n for block in blocks for n in block.members)
        tallies: dict[str, Tally] = {}
        for vote in (block for block in blocks if block.kind in _VOTES):
            by_cluster: dict[tuple[str, ...], list[str]] = {}
            for name in filter(self._cluster.__contains__, vote.members):
                if uses[name] == 1 and parts[name].definition.attributes.importance is None:
                    by_cluster.setdefault(self._cluster[name], []).append(name)
            for names in (names for names in by_cluster.values() if len(names) > 1):
                need, size = self._needed(vote), sum(parts[name].copies for name in vote.members)
                fewest, most = max(1, need - (size - len(names))), min(need, len(names))
                if fewest <= most:
                    tallies.update(dict.fromkeys(names, Tally(vote.name, fewest, most)))
        return tallies

    def watches(self, block: str) -> tuple[tuple[tuple[str, ...], Watch], ...]:
        """Return the clusters in which a block can watch something higher than the outputs."""
        watches, (highest, above) = [], self._highest_under(block)
        tallies = self._tallies(above)
        for roots, parts in highest.items():
            outputs = [self._outputs[name] for name in parts]
            are_apart = sum(map(len, outputs)) == len(frozenset().union(*outputs))
            has_blocks = any(len(names) > 1 for names in outputs)
            if are_apart and (has_blocks or not tallies.keys().isdisjoint(parts)):
                are_roots = set(parts).issubset(roots)
                tops = roots if are_roots else tuple(dict.fromkeys([*self._roots[roots], *parts]))
                watched = tuple(PartOutput(name, tally=tallies.get(name)) for name in parts)
                listed = tuple(tuple(sorted(names)) for names in outputs)
                watches.append((roots, Watch(tops, watched, listed)))
        return tuple(watches)


@dataclass(frozen=True)
class Fatality:
    """A test of whether a pattern fails a block, though all else works.

    It is the block's decision diagram with only the watched parts left in it. Two are equal if they
    are the same function, so that like clusters can share one Markov chain.
    """

    # From node 2 on: the position of a watched part, and the nodes to go to if it works and if not.
    nodes: tuple[tuple[int, int, int], ...] = ()
    root: int = 1

    @classmethod
    def of(cls, rooted: RootedDiagram, positions: Mapping[int, int]) -> "Fatality":
        """Return the test for a coherent block. `positions` has the watched part at some levels."""
        diagram, numbers, nodes = rooted.diagram, {0: 0, 1: 1}, dict[tuple[int, int, int], int]()
        pending = [rooted.root]
        while pending:
            node = pending[-1]
            position = positions.get(int(diagram.level[node]))
            sides = [int(diagram.works[node]), int(diagram.fails[node])][
                : 1 if position is None else 2
            ]
            if node in numbers:
                pending.pop()
            elif unknown := [side for side in sides if side not in numbers]:
                pending += unknown
            elif position is None or numbers[sides[0]] == numbers[sides[1]]:
                numbers[node] = numbers[sides[0]]
            else:
                row = position, numbers[sides[0]], numbers[sides[1]]
                numbers[node] = nodes.setdefault(row, len(nodes) + 2)
        return cls(tuple(nodes), numbers[rooted.root])

    def __call__(self, pattern: Pattern) -> bool:
        """Tell whether the block has failed in this pattern."""
        node = self.root
        while node > 1:
            position, works, fails = self.nodes[node - 2]
            node = works if pattern[position] else fails
        return node == 0
