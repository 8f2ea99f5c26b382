"""What makes large chains quick, each against a way that is slow or needs no chain."""

from math import exp

import numpy as np
import pytest
from random_machines import random_case
from scipy.linalg import expm
from scipy.sparse import csr_array
from support import close
from test_chain_solvers import assert_same_availability, hot_group_and_vote
from test_state_spaces import Built, assert_same_course

import relmodel
from relmodel.dynamic import line_up
from relmodel.dynamic.budget import Budget, TooManyStatesError
from relmodel.dynamic.machine import Machine
from relmodel.dynamic.problems import first_has_failed
from relmodel.dynamic.search import find_chain
from relmodel.dynamic.solvers import ctmc
from relmodel.evaluation.watching import HighestBlocks
from relmodel.numerics.markov import UNDERFLOW, balance
from relmodel.numerics.markov.chebyshev import chebyshev_stretch
from relmodel.numerics.markov.sparse import SparseChain
from relmodel.numerics.markov.uniformisation import Steps


def stretch_of(rates, start, length):
    steps = Steps(SparseChain(csr_array(rates), is_exact=False))
    return chebyshev_stretch(steps, start, length, csr_array(np.eye(len(start))), UNDERFLOW)


def test_chebyshev_keeps_the_digits_of_two_members_that_are_hardly_ever_down():
    failures, repairs = np.array([1e-40, 1e-60]), np.array([0.01, 30])
    first, second = (np.array([[0, f], [r, 0]]) for f, r in zip(failures, repairs, strict=True))

    def chances(time):
        down = failures / repairs * -np.expm1(-repairs * time)
        return np.kron([1, down[0]], [1, down[1]])

    stretch = stretch_of(np.kron(first, np.eye(2)) + np.kron(np.eye(2), second), chances(0.3), 200)
    times = np.array([0, 1e-9, 0.02, 7, 200])
    np.testing.assert_allclose(stretch.at(times), [chances(0.3 + t) for t in times], rtol=1e-11)
    np.testing.assert_allclose(stretch.end(), chances(200.3), rtol=1e-11)


def test_chebyshev_is_right_or_gives_way_on_a_chain_that_goes_round():
    rates, start = np.roll(np.eye(12), 1, axis=1), np.arange(1, 13) / 78
    expected = start @ expm((rates - np.eye(12)) * 3)
    np.testing.assert_allclose(stretch_of(rates, start, 3).end(), expected, rtol=1e-11)
    assert stretch_of(rates, start, 300) is None


def test_the_mttf_of_a_chain_that_is_solved_level_by_level(monkeypatch):
    monkeypatch.setattr(balance, "_LARGE", 0)
    monkeypatch.setattr(balance, "CALL", 1)
    group, vote = hot_group_and_vote([""] * 9, 2)
    assert group.mttf() == close(vote.mttf(), 1e-8)


def test_a_chain_that_would_take_too_long_keeps_its_long_run_and_is_else_simulated(monkeypatch):
    monkeypatch.setattr(ctmc, "MOST_FOLLOWED", 0)
    group, vote = hot_group_and_vote([f", mttr = {n + 2}00 h" for n in range(8)], 7, "1 y")
    ours, theirs = group.availability(), vote.availability()
    assert ours.unavailability == close(theirs.unavailability, 1e-8)
    assert ours.accuracy["mean"].method == "simulated"
    assert abs(ours.pfd - theirs.pfd) < 4 * ours.accuracy["mean"].standard_error


SLOTS = """
mission 1 y
element bus = weibull(shape = 1.5, scale = 3 y) with mttr = 80 h
element unit = exponential(rate = 50 FPMH) with mttr = 240 h
element spare, last = exponential(rate = 30 FPMH) with shared = true, dormant = 0.1, mttr = 500 h
block slot = standby(unit, spare, last)
block pair = parallel(2 * slot)
"""


@pytest.mark.parametrize(
    "system",
    [
        "series(bus, 4 * slot)",
        "parallel(bus, 3 * slot)",
        "kofn(4, 2 * bus, 4 * slot)",
        "kofn(2, 3 * bus, 3 * slot)",
        "kofn(3, bus, 2 * pair, slot)",
        "parallel(series(bus, 2 * slot), kofn(2, weibull(shape = 2, scale = 2 y), 2 * slot))",
        "series(bus, failed(kofn(3, weibull(shape = 2, scale = 2 y), 3 * slot)))",
    ],
)
def test_counting_the_groups_in_a_vote_is_as_good_as_watching_each(system, monkeypatch):
    def figures():
        model = relmodel.loads(f"{SLOTS}system s = {system}")
        predicted = model.predict()
        if "failed" in system:
            return [predicted.unreliability]
        repaired = model.availability()
        return [predicted.unreliability, predicted.hazard, repaired.pfd, repaired.frequency]

    counted = figures()
    monkeypatch.setattr(HighestBlocks, "watches", lambda self, block: ())
    assert counted == pytest.approx(figures(), rel=1e-9, abs=0)


def test_many_slots_beside_a_bus_need_no_block_of_their_own():
    systems = "series(bus, 20 * slot)", "series(bus, series(20 * slot))"
    assert_same_availability(*(relmodel.loads(f"{SLOTS}system s = {text}") for text in systems))


def test_a_line_up_gives_each_group_the_chain_that_it_has_alone(monkeypatch):
    monkeypatch.setattr(line_up, "_FEWEST", 2)
    lined_up = 0
    for case in (random_case(seed, most_leaves=9) for seed in range(3000, 3120)):
        for group in () if case.facts.with_repair else case.machine.groups:
            machine = Machine(case.machine.nodes, case.machine.roots, (group,))
            if line := line_up.line_up(machine, case.facts):
                both = find_chain(*line[:2], first_has_failed, 10**6, starts=line.starts)
                alone = find_chain(machine, case.facts, first_has_failed, 10**6, reduced=False)
                assert_same_course(line.own_part(both), alone, case.numbers)
                lined_up += 1
    assert lined_up > 50


def test_each_of_many_slots_has_its_own_chance_of_the_spare():
    slots = (
        relmodel.loads("""
element spare = fixed(1) with shared = true
block slot = standby(fixed(0.7), spare, switch = 0.9)
system s = parallel(9 * slot)
""")
        .predict()
        .blocks
    )
    for before in range(9):
        expected = 0.7 + 0.3 * 0.9 * (1 - 0.3 * 0.9) ** before
        assert slots[f"slot[{before + 1}]"].reliability == close(expected)


@pytest.mark.parametrize("switch", [1, 0.9])
def test_rules_that_go_round_in_a_circle_are_given_up_at_once(switch, monkeypatch):
    spent = []
    monkeypatch.setattr(Budget, "spend", lambda *_: spent.append(1) or len(spent) < 500 or 1 / 0)
    text = f"""
element a, b, c, x = exponential(rate = 1 /h) with mttr = 1 h
system s = standby(series(standby(a, x), standby(b, x)), c, switch = {switch})
"""
    with pytest.raises(TooManyStatesError):
        Built(text, with_repair=True)


@pytest.mark.parametrize(("repair", "mended"), [("", 1), (", mttr = 1 h", 1 - exp(-0.5))])
def test_a_test_finds_a_spare_that_fails_to_start_at_that_instant(repair, mended):
    # The test at 1 h mends a. The series is taken back, and calls on the spare if b has failed.
    fails_once = "mixture(1: fixed(0), 0: exponential(rate = 1e-30 /h)) with test_interval = 1 h"
    model = relmodel.loads(f"""
mission 1.5 h
element a = {fails_once}
element b = exponential(rate = 2 /h) with dormant = 1
element spare = {fails_once}{repair}
system s = standby(series(a, standby(b, spare)), fixed(0))
""")
    assert model.availability().point == close(exp(-3) + (1 - exp(-2)) * mended)
