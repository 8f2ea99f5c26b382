"""A machine and its numbers are written out here as the flat arrays of the compiled simulator."""

import zlib
from typing import NamedTuple, assert_never

import numpy as np

from relmodel.dynamic.machine import Machine, Node, NodeKind, NodeNumbers
from relmodel.dynamic.simulation import records
from relmodel.dynamic.simulation.life_tables import LifeTable, life_table
from relmodel.dynamic.simulation.records import NONE, Record, Records
from relmodel.life.ageing import Ageing
from relmodel.life.curve import Curve
from relmodel.model.network import IN, OUT, End


class FlatMachine(NamedTuple):
    """The arrays that all missions of one machine share. They can be sent to other processes."""

    nodes: Records
    links: Records
    lives: Records
    knots: Records
    cells: Records  # before time 0
    leaves: Records
    watched: Records
    list_length: int
    has_atoms: bool  # whether two parts can fail at one instant, by chance


def flattened(machine: Machine, numbers: NodeNumbers) -> FlatMachine:
    """Write out a machine with its numbers."""
    return _Writer(machine, numbers).finished()


def _code(kind: NodeKind) -> int:
    match kind:
        case "leaf":
            return records.LEAF
        case "vote":
            return records.VOTE
        case "network":
            return records.NETWORK
        case "failed":
            return records.NEGATION
        case "seat":
            return records.SEAT
        case "standby":
            return records.STANDBY
        case "load_sharing":
            return records.LOAD_SHARING
        case _:
            assert_never(kind)


class _Writer:
    """It fills the record of each node in turn, and gathers the links and lives that they name."""

    def __init__(self, machine: Machine, numbers: NodeNumbers) -> None:
        self.machine, self.numbers = machine, numbers
        self.nodes = np.zeros(len(machine.nodes), records.NODE)
        self.links: list[int] = []
        self.tables: list[LifeTable] = []
        self.most_points = 0
        self._numbered: dict[Curve, int] = {}
        for index, node in enumerate(machine.nodes):
            self._write(index, node, self.nodes[index])
        for bit, index in enumerate(machine.watched):
            self.nodes["watchers"][index] += 1
            self.nodes["watch"][index] |= 1 << min(bit, records.BITS)

    def _linked(self, positions: list[int] | tuple[int, ...]) -> tuple[int, int]:
        self.links += positions
        return len(self.links) - len(positions), len(self.links)

    def _life(self, curve: Curve | None) -> int:
        if curve is None:
            return NONE
        if curve not in self._numbered:
            self._numbered[curve] = len(self.tables)
            self.tables.append(life_table(curve))
        return self._numbered[curve]

    def _write(self, index: int, node: Node, record: Record) -> None:
        record["kind"], record["need"] = _code(node.kind), node.need
        record["first_member"], record["last_held"] = self._linked(node.holds)
        record["last_member"] = record["first_member"] + len(node.members)
        record["first_parent"], record["last_parent"] = self._linked(self.machine.parents[index])
        record["key"] = self._key(index)
        match node.kind:
            case "leaf":
                self._write_leaf(self.numbers.leaves[index], record)
            case "seat":
                rivals = self.machine.rivals[index]
                contested = records.CONTESTED if rivals else records.ALWAYS
                record["access"] = records.NEVER if rivals is None else contested
            case "standby":
                record["risk"] = self.numbers.switches[index].complement
            case "load_sharing":
                record["exponent"] = self.numbers.exponents[index]
                record["first_extra"], record["last_extra"] = self._linked(self._under(index))
            case "network":
                record["first_extra"], record["last_extra"] = self._points(node)
            case "vote" | "failed":
                pass
            case _:
                assert_never(node.kind)

    def _write_leaf(self, ageing: Ageing, record: Record) -> None:
        record["life"], record["new_life"] = map(
            self._life, (ageing.life, ageing.new or ageing.life)
        )
        record["dormant_life"], record["repair"] = map(self._life, (ageing.dormant, ageing.repair))
        record["pace"], record["risk"] = ageing.pace, ageing.start.complement
        if ageing.tests:
            record["test_interval"], record["first_test"] = ageing.tests

    def _key(self, index: int) -> int:
        """Return a number that looks random, and that like leaves of one block share."""
        nodes, parents = self.machine.nodes, self.machine.parents
        if nodes[index].kind != "leaf":
            return zlib.crc32(repr(index).encode())
        holders = [parents[p][0] if nodes[p].kind == "seat" else p for p in parents[index]]
        return zlib.crc32(repr((nodes[index].likeness, holders)).encode())

    def _under(self, top: int) -> list[int]:
        """Return all the nodes under one, each before its members."""
        under, pending = set[int](), [top]
        while pending:
            new = set(self.machine.nodes[pending.pop()].holds) - under
            under |= new
            pending += new
        return sorted(under, reverse=True)

    def _points(self, network: Node) -> tuple[int, int]:
        """Write a network's points, with in and out first, and return their stretch of the links.

        A point is three numbers: its node or NONE, and the stretch of the points that it leads to.
        """
        onward: dict[End, list[End]] = {IN: [], OUT: []}
        for tail, head, is_two_way in network.links:
            onward.setdefault(tail, []).append(head)
            onward.setdefault(head, [])
            if is_two_way:
                onward[head].append(tail)
        numbers = {point: number for number, point in enumerate(onward)}
        self.most_points = max(self.most_points, len(numbers))
        points: list[int] = []
        for point, heads in onward.items():
            node = network.members[point] if isinstance(point, int) else NONE
            points += node, *self._linked([numbers[head] for head in heads])
        return self._linked(points)

    def _cells(self) -> Records:
        """Return the state in which everything counts as working, and nothing runs yet."""
        cells = np.zeros(len(self.nodes), records.CELL)
        cells["up"], cells["load"], cells["due"] = True, 1.0, np.inf
        cells["members_up"] = self.nodes["last_member"] - self.nodes["first_member"]
        np.add.at(cells["users"], list(self.machine.roots), 1)
        leaves = self.machine.leaves
        cells["entry"][: len(leaves)], cells["place"][leaves] = leaves, np.arange(len(leaves))
        return cells

    def finished(self) -> FlatMachine:
        """Return all the arrays."""
        lives = np.zeros(len(self.tables), records.LIFE)
        lives["last_knot"] = np.cumsum([len(table.knots) for table in self.tables])
        lives["first_knot"][1:] = lives["last_knot"][:-1]
        lives["rate"] = [table.rate for table in self.tables]
        lives["time_at_zero"] = [table.time_at_zero for table in self.tables]
        leaves = self.nodes[self.machine.leaves]
        failing = {*leaves["life"], *leaves["new_life"], *leaves["dormant_life"]} - {NONE}
        return FlatMachine(
            self.nodes,
            np.array(self.links, dtype=np.int64),
            lives,
            np.concatenate([table.knots for table in self.tables], dtype=records.KNOT),
            self._cells(),
            np.array(self.machine.leaves, dtype=np.int64),
            np.array(self.machine.watched, dtype=np.int64),
            max(len(self.nodes), self.most_points) + 1,
            any(self.tables[life].has_atoms for life in failing),
        )
