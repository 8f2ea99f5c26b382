"""Random machines that are full of twins and pools, and of near misses that must not be lumped."""

from random import Random
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.chain import Facts
from relmodel.dynamic.machine import Machine, Node
from relmodel.dynamic.terms import ChainNumbers
from relmodel.model.network import Link

KINDS = 4
BRIDGE = tuple(
    Link(*link)
    for link in (("in", 0, False), ("in", 1, False), (0, 1, True), (1, 2, False), (2, "out", False))
)


class Case(NamedTuple):
    machine: Machine
    numbers: ChainNumbers
    facts: Facts

    def is_fatal(self, pattern):
        return not self.facts.with_repair and not any(pattern)


class Design(NamedTuple):
    """A part before it is written out. It is one node in all its places if it has a name."""

    kind: str
    members: tuple = ()
    need: int = 1
    number: float | None = None
    switch: "Design | None" = None
    likeness: int | None = None
    name: str | None = None


class _Designer:
    def __init__(self, random):
        self.random = random
        # How often it departs from a plain pool.
        self.oddness = random.choice([0.03, 0.12, 0.3])
        self.cause = self.leaf()._replace(name="cause")
        spare = self.block(1) if self.is_odd() or self.is_odd() else self.leaf()
        self.spares = [
            (self.leaf() if self.is_odd() else spare)._replace(name=f"spare{number}")
            for number in range(random.choice([1, 2, 2, 3]))
        ]

    def is_odd(self):
        return self.random.random() < self.oddness

    def leaf(self):
        return Design("leaf", likeness=self.random.randrange(KINDS))

    def some(self, make, least=2):
        """Return a few members, of which neighbours are mostly alike."""
        members = [make()] * self.random.randint(least, 2)
        if self.is_odd():
            members.insert(self.random.randint(0, len(members)), make())
        return members + members[-1:] * (self.random.random() < 0.3)

    def vote(self, members):
        need = self.random.randint(1, len(members))
        if self.is_odd():
            return Design("load_sharing", tuple(members), need, self.random.choice([0.7, 2.0]))
        if len(members) == 3 and self.is_odd():
            return Design("network", tuple(members))
        return Design("vote", tuple(members), need)

    def standby(self, members, running):
        chance = self.random.choice([0.8, 0.8, 0.0]) if self.is_odd() else 1.0
        switch = self.random.choice([self.leaf(), self.cause]) if self.is_odd() else None
        return Design("standby", tuple(members), running, chance, switch)

    def block(self, depth):
        choice = self.random.random()
        if choice < 0.25:
            return Design("vote", (self.leaf(), self.cause), self.random.choice([1, 2, 2]))
        members = self.some(
            lambda: self.block(depth - 1) if depth and self.is_odd() else self.leaf()
        )
        if choice < 0.6:
            return self.vote(members)
        return self.standby(members, self.random.randint(1, len(members) - 1))

    def slot(self):
        members = [self.block(0) if self.is_odd() else self.leaf()]
        if self.is_odd():
            members.append(self.random.choice([*members, self.leaf(), self.cause]))
        running = self.random.randint(1, len(members))
        members += self.spares[1:] if self.is_odd() else self.spares
        if self.is_odd():
            members.append(self.leaf())
        if self.is_odd():
            self.random.shuffle(members)
        return self.standby(members, running)

    def tree(self, depth):
        if not depth:
            slot = self.block(1) if self.is_odd() else self.slot()
            return self.vote([slot, self.leaf()]) if self.is_odd() else slot
        members = self.some(lambda: self.tree(depth - 1))
        return self.standby(members, 1) if self.is_odd() else self.vote(members)


def _written(design, nodes, named):
    if design.name in named:
        return named[design.name]
    members = []
    for member in design.members:
        members.append(_written(member, nodes, named))
        if design.kind == "standby":
            nodes.append(Node("seat", (members.pop(),)))
            members.append(len(nodes) - 1)
    switch = design.switch and _written(design.switch, nodes, named)
    links = BRIDGE if design.kind == "network" else ()
    fields = design.need, switch, design.number, links
    nodes.append(Node(design.kind, tuple(members), *fields, likeness=design.likeness))
    if design.name:
        named[design.name] = len(nodes) - 1
    return len(nodes) - 1


def _machine(designer, random):
    top, nodes, named = designer.tree(random.choice([1, 1, 2])), [], {}
    if random.random() < 0.85:
        roots = (_written(top, nodes, named),)
        # It may be only one of the blocks under the top that is asked about.
        asked = random.choice(nodes[-1].members) if random.random() < 0.15 else roots[0]
        return Machine(nodes, roots, (asked,) if nodes[asked].kind != "seat" else roots)
    roots = tuple(_written(member, nodes, named) for member in top.members)
    return Machine(nodes, roots, tuple(random.sample(roots, random.choice([1, 1, 2]))))


def random_case(seed, most_leaves):
    random = Random(seed)
    machine = _machine(designer := _Designer(random), random)
    while len(machine.leaves) > most_leaves:
        machine = _machine(designer := _Designer(random), random)
    with_repair = random.random() < 0.5
    rates, starts, schedules = [], [], []
    for _ in range(KINDS):
        rate, repair = random.uniform(0.5, 2), random.uniform(1, 3)
        rates.append((rate, rate * random.choice([0, 0, 0.4]), 0 if designer.is_odd() else repair))
        starts.append(random.choice([0.7, 0.7, 0.7, 0.0]) if designer.is_odd() else 1.0)
        schedules.append(random.choice([1, 2]) if designer.is_odd() else 0)
    kinds = {leaf: machine.nodes[leaf].likeness for leaf in machine.leaves}
    chances = {leaf: starts[kind] for leaf, kind in kinds.items()}
    chances |= {group: machine.nodes[group].number for group in machine.groups}
    numbers = ChainNumbers(
        {leaf: rates[kind] for leaf, kind in kinds.items()},
        {node: (chance, 1 - chance) for node, chance in chances.items()},
        {group: machine.nodes[group].number for group in machine.loads},
    )
    facts = Facts.of(numbers, [leaf for leaf, kind in kinds.items() if rates[kind][1]])
    if with_repair:
        first, second = (frozenset(n for n in kinds if schedules[kinds[n]] == s) for s in (1, 2))
        facts = facts._replace(
            repaired=frozenset(leaf for leaf, kind in kinds.items() if rates[kind][2]),
            with_repair=True,
            tested=first | second,
            rounds=tuple(dict.fromkeys(filter(None, (first, second, first | second)))),
        )
    return Case(machine, numbers, facts)


def course(chain, numbers, pace, steps=40):
    """Return each pattern's chance after each step of the chain, uniformised at a `pace`.

    The rounds of proof tests take turns, every few steps. None stands for absorption.
    """
    values, size = np.array(chain.terms.values(numbers), dtype=float), len(chain.rows)

    def moved(ways, chances):
        return np.bincount(ways.targets, chances[ways.sources] * values[ways.terms], size)

    exits = np.bincount(chain.transitions.sources, values[chain.transitions.terms], size)
    chances, history = moved(chain.start, np.ones(1)), []
    for step in range(steps):
        history.append(np.bincount(chain.rows, chances))
        chances = chances * (1 - exits / pace) + moved(chain.transitions, chances) / pace
        if chain.jumps and step % 7 == 6:
            chances = moved(chain.jumps[step // 7 % len(chain.jumps)], chances)
    by_pattern = dict(zip([None, *chain.patterns], np.transpose(history), strict=True))
    return {pattern: chances for pattern, chances in by_pattern.items() if chances.any()}


def fastest_exit(chain, numbers):
    values = np.array(chain.terms.values(numbers), dtype=float)
    return np.bincount(chain.transitions.sources, values[chain.transitions.terms], 1).max() + 1
