from fractions import Fraction
from math import comb

import mpmath
import networkx
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import close, diagrams, elements_of, failed_states, text_of

import relmodel

CHANCES = ["0", "1e-25", "1e-9", "0.01", "0.3", "0.5", "0.999", "0.99999999999999999999", "1"]


@settings(max_examples=250)
@given(diagrams(negations=True), st.data())
def test_both_tails_agree_with_enumeration(things, data):
    fails = {name: data.draw(st.sampled_from(CHANCES)) for name in elements_of(things)}
    lives = {name: f"fixed(unreliability = {q})" for name, q in fails.items()}
    model = relmodel.loads(text_of(things, lives))
    exact = {name: Fraction(q) for name, q in fails.items()}
    expected = failed_states(things)(exact)
    assert model.unreliability() == close(expected, 1e-12)
    assert model.reliability() == close(1 - expected, 1e-12)
    blocks = model.predict().blocks
    for thing in things:
        if thing.name in blocks:
            expected = failed_states(things, thing)(exact)
            assert blocks[thing.name].unreliability == close(expected, 1e-12)


@settings(max_examples=60)
@given(diagrams(most=7, negations=True), st.data())
def test_hazard_is_the_derivative(things, data):
    choices = st.sampled_from(["1e-12", "1e-4", "0.1", "1", "20"])
    rates = {name: data.draw(choices) for name in elements_of(things)}
    lives = {name: f"exponential(rate = {rate})" for name, rate in rates.items()}
    unreliability = failed_states(things)

    def cumulative(time):
        fails = {name: -mpmath.expm1(-mpmath.mpf(rate) * time) for name, rate in rates.items()}
        return -mpmath.log1p(-unreliability(fails))

    with mpmath.workdps(150):
        assume(mpmath.isfinite(cumulative(1)) and cumulative(1) < 300)
        expected = mpmath.diff(cumulative, 1)
    assert relmodel.loads(text_of(things, lives)).hazard(1) == close(expected, 1e-10)


@pytest.mark.parametrize(
    ("needed", "copies", "fails"),
    [(2, 4, "0.1"), (150, 180, "1e-3"), (990, 1000, "1e-5"), (500, 1000, "0.9"), (3, 400, "0.3")],
)
def test_votes_among_copies_are_binomial(needed, copies, fails):
    model = relmodel.loads(f"system s = kofn({needed}, {copies} * fixed(unreliability = {fails}))")
    q = Fraction(fails)
    expected = sum(comb(copies, n) * (1 - q) ** n * q ** (copies - n) for n in range(needed))
    assert model.unreliability() == close(expected, 1e-12)
    assert model.reliability() == close(1 - expected, 1e-12)


def test_vote_among_two_long_runs_and_a_single():
    model = relmodel.loads(
        "system s = kofn(545, 300 * exponential(rate = 1e-3), 250 * exponential(rate = 2e-3),"
        " exponential(rate = 0.1))"
    )

    def cumulative(time):
        tally = [1]
        for count, rate in ((300, "1e-3"), (250, "2e-3"), (1, "0.1")):
            works = mpmath.exp(-mpmath.mpf(rate) * time)
            for _ in range(count):
                pairs = zip([*tally, 0], [0, *tally], strict=True)
                tally = [same * works + fewer * (1 - works) for same, fewer in pairs][:7]
        return -mpmath.log(sum(tally))

    assert model.unreliability(1) == close(-mpmath.expm1(-cumulative(1)), 1e-12)
    assert model.hazard(1) == close(mpmath.diff(cumulative, 1), 1e-11)


def test_a_million_copies():
    model = relmodel.loads("element e = fixed(unreliability = 1e-9) system s = series(1000000 * e)")
    assert model.reliability() == close((1 - mpmath.mpf("1e-9")) ** 10**6, 1e-12)
    assert list(model.predict().elements) == ["e[1..1000000]"]


def test_deep_nesting():
    lines = ["element b0 = fixed(0.5)", "element common = fixed(0.9)"]
    lines += [f"block b{n} = series(b{n - 1}, common, fixed(0.9999))" for n in range(1, 1500)]
    model = relmodel.loads("\n".join([*lines, "system s = b1499"]))
    assert model.reliability() == close(Fraction("0.45") * Fraction("0.9999") ** 1499, 1e-12)


def test_copies_are_numbered_on_in_source_order():
    model = relmodel.loads("""
        element cpu = fixed(0.9)
        element bus = fixed(0.9) with shared = true
        block channel = series(cpu, bus)
        system s = series(parallel(2 * channel), 1 * channel, cpu)
    """)
    names = {"channel[1].cpu", "channel[2].cpu", "channel[3].cpu", "bus", "cpu"}
    assert set(model.predict().elements) == names
    assert model.reliability(block="channel[2]") == close(0.81, 1e-12)
    graph = model.graph()
    assert networkx.is_directed_acyclic_graph(graph)
    assert set(graph.pred["bus"]) == {"channel[1]", "channel[2]", "channel[3]"}
    assert any("bus is shared" in sentence for sentence in model.predict().assumptions)


def test_graph_lists_each_copy_under_its_own_block():
    model = relmodel.loads(
        "element e = fixed(0.9) block b = series(2 * e) system s = parallel(2 * b)"
    )
    assert set(model.graph().succ["b[2]"]) == {"b[2].e[1]", "b[2].e[2]"}


def test_duty_of_a_block_reaches_its_members():
    model = relmodel.loads("""
        element e = exponential(rate = 0.01) with duty = 50%
        block b = series(e) with duty = 20%
        system s = series(b)
    """)
    for block in (None, "b", "e"):
        assert model.reliability(100, block=block) == close(mpmath.exp(-0.1), 1e-12)


@pytest.mark.parametrize("copies", [300, 9_000_000])
@pytest.mark.parametrize("expected", [1e-250, 1e-12, 0.3, 60, 140])
@pytest.mark.parametrize("needed", [2, 50])
def test_a_vote_of_many_copies_keeps_its_digits(copies, expected, needed):
    text = f"{expected / copies:.3g}"
    with mpmath.workdps(60):
        chance = mpmath.mpf(text)
        terms = [
            mpmath.binomial(copies, n) * chance**n * (1 - chance) ** (copies - n)
            for n in range(min(copies + 1, 600))
        ]
        sides = [float(mpmath.fsum(side)) for side in (terms[:needed], terms[needed:])]
    model = relmodel.loads(f"system s = kofn({needed}, {copies} * fixed({text}))")
    found = [model.unreliability(), model.reliability()]
    assert found == pytest.approx(sides, rel=1e-12, abs=1e-300)
