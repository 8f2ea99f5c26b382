"""The chains that the search finds: their sizes, their lumping, and their proof tests."""

from itertools import product
from math import comb, exp

import numpy as np
import pytest
from random_machines import course, fastest_exit, random_case
from scipy.linalg import expm
from support import close

import relmodel
from relmodel.dynamic.assembly import Assembly, PartOutput, bind
from relmodel.dynamic.budget import TooManyStatesError
from relmodel.dynamic.chain import Facts, chain_key
from relmodel.dynamic.search import find_chain
from relmodel.dynamic.states import guessing
from relmodel.dynamic.terms import ChainNumbers
from relmodel.life.ageing import ProofTests
from relmodel.support import limits


class Built:
    """The chain of a model's system, in which only the system is watched."""

    def __init__(self, text, with_repair=False, rounds=(), most=100_000, reduced=True):
        study = relmodel.loads(f"mission 1 h\n{text}")._instance.study()
        self.machine = Assembly(study.graph, study.setting, 5000).machine(["s"], [PartOutput("s")])
        bound = bind(self.machine, study.setting)
        self.numbers = ChainNumbers.of(bound)
        self.facts = Facts.of_bound(bound, with_repair, rounds)
        self.chain = find_chain(
            self.machine, self.facts, lambda up: not (with_repair or up[0]), most, reduced
        )
        self.size = len(self.chain.rows)
        self.values = np.array(self.chain.terms.values(self.numbers), dtype=float)
        self.start = self.matrix(self.chain.start)[0]
        self.is_down = np.array([True, *(not up for (up,) in self.chain.patterns)])[self.chain.rows]

    def matrix(self, ways):
        matrix = np.zeros((self.size, self.size))
        np.add.at(matrix, (ways.sources, ways.targets), self.values[ways.terms])
        return matrix

    def onward(self, time):
        return propagator(self.matrix(self.chain.transitions), time)


def propagator(rates, time):
    return expm((rates - np.diag(rates.sum(axis=1))) * time)


def unlike(count, need, attributes):
    lines = [
        f"element u{n} = exponential(rate = {n + 1} /h) with {attributes}" for n in range(count)
    ]
    members = ", ".join(f"u{n}" for n in range(count))
    return "\n".join([*lines, f"system s = standby({members}, need = {need})"])


def pool(spares, system, switch=1):
    names = ", ".join(f"spare{n}" for n in range(spares))
    return f"""
element {names} = exponential(rate = 0.2 /h) with mttr = 0.5 h, shared = true
element unit = exponential(rate = 0.1 /h) with mttr = 1 h
block slot = standby(unit, {names}, switch = {switch})
block pair = parallel(2 * slot)
system s = {system}
"""


def assert_same_course(small, full, numbers):
    pace = max(fastest_exit(small, numbers), fastest_exit(full, numbers))
    got, expected = course(small, numbers, pace), course(full, numbers, pace)
    assert got.keys() == expected.keys()
    for pattern, chances in expected.items():
        np.testing.assert_allclose(got[pattern], chances, rtol=1e-12, atol=0)


@pytest.mark.parametrize("first_seed", range(0, 200, 40))
def test_lumping_and_forgetting_change_no_chance(first_seed):
    fewer = 0
    for case in (random_case(seed, most_leaves=8) for seed in range(first_seed, first_seed + 40)):
        small, full = (
            find_chain(case.machine, case.facts, case.is_fatal, 10**6, reduced)
            for reduced in (True, False)
        )
        assert_same_course(small, full, case.numbers)
        fewer += len(small.rows) < len(full.rows)
        if not case.facts.with_repair:
            sources, targets, _ = small.transitions
            assert ((targets > sources) | (targets == 0)).all()
    assert fewer > 20


def test_guesses_leave_just_the_states_that_can_be_reached(monkeypatch):
    def chains():
        return [find_chain(c.machine, c.facts, c.is_fatal, 10**6) for c in cases]

    cases = [random_case(seed, most_leaves=8) for seed in range(1000, 1050)]
    plain = chains()
    monkeypatch.setattr(guessing, "_LONG_RUN", 2)
    for case, guessed, expected in zip(cases, chains(), plain, strict=True):
        assert sorted(guessed.patterns) == sorted(expected.patterns)
        assert len(guessed.rows) == len(expected.rows)
        assert_same_course(guessed, expected, case.numbers)


def test_a_thousand_like_members_are_a_chain_of_their_count():
    element = "element a = exponential(rate = 1 /h) with dormant = 0.25"
    built = Built(f"{element}\nsystem s = standby(1000 * a, need = 400)")
    rates = built.matrix(built.chain.transitions)
    assert built.size == 602
    expected = [400 + 0.25 * spares for spares in range(600, 0, -1)]
    assert np.diagonal(rates, 1)[1:].tolist() == expected
    assert rates[-1, 0] == 400
    assert rates.sum() == sum(expected) + 400


@pytest.mark.parametrize(
    ("text", "with_repair"),
    [
        # A spare that comes back goes to the first pair, whether or not another needs it more.
        (pool(1, "series(3 * pair)"), True),
        # It goes to the first slot, whether that is stuck or would have had a changeover.
        (pool(2, "kofn(2, 4 * slot)", switch=0.5), True),
        # Another group is served between like slots.
        (pool(2, "kofn(3, 2 * slot, standby(2 * unit, spare0, spare1), 2 * slot)"), False),
        (pool(2, "kofn(3, 2 * slot, standby(2 * unit, spare0, spare1), 2 * slot)"), True),
        # The cause leaves all the slots short at once.
        (pool(2, "series(3 * pair)") + "common_cause c = beta(30%, unit)", False),
        (pool(2, "kofn(2, 4 * slot)", switch=0.5) + "common_cause c = beta(30%, unit)", False),
    ],
)
def test_the_order_in_which_groups_are_served_is_kept(text, with_repair):
    small, full = (Built(text, with_repair, reduced=reduced) for reduced in (True, False))
    assert_same_course(small.chain, full.chain, small.numbers)


def test_a_large_repaired_pool_is_the_chain_of_two_counts():
    slots, spares = 30, 4
    built = Built(pool(spares, f"kofn(28, {slots} * slot)"), with_repair=True)
    counts = list(product(range(slots + 1), range(spares + 1)))  # of failed units and spares
    rates = np.zeros((len(counts), len(counts)))
    for source, (units, lost) in enumerate(counts):
        for after, rate in (
            ((units + 1, lost), 0.1 * (slots - units)),
            ((units - 1, lost), 1.0 * units),
            ((units, lost + 1), 0.2 * min(units, spares - lost)),
            ((units, lost - 1), 2.0 * lost),
        ):
            if rate:
                rates[source, counts.index(after)] = rate
    is_down = [units - (spares - lost) > 2 for units, lost in counts]
    assert built.size == 1 + len(counts)
    got = (built.start @ built.onward(3))[built.is_down].sum()
    assert got == close(propagator(rates, 3)[0, is_down].sum(), 1e-11)


def test_pairs_of_slots_are_lumped_without_repair():
    assert Built(pool(2, "series(5 * pair)")).size < 100
    assert Built(pool(4, "series(15 * pair)", switch=0.9)).size < 1500


def test_unlike_repaired_members_have_a_state_for_each_set_that_has_failed():
    study = relmodel.loads(unlike(14, 10, "mttr = 1 h, dormant = 0.5"))._instance.study()
    machine = Assembly(study.graph, study.setting, 100).machine(["s"], [PartOutput("s")])
    facts = Facts.of_bound(bind(machine, study.setting), with_repair=True)
    chain = find_chain(machine, facts, lambda _: False, 2**14)
    assert (len(chain.rows), len(chain.transitions.terms)) == (1 + 2**14, 14 * 2**14)
    is_up = np.array([False, *(up for (up,) in chain.patterns)])[chain.rows]
    survived = sum(comb(14, failed) for failed in range(5))
    assert np.flatnonzero(is_up).tolist() == list(range(1, survived + 1))
    with pytest.raises(TooManyStatesError):
        find_chain(machine, facts, lambda _: False, 2**14 - 1)


@pytest.mark.parametrize("with_repair", [False, True])
def test_a_hopeless_search_is_given_up(with_repair):
    with pytest.raises(TooManyStatesError):
        Built(unlike(60, 20, "mttr = 1 h, dormant = 0.5"), with_repair, most=50_000)


def test_too_many_unlike_trials_are_given_up(monkeypatch):
    monkeypatch.setattr(limits, "MARKOV_TERMS", 5000)
    chances = ", ".join(f"fixed(0.{n})" for n in range(11, 51))
    with pytest.raises(TooManyStatesError):
        Built(f"system s = standby(kofn(20, {chances}), fixed(0.25))")


def test_like_trials_at_the_start_are_counted_and_not_listed():
    built = Built("system s = standby(kofn(30, 60 * fixed(0.5)), fixed(0.25))")
    fails = sum(comb(60, works) for works in range(30)) / 2**60
    assert built.start[0] == close(fails * 0.75)


def test_one_chain_serves_every_value_that_keeps_the_same_zeros():
    def built(rate, switch):
        element = f"element a = exponential(rate = {rate} /h)"
        return Built(f"{element}\nsystem s = standby(load_sharing(2 * a), a, switch = {switch})")

    first, second, certain = built(1, 0.9), built(3, 0.5), built(1, 1)
    keys = [chain_key(b.machine, b.facts) for b in (first, second, certain)]
    assert len({keys[0], keys[1]}) == 1
    assert keys[2] != keys[0]
    arrays = ChainNumbers(
        *(
            {n: np.stack([one[n], other[n]], axis=-1) for n in one}
            for one, other in zip(first.numbers, second.numbers, strict=True)
        )
    )
    together = [np.broadcast_to(value, 2) for value in first.chain.terms.values(arrays)]
    np.testing.assert_allclose(np.transpose(together), [first.values, second.values], rtol=1e-15)


def test_a_hidden_failure_is_repaired_only_from_its_test():
    text = """
element a = exponential(rate = 0.3 /h) with test_interval = 2 h, mttr = 0.5 h, dormant = 1
system s = standby(2 * a)
"""
    built = Built(text, with_repair=True, rounds=[{ProofTests(2, 2)}])
    before = built.start @ built.onward(2)
    after = before @ built.matrix(built.chain.jumps[0]) @ built.onward(1)
    # The two are hot, and so independent. Each is working, hidden or in repair.
    failed = 1 - exp(-0.6)
    rates = np.array([[0, 0.3, 0], [0, 0, 0], [2, 0, 0]])
    works = (np.array([1 - failed, 0, failed]) @ propagator(rates, 1))[0]
    assert before[built.is_down].sum() == close(failed**2)
    assert after[built.is_down].sum() == close((1 - works) ** 2)


def test_a_round_of_tests_mends_just_its_own_leaves():
    text = """
element a = exponential(rate = 1 /h) with test_interval = 1 h
element b = exponential(rate = 1 /h) with test_interval = 2 h
system s = standby(series(a, b), fixed(0.5), switch = 0.9)
"""
    first, second = ProofTests(1, 1), ProofTests(2, 2)
    built = Built(text, with_repair=True, rounds=[{first}, {first, second}])
    alone, together = map(built.matrix, built.chain.jumps)
    assert alone.sum(axis=1)[1:] == pytest.approx(1)
    before = built.start @ built.onward(1)
    # The spare is tried as the first of the two fails, and the other then stops ageing.
    assert before[built.is_down].sum() == close((1 - exp(-2)) * 0.55)
    assert (before @ alone)[built.is_down].sum() == close((1 - exp(-2)) / 2 * 0.55)
    assert (before @ together)[built.is_down].sum() == 0
