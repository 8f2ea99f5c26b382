"""One search finds the chains of all the like groups that compete for spares, each watched alone.

Groups that need a spare at one instant are served in their order, so each of n like groups can have
a figure of its own. That depends only on how many come before it and how many after. So the last
is watched, and n - 1 more are lined up behind it. The chain of the group in place i is the part
that is reached from a start with i - 1 present before and n - i after. The others have failed from
the start, and without repair they never act. The parts overlap, so that saves most of the work.
"""

from typing import NamedTuple

import numpy as np

from relmodel.dynamic.chain import Chain, Facts, Starts, Transitions
from relmodel.dynamic.machine import Machine
from relmodel.dynamic.states.guessing import reachable_part
from relmodel.dynamic.states.pieces import Pieces

# For fewer groups than these, a search for each takes no longer.
_FEWEST = 8


class LineUp(NamedTuple):
    """A machine that is the same whichever group is watched, and the `place` of the one that is."""

    machine: Machine
    facts: Facts
    starts: Starts
    place: int

    def own_part(self, chain: Chain) -> Chain:
        """Return the chain of the watched group, given that of all the starts."""
        sources, targets, terms = (side[chain.start.sources == self.place] for side in chain.start)
        start = Transitions(np.zeros_like(sources), targets, terms)
        return reachable_part(chain._replace(start=start))


def line_up(machine: Machine, facts: Facts) -> LineUp | None:
    """Return the line-up of a machine without repair, if it watches one of many like groups."""
    if len(machine.groups) < _FEWEST or len(machine.watched) > 1:
        return None
    machine = machine.without_unused_tops()
    if not (pieces := _like_pieces(machine, facts)):
        return None
    place = [piece[-1] for piece in pieces].index(machine.watched[0])
    nodes, last = machine.nodes.copy(), pieces[-1]
    copies = []
    for _ in pieces[1:]:
        moved = {index: len(nodes) + offset for offset, index in enumerate(last)}
        for node in map(machine.nodes.__getitem__, last):
            members = tuple(moved.get(member, member) for member in node.members)
            switch = None if node.switch is None else moved.get(node.switch, node.switch)
            nodes.append(node._replace(members=members, switch=switch))
        copies.append(moved)
    behind = [list(moved.values()) for moved in copies]
    roots = (*machine.roots, *(piece[-1] for piece in behind))
    can_stick = last[-1] in facts.may_fail or nodes[last[-1]].switch is not None
    starts = _starts(pieces[:-1], behind, can_stick)
    return LineUp(Machine(nodes, roots, (last[-1],)), facts.with_copies(copies), starts, place)


def _like_pieces(machine: Machine, facts: Facts) -> list[list[int]]:
    """Return the nodes of the watched group and of each like one, if they can be lined up."""
    tops = sorted(set(machine.roots).intersection(machine.groups))
    tops = [top for top in tops if not machine.parents[top]]
    # A load-sharing group would act on what it shares even after it has failed.
    if machine.watched[0] not in tops or machine.loads:
        return []
    pieces = Pieces(Machine(machine.nodes, machine.roots, ()), facts)
    shape = pieces.shape(machine.watched[0])
    alike = [pieces.of(top) for top in tops if pieces.shape(top) == shape]
    # No other group may be served after any of them.
    inside = {index for piece in alike for index in piece}
    are_inside = [group in inside for group in machine.groups]
    return alike if len(alike) >= _FEWEST and are_inside == sorted(are_inside) else []


def _starts(before: list[list[int]], behind: list[list[int]], can_stick: bool) -> Starts:
    """Return the start of each place, from the nodes of the groups before and behind the watched.

    If groups can fail while spares are left, any fewer may be present later. The search is far
    quicker if it also starts from those, than if it has to find them one after another.
    """
    others = len(before)
    totals = range(others, -1, -1) if can_stick else [others]
    present = np.array([(first, total - first) for total in totals for first in range(total + 1)])
    absent = []
    for pieces, counts in zip((before, behind), present.T, strict=True):
        for number, piece in enumerate(pieces):
            flags = np.packbits(counts <= number, bitorder="little")
            absent.append((tuple(piece), int.from_bytes(flags.tobytes(), "little")))
    return Starts(len(present), tuple(absent))
