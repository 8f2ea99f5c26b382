"""Watched parts that matter only by how many of them work are watched as that count.

A vote cannot tell which of its members work. So "member k works" may be replaced by "at least k of
them work", which leaves the count as it is. No single member is then watched, so like ones can be
lumped, and n members have at most n + 1 patterns in place of 2^n.
"""

from collections.abc import Sequence

from relmodel.dynamic.assembly import PartOutput, Tally
from relmodel.dynamic.machine import Machine, Node


def tallied(machine: Machine, watched: Sequence[PartOutput]) -> Machine:
    """Return a machine that watches votes in place of the outputs that have a `tally`.

    Every node keeps its position, so the same numbers serve it.
    """
    places: dict[Tally, list[int]] = {}
    for place, output in enumerate(watched):
        if output.tally:
            places.setdefault(output.tally, []).append(place)
    if not places:
        return machine
    nodes, outputs, roots = machine.nodes.copy(), list(machine.watched), list(machine.roots)
    for (_, fewest, most), chosen in places.items():
        members, first = tuple(outputs[place] for place in chosen), len(nodes)
        nodes += [Node("vote", members, need) for need in range(fewest, most + 1)]
        roots = [root for root in roots if root not in members] + list(range(first, len(nodes)))
        for count, place in enumerate(chosen, start=1):
            outputs[place] = first + min(max(count, fewest), most) - fewest
    return Machine(nodes, tuple(roots), tuple(outputs))
