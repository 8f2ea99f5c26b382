"""A network is a set of links, and works while they lead through working members from in to out."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import networkx as nx

# A member by its position in the block, or a point that cannot fail: in, out or @junction.
End: TypeAlias = int | str
IN, OUT = "in", "out"


class Link(NamedTuple):
    """A link from `tail` to `head`, which is written `->`, or `--` if it is two-way."""

    tail: End
    head: End
    two_way: bool


def _arcs(links: Iterable[Link]) -> Iterator[tuple[End, End]]:
    for tail, head, two_way in links:
        yield tail, head
        if two_way:
            yield head, tail


def is_bypassed(links: Iterable[Link]) -> bool:
    """Say whether plain wire joins in to out, so that the network cannot fail."""
    wires = (link for link in links if isinstance(link.tail, str) and isinstance(link.head, str))
    return bool(useful_arcs(wires))


def is_connected(links: Sequence[Link], working: Sequence[bool]) -> bool:
    """Say whether the working members join in to out.

    It is asked once for each member, so it builds no networkx graph.
    """
    onward: dict[End, list[End]] = {}
    for tail, head in _arcs(links):
        if isinstance(head, str) or working[head]:
            onward.setdefault(tail, []).append(head)
    reached: list[End] = [IN]
    for end in reached:
        reached.extend(onward.pop(end, ()))
    return OUT in reached


def useful_arcs(links: Iterable[Link]) -> nx.DiGraph:
    """Return the links as one-way arcs, less those on no path from in to out.

    The graph is empty if there is no path. Among one-way loops a few useless arcs may be left,
    since finding them all is NP-hard.
    """
    graph = nx.DiGraph()
    graph.add_nodes_from((IN, OUT))
    graph.add_edges_from(
        (tail, head) for tail, head in _arcs(links) if head != IN and tail not in (OUT, head)
    )
    while nx.has_path(graph, IN, OUT):
        kept = {IN, OUT} | (nx.descendants(graph, IN) & nx.ancestors(graph, OUT))
        # With a link back from out to in, a path through a point becomes a cycle through it.
        closed = nx.Graph([(IN, OUT), *(arc for arc in graph.edges if kept.issuperset(arc))])
        kept = next(part for part in nx.biconnected_components(closed) if {IN, OUT} <= part)
        if len(kept) == len(graph):
            return graph
        graph.remove_nodes_from([end for end in graph if end not in kept])
    return nx.DiGraph()


def chains(graph: nx.Graph) -> dict[End, list[list[End]]]:
    """Return the chains of links that lead from each fork to the next.

    In, out and dead ends count as forks. Each chain lists its points, with the forks at both ends.
    """
    forks: dict[End, list[list[End]]] = {
        end: [] for end, degree in graph.degree if degree != 2 or end in (IN, OUT)
    }
    for fork, ways in forks.items():
        for neighbour in graph[fork]:
            ways.append(chain := [fork, neighbour])
            while chain[-1] not in forks:
                chain.append(next(end for end in graph[chain[-1]] if end != chain[-2]))
    return forks
