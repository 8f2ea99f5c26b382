"""Rings of like spares, and groups that are plain functions of their members' lives."""

import itertools

import mpmath
import numpy as np
import pytest
from dependent import DISGUISED, EXPONENTIAL
from mpmath import exp, mpf, quad
from support import close

import relmodel
from relmodel.dynamic import select
from relmodel.dynamic.attempts import integrals

MEASURES = ("unreliability", "reliability", "hazard")


def load(text):
    return relmodel.loads("mission 1\n" + text)


def figures(model, times):
    return np.array([[getattr(model, name)(time) for name in MEASURES] for time in times])


def two_stage_ring(running, spares, pace, changeover, time):
    """R, Q and the density of a ring whose members fail after two stages, each at the rate 1.

    A state has the stages of the running members, and those of the waiting ones in their order.
    Its chain is summed by uniformization, in which every term is positive.
    """
    fastest = running + spares * pace

    def moves(serving, waiting):
        for place, stage in enumerate(serving):
            others = serving[:place] + serving[place + 1 :]
            if stage == 0:
                yield 1, (tuple(sorted((*others, 1))), waiting)
            elif waiting:
                yield changeover, (tuple(sorted((*others, waiting[0]))), waiting[1:])
                yield 1 - changeover, None
            else:
                yield 1, None
        for turn, stage in enumerate(waiting):
            yield pace, (serving, waiting[:turn] + (1,) * (stage == 0) + waiting[turn + 1 :])
        yield (spares - len(waiting)) * pace, (serving, waiting)

    chances, lost, totals = {((0,) * running, (0,) * spares): 1.0}, 0.0, np.zeros(3)
    weight = float(exp(-fastest * time))
    for step in range(1, int(3 * fastest * time) + 40):
        later, flow = {}, 0.0
        for state, chance in chances.items():
            for rate, after in moves(*state):
                if after is None:
                    flow += chance * rate
                else:
                    later[after] = later.get(after, 0.0) + chance * rate / fastest
        totals += weight * np.array([sum(chances.values()), lost, flow])
        chances, lost, weight = later, lost + flow / fastest, weight * fastest * time / step
    return totals


@pytest.mark.parametrize(
    ("running", "spares", "pace", "changeover"),
    [(4, 4, 0.1, 1), (3, 3, 0.5, 0.9), (2, 3, 1, 0.99), (1, 3, 0.3, 0.8), (5, 1, 0.2, 0.7)],
)
def test_a_warm_ring_agrees_with_the_chain_of_its_stages(running, spares, pace, changeover):
    model = load(
        f"element u = gamma(shape = 2, scale = 1) with dormant = {pace}\n"
        f"system s = standby({running + spares} * u, need = {running}, switch = {changeover})"
    )
    assert model.curve(points=2).method == "numerical"
    for time in (1e-5, 0.05, 2):
        works, fails, density = two_stage_ring(running, spares, pace, changeover, time)
        assert model.reliability(time) == close(works, 1e-9)
        assert model.unreliability(time) == close(fails, 1e-9)
        assert model.hazard(time) == close(density / works, 1e-9)


# Each has a Markov chain if the lives in braces are exponential.
RINGS = {
    "a dormant life": "element u = {0} with dormant = {2}\nsystem s = standby(6 * u, need = 3)",
    "unlike running members": "element u = {0} with dormant = 0.3\n"
    "system s = standby({1}, {2}, 4 * u, need = 3, switch = 0.9)",
    "warm members that may not start": "element u = mixture(0.2: fixed(0), 0.8: {0}) "
    "with dormant = 0.3\nsystem s = standby(5 * u, need = 2, switch = 0.9)",
    "cold members that may not start": "element u = mixture(0.2: fixed(0), 0.8: {0})\n"
    "system s = standby(5 * u, need = 2, switch = 0.9)",
    "parts that wait in their own ways": "element a = {0} with dormant = 0.5\n"
    "system s = standby(5 * series(a, {1}, fixed(0.9)), need = 2, switch = 0.8)",
    "a switch that may not start": "element u = {0} with dormant = 0.3\n"
    "system s = standby(6 * u, need = 3, switch = fixed(0.9))",
    "a switch that ages": "element u = {0} with dormant = 0.3\n"
    "system s = standby(5 * u, need = 2, switch = mixture(0.1: fixed(0), 0.9: {1}))",
    "one running behind a switch": "element a = {0} with dormant = 0.5\n"
    "system s = standby(4 * series(a, fixed(0.9)), switch = series({1}, fixed(0.8)))",
    "an importance": "element u = {0} with dormant = 0.3\n"
    "block b = standby(5 * u, need = 2) with importance = 0.5\nsystem s = series(b)",
}


@pytest.mark.parametrize("name", RINGS)
def test_a_ring_agrees_with_its_markov_chain(name):
    exact, ring = (
        load(RINGS[name].format(*map(life.format, (1, 2, 3)))) for life in (EXPONENTIAL, DISGUISED)
    )
    assert [model.curve(points=2).method for model in (exact, ring)] == ["exact", "numerical"]
    times = (0.001, 1, 12)
    assert figures(ring, times) == pytest.approx(figures(exact, times), rel=1e-9, abs=0)
    assert ring.unreliability(0) == close(exact.unreliability(0))
    assert ring.mttf() == close(exact.mttf(), 1e-9)


@pytest.mark.parametrize("dormant", ["0.4", "weibull(shape = 0.8, scale = 5)"])
@pytest.mark.parametrize("shape", [0.6, 3])
def test_a_ring_agrees_with_the_orders_of_its_failures(shape, dormant, monkeypatch):
    text = (
        f"element u = weibull(shape = {shape}, scale = 1) with dormant = {dormant}\n"
        "system s = standby(4 * u, need = 2, switch = 0.95)"
    )
    by_places = figures(load(text), (0.01, 1.5))
    rows = [row for row in select.SOLVERS if row.attempt is not integrals.spare_pool]
    monkeypatch.setattr(select, "SOLVERS", rows)
    assert by_places == pytest.approx(figures(load(text), (0.01, 1.5)), rel=1e-9, abs=0)


def test_no_digit_depends_on_the_tables_that_were_made_before():
    text = "element u = weibull(shape = 2, scale = 3) with dormant = 0.2\n"
    text += "system s = standby(5 * u, need = 2)"
    used = load(text)
    used.mttf(), used.reliability(7), used.unreliability(1e-9)
    assert used.unreliability() == load(text).unreliability()


@pytest.mark.parametrize(
    "group", ["standby({}, need = {})", "load_sharing({}, need = {}, exponent = 0)"]
)
@pytest.mark.parametrize("need", [1, 2, 4])
@pytest.mark.parametrize("time", ["1e-20", "0.7", "9"])
def test_members_that_age_regardless_are_an_exact_vote(group, need, time):
    dormant = " with dormant = 1" if group.startswith("standby") else ""
    model = load(
        f"element u = weibull(shape = 2, scale = 1){dormant}\n"
        f"element v = mixture(0.1: fixed(0), 0.9: weibull(shape = 0.5, scale = 1)){dormant}\n"
        f"system s = {group.format('3 * u, 2 * v', need)}"
    )

    def chance(t, is_up):
        works = [exp(-(t**2))] * 3 + [mpf("0.9") * exp(-mpmath.sqrt(t))] * 2
        return sum(
            mpmath.fprod(r if up else 1 - r for r, up in zip(works, states, strict=True))
            for states in itertools.product([False, True], repeat=5)
            if (sum(states) >= need) == is_up
        )

    with mpmath.workdps(250):
        t = mpf(time)
        works, fails = chance(t, True), chance(t, False)
        density = mpmath.diff(lambda u: chance(u, False), t, h=t / 10**40)
    assert model.curve(points=2).method == "exact"
    assert figures(model, [float(time)])[0].tolist() == [
        close(fails), close(works), close(density / works)
    ]  # fmt: skip


def test_a_vote_of_integrated_members_is_not_called_exact():
    model = load(
        "element u = weibull(shape = 2, scale = 1)\n"
        "system s = load_sharing(4 * standby(2 * u), need = 2, exponent = 0)"
    )
    assert model.curve(points=2).method == "numerical"


@pytest.mark.parametrize("time", ["1e-9", "1", "20"])
def test_a_load_shared_to_the_last_member_lasts_for_the_mean_of_the_lives(time):
    # Gamma lives of one scale add up to a gamma life.
    model = load(
        "system s = load_sharing(4 * gamma(shape = 1.5, scale = 1), gamma(shape = 0.7, scale = 1))"
    )
    shape, used = mpf("6.7"), 5 * mpf(time)
    works = mpmath.gammainc(shape, used, regularized=True)
    assert figures(model, [float(time)])[0].tolist() == [
        close(mpmath.gammainc(shape, 0, used, regularized=True), 1e-9),
        close(works, 1e-9),
        close(5 * used ** (shape - 1) * exp(-used) / mpmath.gamma(shape) / works, 1e-9),
    ]
    assert model.mttf() == close(shape / 5)


def test_the_mean_of_the_lives_agrees_with_the_integral_over_the_failures():
    model = load("system s = load_sharing(3 * weibull(shape = 2, scale = 1))")

    def after(first, second):
        """The density of two failures at these ages, and the chance that the third is too soon."""
        # They come at the times first and first + (second - first) / 1.5.
        last = second + 3 * (1 - first - (second - first) / mpf("1.5"))
        both = 24 * first * second * exp(-(first**2) - second**2)
        return both * (exp(-(second**2)) - exp(-(last**2)))

    def given(first):
        return quad(lambda second: after(first, second), [first, 1.5 - first / 2], maxdegree=3)

    assert model.unreliability() == close(quad(given, [0, 1], maxdegree=3), 1e-9)
