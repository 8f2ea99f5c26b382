"""This finds a block's `choose` groups, lists their make-ups, and builds the model of one."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import networkx as nx
import numpy as np

from relmodel.analysis.base.instance import Instance
from relmodel.model.block_kinds import INCOHERENT, BlockKind
from relmodel.model.definitions import Block, Definitions, Member
from relmodel.numerics import Indices
from relmodel.structure.graph import Graph
from relmodel.support import limits
from relmodel.support.errors import ModelError, RelmodelError, Source
from relmodel.support.graphs import reachable
from relmodel.support.options import option
from relmodel.support.text import spelled

Counts: TypeAlias = Sequence[int]  # of each candidate


class ChooseGroup(NamedTuple):
    """One `choose` group, with every make-up that its `min`, `max` and `mix` allow."""

    block: Block
    most: int
    options: Indices  # a row of counts for each make-up

    @property
    def name(self) -> str:
        """This is the name of the group's block."""
        return self.block.name

    @property
    def one_of_each(self) -> list[int]:
        """This is the make-up with one copy of every candidate, whether allowed or not."""
        return [1] * len(self.block.members)

    def make_up(self, counts: Counts) -> dict[str, int]:
        """Return the counts by candidate, without those that are not used."""
        return {member.name: n for member, n in zip(self.block.members, counts, strict=True) if n}

    def members(self, counts: Counts) -> tuple[Member, ...]:
        """Return the members that the block has with these counts."""
        pairs = zip(self.block.members, counts, strict=True)
        return tuple(member._replace(copies=Fraction(int(n))) for member, n in pairs if n)

    def decided(self, counts: Counts) -> Block:
        """Return the parallel block that the group becomes with these counts."""
        return self.block._replace(
            kind=BlockKind.PARALLEL, members=self.members(counts), arguments={}
        )


def contents(definitions: Definitions) -> "nx.DiGraph[str]":
    """Return the graph of what each thing holds. An element holds its common causes."""
    holds: nx.DiGraph[str] = nx.DiGraph()
    holds.add_nodes_from(definitions.things)
    for name, thing in definitions.things.items():
        if isinstance(thing, Block):
            holds.add_edges_from((name, member.name) for member in thing.holds)
        else:
            holds.add_edges_from((struck, name) for struck in thing.cause_of)
    return holds


def undecided(definitions: Definitions, names: set[str]) -> list[Block]:
    """Return the choose groups among these names, in the order of the text."""
    things = (definitions.things[name] for name in names)
    blocks = [
        thing for thing in things if isinstance(thing, Block) and thing.kind is BlockKind.CHOOSE
    ]
    return sorted(blocks, key=lambda block: (block.span.source.name, block.span.start))


def find_groups(instance: Instance, root: str, holds: "nx.DiGraph[str]") -> list[ChooseGroup]:
    """Return the choose groups under a block, or refuse those that cannot be decided."""
    definitions, inside = instance.definitions, reachable(holds, [root])
    blocks = undecided(definitions, inside)
    if not blocks:
        raise RelmodelError(
            f"{spelled(root)} has no choose group, so there is no redundancy to decide",
            "add one, as in: block pumps = choose(cheap_pump, good_pump, max = 4)",
        )
    if len(blocks) > limits.CHOOSE_GROUPS:
        raise RelmodelError(
            f"{spelled(root)} has {len(blocks):,} choose groups, "
            f"more than the limit of {limits.CHOOSE_GROUPS:,}",
            f"write like groups as copies of one, "
            f"or decide a part at a time with {option('block')}",
        )
    candidates = [member.name for block in blocks for member in block.members]
    for block in undecided(definitions, reachable(holds, candidates)):
        message = f"{spelled(block.name)} is a choose group inside a candidate of another"
        hint = "list the forms that it may take as candidates of the outer group"
        raise ModelError([block.span.error(message, hint)])
    things = (definitions.things[name] for name in inside)
    # The bounds of the search hold only where no member that works does harm.
    negations = [t.name for t in things if isinstance(t, Block) and t.kind in INCOHERENT]
    for block in undecided(definitions, reachable(holds, negations)):
        message = f"{spelled(block.name)} is a choose group inside failed(...)"
        hint = "allocation leaves what is inside failed as it is: write it with parallel"
        raise ModelError([block.span.error(message, hint)])
    groups, room = [], limits.MAKE_UP_COUNTS
    for block in blocks:
        groups.append(_group(instance, block, room))
        room -= groups[-1].options.size
    return groups


def _group(instance: Instance, block: Block, room: int) -> ChooseGroup:
    """List a group's make-ups, the smallest first, unless they take more than `room` counts."""
    least, most, mix = (
        int(instance.setting.exact(block.arguments[name])) for name in ("min", "max", "mix")
    )
    kinds = len(block.members)
    if most > limits.CHOSEN_COPIES:
        message = f"max is more than the limit of {limits.CHOSEN_COPIES:,}"
        raise ModelError([block.span.error(message, "lower it")])
    make_ups = math.comb(most + kinds, kinds) if mix else kinds * (most - least + 1)
    if kinds * make_ups > room:
        message = (
            f"with {spelled(block.name)}, the make-ups of the groups times their candidates "
            f"are more than the limit of {limits.MAKE_UP_COUNTS:,}"
        )
        hint = "lower max, list fewer candidates, or set mix = false"
        raise ModelError([block.span.error(message, hint)])
    if not mix:
        sizes = np.arange(least, most + 1)[:, None]
        return ChooseGroup(block, most, np.kron(sizes, np.eye(kinds, dtype=np.intp)))
    options = np.zeros((1, 0), dtype=np.intp)
    for _ in range(kinds):
        # Each row so far is repeated once for every count of one more candidate that still fits.
        ways = most + 1 - options.sum(axis=1)
        counts = np.arange(ways.sum()) - np.repeat(ways.cumsum() - ways, ways)
        options = np.column_stack([counts, np.repeat(options, ways, axis=0)])
    totals = options.sum(axis=1)
    order = np.argsort(totals, kind="stable")
    return ChooseGroup(block, most, options[order[totals[order] >= least]])


def copies_in_series(graph: Graph, groups: Sequence[ChooseGroup]) -> list[int]:
    """Return how many of each group a block holds, or -1 if it can outlive one of them."""
    parts = graph.parts
    needs: nx.DiGraph[str] = nx.DiGraph()
    needs.add_node(graph.root)
    needs.add_edges_from(
        (name, member)
        for name, part in parts.items()
        if part.kind is BlockKind.SERIES
        for member in part.members
        if parts[member].definition.attributes.importance is None
    )
    vital, copies = reachable(needs, [graph.root]), {group.name: 0 for group in groups}
    for name, part in parts.items():
        group = part.definition.name
        if name == part.place.name and copies.get(group, -1) >= 0:
            copies[group] = copies[group] + part.place.total if name in vital else -1
    return list(copies.values())


def decided(
    instance: Instance, groups: Sequence[ChooseGroup], counts: Sequence[Counts]
) -> Instance:
    """Return the model in which each of these groups has its counts."""
    definitions = instance.definitions
    blocks = {
        group.name: group.decided(make_up) for group, make_up in zip(groups, counts, strict=True)
    }
    added = [member for block in blocks.values() for member in block.members]
    things, copies = {**definitions.things, **blocks}, _in_source_order(definitions, added)
    changed = definitions._replace(things=things, copies=copies)
    return instance.with_definitions(changed, instance.setting)


def _in_source_order(definitions: Definitions, added: list[Member]) -> tuple[Member, ...]:
    """Merge new copies with the model's in the order of the text, which gives their numbers.

    Where the rest of its file does not place a copy, imports are taken to come first.
    """
    places: dict[Source, list[tuple[int, int]]] = defaultdict(list)
    for index, member in enumerate(definitions.copies):
        places[member.span.source].append((member.span.start, index))

    def before(member: Member) -> int:
        in_file = places[member.span.source]
        later = bisect_left(in_file, (member.span.start, 0))
        if later < len(in_file):
            return in_file[later][1]
        if member.span.source.name == definitions.file:
            return len(definitions.copies)
        return in_file[-1][1] + 1 if in_file else 0

    keys = {member: (index, 2, 0) for index, member in enumerate(definitions.copies)}
    for member in added:
        keys[member] = (
            before(member),
            member.span.source.name == definitions.file,
            member.span.start,
        )
    return tuple(sorted([*definitions.copies, *added], key=keys.__getitem__))
