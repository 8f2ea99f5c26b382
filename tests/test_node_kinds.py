"""A kind of node that has been added only in part is an error, and is never taken for a vote."""

import numpy as np
import pytest

from relmodel.dynamic.chain import Facts
from relmodel.dynamic.machine import Machine, Node, NodeNumbers
from relmodel.dynamic.rules import Rules
from relmodel.dynamic.simulation.layout import flattened
from relmodel.dynamic.simulation.missions import MissionSimulator
from relmodel.dynamic.simulation.static_blocks import static_state
from relmodel.dynamic.simulation.unseen import longest_lives
from relmodel.dynamic.states.forgetting import Forgetter
from relmodel.dynamic.states.symmetry import Symmetry
from relmodel.life.ageing import Ageing
from relmodel.life.curve import CERTAIN
from relmodel.life.distributions.exponential import Exponential

UNKNOWN = Node("priority_and", (0, 1))
NUMBERS = NodeNumbers(
    dict.fromkeys((0, 1), Ageing(CERTAIN, Exponential(rate=np.float64(1)))), {}, {}
)
FACTS = Facts.of_bound(NUMBERS, with_repair=False)


def pair(top):
    return Machine([Node("leaf"), Node("leaf"), top], (2,), (2,))


def rules(machine):
    return Rules(machine, dict.fromkeys((0, 1), CERTAIN), set(), with_repair=False)


def generator():
    return np.random.default_rng(0)


# Each reader is set up on a vote, and then meets the unknown kind in the vote's place.
READERS = {
    "twins": (lambda m: m, lambda m: Symmetry(m, FACTS).equals),
    "rules": (lambda m: m, rules),
    "working": (rules, lambda r: r.update_working(r.start())),
    "forgetting": (lambda m: m, Forgetter),
    "events": (lambda m: m, lambda m: flattened(m, NUMBERS)),
    "pieces": (lambda m: m, lambda m: MissionSimulator(m, NUMBERS, 1e6)),
    "lives": (lambda m: MissionSimulator(m, NUMBERS, 1e6), lambda s: s.lives(generator(), 3, 1.0)),
    "states": (lambda m: m, lambda m: static_state(m.nodes[2], np.ones((2, 3), bool))),
    "luck": (lambda m: m, lambda m: longest_lives(m, NUMBERS, 10)),
}


def test_a_machine_refuses_an_unknown_kind():
    with pytest.raises(AssertionError, match="priority_and"):
        pair(UNKNOWN)


@pytest.mark.parametrize("name", READERS)
def test_no_reader_takes_an_unknown_kind_for_a_vote(name):
    set_up, read = READERS[name]
    read(set_up(pair(Node("vote", (0, 1)))))
    machine = pair(Node("vote", (0, 1)))
    reader = set_up(machine)
    machine.nodes[2] = UNKNOWN
    with pytest.raises(AssertionError, match="priority_and"):
        read(reader)
