"""Laying out a network: its points in columns, and each link on a track of its own between them."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple, TypeAlias

import networkx as nx

from relmodel.model.network import IN, OUT, End, Link, chains
from relmodel.render.diagram.levels import Wish, levelled

_ROW_GAP = 18
_TRACK = 9
_MARGIN = 16
_NUDGE = 8
_PASSES = 4

Point: TypeAlias = tuple[float, float]
# A link that spans several columns has a place in each, named by the link's number and the column.
Place: TypeAlias = End | tuple[int, int]


class Size(NamedTuple):
    width: float
    above: float  # the wire that runs through it
    below: float
    drop: float = 0  # how much lower the wire leaves than it entered


class Route(NamedTuple):
    left: End
    right: End
    corners: list[Point]
    direction: int  # 1 if it conducts only to the right, -1 only to the left, 0 both ways


class Routing:
    """`in` is at (0, 0) and `out` at (width, 0). `origins` are where wires enter the points."""

    def __init__(self, links: Sequence[Link], sizes: Mapping[End, Size]) -> None:
        column = _columns(links)
        self._sizes: dict[Place, Size] = dict(sizes.items())
        self._graph = nx.DiGraph()
        self._graph.add_nodes_from((end, {"column": column[end]}) for end in column)
        spans = [self._chain(number, link, column) for number, link in enumerate(links)]
        self._columns: list[list[Place]] = [[] for _ in range(column[OUT] + 1)]
        for place in nx.dfs_preorder_nodes(self._graph):
            self._columns[self._graph.nodes[place]["column"]].append(place)
        self._untangle()
        self._y = self._heights()
        self._x: dict[Place, float] = {}
        self._tracks: dict[tuple[Place, Place], float] = {}
        self._spread()
        self.origins = {end: (self._x[end], self._y[end]) for end in column}
        self.routes = [self._route(link, chain) for link, chain in zip(links, spans, strict=True)]
        self.size = Size(
            self._x[OUT],
            max(self._size(place).above - y for place, y in self._y.items()),
            max(self._size(place).below + y for place, y in self._y.items()),
        )

    def _size(self, place: Place) -> Size:
        return self._sizes.get(place, Size(0, 0, 0))

    def _chain(self, number: int, link: Link, column: dict[End, int]) -> list[Place]:
        left, right = sorted(link[:2], key=column.__getitem__)
        between = [(number, index) for index in range(column[left] + 1, column[right])]
        self._graph.add_nodes_from((place, {"column": place[1]}) for place in between)
        nx.add_path(self._graph, chain := [left, *between, right])
        return chain

    def _untangle(self) -> None:
        """Sort each column by where its neighbours lie, to and fro, which undoes most crossings."""
        rank = {
            p: (i + 0.5) / len(places) for places in self._columns for i, p in enumerate(places)
        }
        for _ in range(_PASSES):
            for side, step in ((self._graph.succ, -1), (self._graph.pred, 1)):
                for places in self._columns[::step]:
                    places.sort(key=lambda p: fmean([rank[q] for q in side[p]] or [rank[p]]))
                    rank |= {p: (i + 0.5) / len(places) for i, p in enumerate(places)}

    def _heights(self) -> dict[Place, float]:
        pred, succ = self._graph.pred, self._graph.succ
        gaps = {
            (a, b): self._size(a).below + _ROW_GAP + self._size(b).above
            for places in self._columns
            for a, b in pairwise(places)
        }
        # Above all, a wire that does not fork is straight. Next, a fork is midway.
        wishes: list[Wish[Place]] = [
            Wish(a, [b], 20 if len(succ[a]) == len(pred[b]) == 1 else 0.05)
            for a, b in self._graph.edges
        ]
        wishes += [Wish(p, list(s[p]), 1) for s in (pred, succ) for p in s if len(s[p]) > 1]
        y = levelled(list(self._graph), gaps, wishes, (IN, OUT))
        for left, right in pairwise(self._columns):
            self._part_wires(left, right, y)
        return y

    def _part_wires(self, left: list[Place], right: list[Place], y: dict[Place, float]) -> None:
        """Move points off the line of a wire that would then seem to join what it does not."""

        def clashes(place: Place) -> bool:
            sources = self._graph.pred[place]
            for other in (p for p in left if abs(y[p] - y[place]) < _NUDGE - 1):
                if other in sources and 1 in (len(sources), len(self._graph.succ[other])):
                    y[place] = y[other] if place != OUT else y[place]
                elif sources and self._graph.succ[other]:
                    return True
            return False

        for index, place in enumerate(right):
            while clashes(place):
                for moved in left if place == OUT else right[index:]:
                    y[moved] += _NUDGE

    def _spread(self) -> None:
        x = 0.0
        for places in self._columns:
            width = max(self._size(place).width for place in places)
            self._x |= {place: x + (width - self._size(place).width) / 2 for place in places}
            y = self._y
            bends = [(a, b) for a in places for b in self._graph.succ[a] if abs(y[a] - y[b]) > 0.01]
            # Wires that meet at one point share a track. Rising ones turn from the top down, and
            # falling ones from the bottom up, so that neighbours do not cross.
            bends.sort(
                key=lambda bend: (
                    y[bend[1]] > y[bend[0]],
                    y[bend[0]] * (1 if y[bend[1]] < y[bend[0]] else -1),
                )
            )
            tracks: dict[object, int] = {}
            for a, b in bends:
                is_fan = all(len(self._graph.pred[other]) == 1 for other in self._graph.succ[a])
                is_funnel = all(len(self._graph.succ[other]) == 1 for other in self._graph.pred[b])
                key = ("from", a) if is_fan else ("to", b) if is_funnel else (a, b)
                tracks.setdefault(key, len(tracks))
                self._tracks[a, b] = x + width + _MARGIN + _TRACK * tracks[key]
            x += width + 2 * _MARGIN + _TRACK * max(0, len(tracks) - 1)

    def _route(self, link: Link, chain: list[Place]) -> Route:
        corners = [
            (self._tracks[step], self._y[place])
            for step in pairwise(chain)
            if step in self._tracks
            for place in step
        ]
        is_forwards = chain[0] == link.tail
        left, right = (link.tail, link.head) if is_forwards else (link.head, link.tail)
        return Route(left, right, corners, 0 if link.two_way else 1 if is_forwards else -1)


def _columns(links: Sequence[Link]) -> dict[End, int]:
    """One-way links run to the right where they can, and two-way ones away from in."""
    graph = nx.Graph([link[:2] for link in links])
    graph.add_nodes_from((IN, OUT))
    near, far = (nx.single_source_shortest_path_length(graph, end) for end in (IN, OUT))
    first = {end: index for index, end in enumerate(graph)}
    rank = {
        end: (near.get(end, 0) - far.get(end, 0), near.get(end, 0), first[end]) for end in graph
    }
    rank |= {IN: (-len(graph), 0, 0), OUT: (len(graph), 0, 0)}
    flow = nx.DiGraph()
    flow.add_nodes_from(graph)

    def orient(left: End, right: End) -> None:
        if not flow.has_edge(right, left):
            is_backwards = right == IN or left == OUT or nx.has_path(flow, right, left)
            flow.add_edge(*((right, left) if is_backwards else (left, right)))

    for link in links:
        if not link.two_way:
            orient(link.tail, link.head)
    # A chain of members goes one way throughout, so that a wire enters each and another leaves.
    ways = chains(graph)
    for fork in sorted(ways, key=rank.__getitem__):
        for chain in ways[fork]:
            for step in pairwise(chain):
                orient(*step)
    for link in links:
        orient(link.tail, link.head)
    column: dict[End, int] = {}
    for end in nx.topological_sort(flow):
        column[end] = (
            0 if end == IN else 1 + max((column[other] for other in flow.pred[end]), default=0)
        )
    return column | {OUT: 1 + max(index for end, index in column.items() if end != OUT)}
