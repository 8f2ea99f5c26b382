"""A whole machine without repair is simulated in independent pieces, whose lives are combined.

Only groups need their events played out one by one. The lives of the static blocks around them
follow from those of their members, which is much quicker.
"""

from typing import NamedTuple, assert_never

import networkx as nx
import numpy as np

from relmodel.dynamic.machine import Machine, NodeKind, NodeNumbers
from relmodel.dynamic.simulation.batches import mission_cost
from relmodel.dynamic.simulation.layout import flattened
from relmodel.dynamic.simulation.runs import Job, run
from relmodel.dynamic.simulation.static_blocks import Flags, network_life, static_state, vote_life
from relmodel.numerics import Array
from relmodel.structure.dependence import find_clusters, group_dependence


class Piece(NamedTuple):
    """A piece is some groups that share things, with all that is under them.

    Its `outputs` are the nodes that the rest depends on, by their positions in the whole machine.
    """

    machine: Machine
    numbers: NodeNumbers
    outputs: tuple[int, ...]


class MissionSimulator:
    """It simulates the life of a machine's one watched node. No mission may pass `most_work`."""

    def __init__(self, machine: Machine, numbers: NodeNumbers, most_work: float) -> None:
        self.machine, self.nodes, self.numbers = machine, machine.nodes, numbers
        self.has_negation = any(node.kind == "failed" for node in self.nodes)
        self._in_pieces: set[int] = set()
        # The pieces that need their events played out, each with its outputs.
        self._played: list[tuple[Job, tuple[int, ...]]] = []
        self._in_played: set[int] = set()
        for nodes in _clusters(machine):
            piece = self._piece(nodes)
            self._in_pieces.update(nodes)
            if not _only_adds_lives(piece):
                flat = flattened(piece.machine, piece.numbers)
                self._played.append((Job(flat, np.inf, most_work, keeps_lives=True), piece.outputs))
                self._in_played.update(nodes)

    def _piece(self, inside: list[int]) -> Piece:
        """Return some nodes as a machine of their own, numbered afresh."""
        number = {node: index for index, node in enumerate(inside)}
        nodes = [
            node._replace(
                members=tuple(number[member] for member in node.members),
                switch=None if node.switch is None else number[node.switch],
            )
            for node in map(self.nodes.__getitem__, inside)
        ]
        parents = self.machine.parents
        outputs = tuple(
            n for n in inside if not parents[n] or any(p not in number for p in parents[n])
        )
        roots = tuple(number[output] for output in outputs)
        numbers = NodeNumbers._make(
            {number[n]: given[n] for n in inside if n in given} for given in self.numbers
        )
        return Piece(Machine(nodes, roots, roots), numbers, outputs)

    def work(self) -> float:
        """Return the work of playing out the groups in one mission."""
        return sum(mission_cost(job)[0] for job, _ in self._played)

    def lives(self, generator: "np.random.Generator", size: int, time: float) -> np.ndarray:
        """Simulate `size` missions without repair, and return the time of failure in each.

        A machine with a negation can work again, so it gives whether it works at `time` instead.
        """
        values: dict[int, np.ndarray] = {}
        for job, outputs in self._played:
            seed = np.random.SeedSequence(generator.integers(2**63, size=2).tolist())
            values.update(zip(outputs, run(job, seed, size).lives[:, 2:].T, strict=True))
        for index, node in enumerate(self.nodes):
            if index in self._in_played:
                continue
            members = [values[member] for member in node.members]
            if self.has_negation and members and index not in self._in_pieces:
                values[index] = static_state(node, [_works_at(time, m) for m in members])
            else:
                values[index] = self._life(index, members, generator, size)
        return values[self.machine.watched[0]]

    def _life(
        self, index: int, members: list[Array], generator: "np.random.Generator", size: int
    ) -> Array:
        """Return the lives of a node that is not played out, from those of its members."""
        node = self.nodes[index]
        match node.kind:
            case "leaf":
                return self._leaf_life(index, generator, size)
            case "vote":
                return vote_life(node.need, members)
            case "network":
                return network_life(node.links, members)
            case "seat":
                return members[0]
            case "standby":
                return self._cold_standby_life(index, members, generator)
            case "load_sharing" | "failed":
                raise AssertionError(f"the life of a {node.kind} does not follow from its members")
            case _:
                assert_never(node.kind)

    def _leaf_life(self, leaf: int, generator: "np.random.Generator", size: int) -> Array:
        ageing = self.numbers.leaves[leaf]
        times = ageing.life.sample(generator, size)
        if ageing.start.complement > 0:
            times[generator.random(size) < ageing.start.complement] = 0
        return times

    def _cold_standby_life(
        self, group: int, members: list[Array], generator: "np.random.Generator"
    ) -> Array:
        """Return the sum of the members' lives, up to the first changeover that fails."""
        total, changeover_fails = members[0].copy(), self.numbers.switches[group].complement
        going = np.ones(len(total), dtype=bool)
        for member in members[1:]:
            if changeover_fails > 0:
                going &= generator.random(len(total)) >= changeover_fails
            np.add(total, member, out=total, where=going)
        return total


def _clusters(machine: Machine) -> list[list[int]]:
    """Return the nodes of each piece: the groups that overlap, with all that is under them."""
    groups = [index for index, node in enumerate(machine.nodes) if _is_dynamic(node.kind)]
    if not groups:
        return []
    membership = nx.DiGraph()
    membership.add_edges_from(
        (index, member) for index, node in enumerate(machine.nodes) for member in node.holds
    )
    clusters: list[set[int]] = find_clusters(group_dependence(membership, groups))
    return sorted(map(sorted, clusters))


def _is_dynamic(kind: NodeKind) -> bool:
    """Say whether a node acts on its members, so that they cannot be simulated one by one."""
    match kind:
        case "leaf" | "vote" | "network" | "failed":
            return False
        case "seat" | "standby" | "load_sharing":
            return True
        case _:
            assert_never(kind)


def _only_adds_lives(piece: Piece) -> bool:
    """Say whether a piece's spares are cold and share nothing, so that their lives just add."""
    machine = piece.machine
    for node in machine.nodes:
        match node.kind:
            case "leaf" | "seat" | "vote" | "network":
                pass
            case "standby":
                if node.need != 1 or node.switch is not None:
                    return False
            case "load_sharing" | "failed":
                return False
            case _:
                assert_never(node.kind)
    return (
        len(piece.outputs) == 1
        and all(len(parents) < 2 for parents in machine.parents)
        and all(ageing.is_cold for ageing in piece.numbers.leaves.values())
    )


def _works_at(time: float, lives_or_states: np.ndarray) -> Flags:
    return lives_or_states if lives_or_states.dtype == bool else lives_or_states > time
