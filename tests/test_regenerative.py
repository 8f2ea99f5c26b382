"""The calculated long run of repaired groups whose times are not all exponential.

A gamma time of whole shape is so many exponential stages. So the reference here is a Markov chain
of stages, under the rules of docs/dependence.md, which are written out again below.
"""

import random
from typing import NamedTuple

import mpmath as mp
import numpy as np
import pytest
from scipy import stats
from support import close

import relmodel
from relmodel.dynamic.assembly import PartOutput
from relmodel.dynamic.attempts import regenerative
from relmodel.dynamic.problems import RepairedCluster
from relmodel.evaluation.groups import WatchedCurve
from relmodel.life.curve import Times

LOGNORMAL = "repair = lognormal(median = 20 h, sigma = 0.8)"


def problem(text):
    study = relmodel.loads(text)._instance.study()
    return RepairedCluster(study.evaluator.cluster(("s",)), [PartOutput("s", is_seen=False)])


def long_run(text):
    return regenerative.calculated_long_run(problem(text))


def figures(states):
    """Return the availability, the unavailability and the frequency."""
    state = WatchedCurve(states).at(Times(np.ones(1), with_hazard=True))
    return state.rows()[:, 0].tolist()


def all_close(expected, relative=1e-12):
    return [close(each, relative) for each in expected]


class Member(NamedTuple):
    life_stages: int
    life: float
    repair_stages: int
    repair: float
    dormant: float = 0.0

    def text(self):
        life = f"gamma(shape = {self.life_stages}, scale = {self.life / self.life_stages!r} h)"
        scale = self.repair / self.repair_stages
        repair = f"gamma(shape = {self.repair_stages}, scale = {scale!r} h)"
        return f"{life} with repair = {repair}, dormant = {self.dormant}"


class Group(NamedTuple):
    members: list[Member]
    need: int = 1
    switch: float = 1.0
    exponent: float | None = None  # of load sharing; None for standby

    def text(self):
        lines = [f"element m{index} = {each.text()}" for index, each in enumerate(self.members)]
        names = ", ".join(f"m{index}" for index in range(len(self.members)))
        if self.exponent is None:
            block = f"standby({names}, need = {self.need}, switch = {self.switch})"
        else:
            block = f"load_sharing({names}, need = {self.need}, exponent = {self.exponent})"
        return "\n".join([*lines, f"system s = {block}"])

    def working(self, stages):
        return {i for i, each in enumerate(self.members) if stages[i] < each.life_stages}

    def settled(self, stages, serving, is_stuck):
        """Yield the chance of each state that the changeovers end in."""
        free = self.working(stages) - serving
        if is_stuck or len(serving) >= self.need or not free:
            yield 1.0, (stages, frozenset(serving), is_stuck)
            return
        if self.switch < 1:
            yield 1 - self.switch, (stages, frozenset(serving), True)
        for chance, state in self.settled(stages, serving | {min(free)}, False):
            yield self.switch * chance, state

    def moves(self, state):
        """Yield the rate to each state that the end of one stage leads to."""
        stages, serving, is_stuck = state
        working = self.working(stages)
        for index, each in enumerate(self.members):
            if index not in working:
                rate = each.repair_stages / each.repair
            elif self.exponent is None:
                rate = each.life_stages / each.life * (1 if index in serving else each.dormant)
            else:
                load = len(stages) / max(len(working), self.need)
                rate = each.life_stages / each.life * load**self.exponent
            stage = (stages[index] + 1) % (each.life_stages + each.repair_stages)
            after = (*stages[:index], stage, *stages[index + 1 :])
            if stage == 0:
                now = set(sorted({*serving, index})[: self.need]), False
            else:
                now = serving & self.working(after), is_stuck
            if rate:
                yield from ((rate * p, state) for p, state in self.settled(after, *now))

    def reference(self):
        """Solve the chain by Grassmann, Taksar and Heyman's elimination, which never subtracts."""
        states = [((0,) * len(self.members), frozenset(range(self.need)), False)]
        numbers, moves = {states[0]: 0}, []
        for state in states:
            for rate, after in self.moves(state):
                if after not in numbers:
                    numbers[after] = len(states)
                    states.append(after)
                moves.append((numbers[state], numbers[after], rate))
        rates = np.zeros((len(states), len(states)))
        for before, after, rate in moves:
            rates[before, after] += rate
        reduced, chances = rates.copy(), np.ones(len(states))
        for last in range(len(states) - 1, 0, -1):
            reduced[:last, last] /= reduced[last, :last].sum()
            reduced[:last, :last] += np.outer(reduced[:last, last], reduced[last, :last])
        for state in range(1, len(states)):
            chances[state] = chances[:state] @ reduced[:state, state]
        chances /= chances.sum()
        up = np.array([len(serving) >= self.need for _, serving, _ in states])
        return [chances[up].sum(), chances[~up].sum(), (chances[up] @ rates[up][:, ~up]).sum()]


def random_member(draw, size, **given):
    life, repair = 10**size * draw.uniform(5, 20), draw.uniform(5, 20)
    return Member(draw.randint(1, 3), life, draw.randint(2, 3), repair)._replace(**given)


@pytest.mark.parametrize("seed", range(14))
def test_a_standby_pair_of_any_times_agrees_with_its_chain_of_stages(seed):
    draw = random.Random(seed)
    size = seed % 7  # Lives are up to a million repairs long.
    spare = random_member(draw, size, dormant=draw.choice([0, 0, 1e-6, 0.3]))
    group = Group([random_member(draw, size), spare], switch=draw.choice([1, 1, 0.98, 0.5]))
    states = long_run(group.text())
    assert states.method == "numerical"
    assert figures(states) == all_close(group.reference(), 1e-8)


@pytest.mark.parametrize(
    "group",
    [
        Group([Member(1, 200.0, 3, 30.0, 0.2)] * 2, switch=0.9),
        Group([Member(1, 200.0, 3, 30.0), Member(1, 200.0, 1, 30.0)]),
        Group([Member(1, 200.0, 3, 30.0), Member(1, 100.0, 3, 30.0)]),
        Group([Member(2, 200.0, 3, 30.0, 1)] * 2, switch=0.9),
        Group([Member(2, 200.0, 1, 30.0)] * 2),
        Group([Member(1, 200.0, 2, 30.0)] * 3, need=2, switch=0.9),
        Group([Member(1, 200.0, 2, 30.0, dormant) for dormant in (0, 0, 0.5)]),
    ],
)
def test_a_group_in_which_the_shapes_matter_gets_no_product_form(group):
    members = [each._replace(life_stages=1, repair_stages=1) for each in group.members]
    assert group.reference()[1] != close(group._replace(members=members).reference()[1], 1e-6)
    states = long_run(group.text())
    if len(members) == 2:
        assert states.method == "numerical"
        assert figures(states) == all_close(group.reference(), 1e-8)
    else:
        assert states is None


def insensitive_groups(draw):
    size = draw.choice([0, 1, 5])
    unlike = [random_member(draw, size, life_stages=2, repair_stages=2) for _ in range(3)]
    yield Group(unlike, need=draw.randint(1, 3), exponent=draw.uniform(0, 3))
    yield Group([unlike[0], *(each._replace(dormant=1) for each in unlike[1:])], draw.randint(1, 2))
    yield Group(unlike, need=3, switch=0.9)
    like = random_member(draw, size, life_stages=1, repair_stages=2)
    warm = like._replace(dormant=draw.choice([0, 0.1, 0.7]))
    yield Group([like, warm, warm, warm], need=draw.randint(1, 3))
    yield Group([like] * draw.randint(2, 4), switch=draw.uniform(0.5, 1))


@pytest.mark.parametrize("seed", range(6))
def test_each_product_form_agrees_with_the_chain_of_stages(seed):
    for group in insensitive_groups(random.Random(seed)):
        states = long_run(group.text())
        assert states.method == "exact"
        assert figures(states) == all_close(group.reference())


@pytest.mark.parametrize(
    ("life", "repair"),
    [
        ("weibull(shape = 0.6, scale = 2e7 h)", "lognormal(median = 9 h, sigma = 1.5)"),
        ("weibull(shape = 1, scale = 900 h, location = 400 h)", "weibull(shape = 2, scale = 3 h)"),
        ("normal(mean = 300 h, sd = 15 h)", "normal(mean = 10 h, sd = 0.2 h)"),
        ("lognormal(median = 900 h, sigma = 0.6)", "samples([2 h, 3.5 h, 8 h, 30 h])"),
    ],
)
def test_the_two_methods_agree_on_a_pair_that_shares_load(life, repair):
    asked = problem(
        f"""
        element a = {life} with repair = {repair}
        element b = weibull(shape = 2, scale = 4000 h) with {LOGNORMAL}
        system s = load_sharing(a, b, exponent = 1.5)
        """
    )
    with np.errstate(all="ignore"):
        raced = regenerative.pair(asked.cluster.by_elements(asked.watched), asked.what)
    assert figures(raced) == all_close(figures(regenerative.calculated_long_run(asked)), 1e-8)


def lognormal_mean_of(function):
    return mp.quad(lambda z: function(20 * mp.exp(0.8 * z)) * mp.npdf(z), mp.linspace(-12, 12, 7))


@pytest.mark.parametrize(
    ("repair", "mean_of"),
    [
        (LOGNORMAL, lognormal_mean_of),
        ("repair = samples([8 h])", lambda function: function(mp.mpf(8))),
    ],
)
@pytest.mark.parametrize("scale", [300, 2e7])
def test_a_worn_main_with_an_exponential_spare_has_its_formula(repair, mean_of, scale):
    """The spare is a chain of two states, which the cycles of the main drive."""
    with mp.workdps(25):
        rate, mending = 1 / mp.mpf(scale), 1 / mp.mpf(12)
        total, outage = rate + mending, mean_of(lambda time: time)
        kept = mean_of(lambda time: mp.exp(-total * time))
        # The chance that a repair of the spare outlasts a life of the main.
        outlasts = mp.quad(
            lambda x: -mp.expm1(-((x / mending / scale) ** 1.7)) * mp.exp(-x), [0, 1, 10, 100]
        )
        settled = rate / total
        at_call = settled * (1 - kept) * outlasts / (1 - kept * outlasts)
        down = settled * outage + (at_call - settled) * (1 - kept) / total
        cycle = scale * mp.gamma(1 + 1 / mp.mpf(1.7)) + outage
        expected = [1 - down / cycle, down / cycle, (at_call + rate * (outage - down)) / cycle]
    states = long_run(
        f"""
        element main = weibull(shape = 1.7, scale = {scale} h) with {repair}
        element spare = exponential(mtbf = {scale} h) with mttr = 12 h
        system s = standby(main, spare)
        """
    )
    assert figures(states) == all_close(expected, 1e-8)


@pytest.mark.parametrize(
    ("life", "frozen", "is_smooth"),
    [
        ("weibull(shape = 1.3, scale = 1000 h)", stats.weibull_min(1.3, 0, 1000), True),
        ("normal(mean = 5003 h, sd = 25 h)", stats.norm(5003, 25), True),
        ("normal(mean = 5003 h, sd = 8 h)", None, False),
        ("weibull(shape = 2, scale = 1e4 h, location = 3521 h)", None, False),
    ],
)
def test_a_spare_that_runs_in_equal_spells_is_right_or_is_not_calculated(life, frozen, is_smooth):
    """It is always mended before it is next needed, so its life alone decides the time down."""
    states = long_run(
        f"""
        element main = weibull(shape = 1, scale = 1000 h, location = 500 h)
            with repair = samples([16.8 h])
        element spare = {life} with repair = samples([20 h])
        system s = standby(main, spare)
        """
    )
    if not is_smooth:
        assert states is None
        return
    calls = frozen.sf(16.8 * np.arange(2000)).sum()
    expected = np.array([calls * 16.8 - frozen.mean(), 1]) / (calls * 1516.8)
    assert figures(states)[1:] == all_close(expected, 1e-8)


def test_a_thousand_members_keep_their_digits_far_in_the_tail():
    states = long_run(
        """
        element cell = weibull(shape = 1, scale = 1000 h) with repair = samples([5 h, 15 h])
        system s = load_sharing(1000 * cell, need = 800, exponent = 1)
        """
    )
    with mp.workdps(30):
        weights = [mp.mpf(1)]
        for down in range(1000):
            weights.append(weights[-1] * (1000 - down) * 10 / max(1000 - down, 800) / (down + 1))
        expected = [sum(weights[201:]) / sum(weights), weights[200] / sum(weights)]
    assert expected[0] < 1e-150
    assert figures(states)[1:] == all_close(expected)


def test_what_only_bears_on_the_start_is_forgotten():
    plain = f"element p = weibull(shape = 2, scale = 900 h) with {LOGNORMAL}"
    unsure = "mixture(0.9: weibull(shape = 2, scale = 900 h), 0.1: fixed(0))"
    group = "\nsystem s = standby(2 * p, switch = 0.99)"
    expected = figures(long_run(plain + group))
    for element in (plain + ", age = 500 h", f"element p = {unsure} with {LOGNORMAL}"):
        assert figures(long_run(element + group)) == all_close(expected, 1e-8)


def test_a_dormant_life_of_constant_rate_is_a_slower_clock():
    def pair(dormant):
        element = f"element p = exponential(mtbf = 400 h) with {LOGNORMAL}, dormant = {dormant}"
        return figures(long_run(element + "\nsystem s = standby(2 * p, switch = 0.9)"))

    assert pair("exponential(mtbf = 1600 h)") == all_close(pair(0.25), 1e-8)


@pytest.mark.parametrize(
    "lines",
    [
        "system s = standby(3 * p)",
        "system s = standby(2 * p, switch = 0)",
        "system s = standby(2 * p, switch = relay)",
        "system s = standby(p, series(1 * p, relay))",
        "system s = load_sharing(p, parallel(2 * relay))",
        "element q = weibull(shape = 2, scale = 1 y)  system s = standby(p, q)",
        "element q = fixed(0.9)  system s = load_sharing(p, q)",
        "element q = samples([90 h]) with mttr = 1 h  system s = load_sharing(2 * q)",
        "element q = exponential(mtbf = 1 y) with mttr = 1 h, test_interval = 1 wk\n"
        "system s = load_sharing(p, q)",
        "element q = exponential(mtbf = 1 y) with mttr = 1 h, importance = 0.5\n"
        "system s = load_sharing(p, q)",
        "element q = weibull(shape = 2, scale = 1 y)\n"
        "with mttr = 1 h, dormant = exponential(mtbf = 9 y)  system s = standby(p, q)",
        "element q = weibull(shape = 2, scale = 1e9 h) with mttr = 1 h  system s = standby(p, q)",
    ],
)
def test_what_has_no_such_solution_is_left_to_simulation(lines):
    head = f"""
        element p = weibull(shape = 2, scale = 900 h) with {LOGNORMAL}
        element relay = exponential(mtbf = 9 y) with mttr = 2 h
        """
    assert long_run(head + lines) is None
