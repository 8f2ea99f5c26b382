"""Warm and shared spares, ageing switches and load sharing, against mpmath and simulation."""

import math

import mpmath
import numpy as np
import pytest
import sympy
from dependent import DISGUISED, random_model
from mpmath import exp, mpf, quad
from support import close

import relmodel

SHAPES = [0.3, 1.5, 20]


def load(text):
    return relmodel.loads("mission 1\n" + text)


def weibull(shape, scale=1):
    """R, Q and the density."""

    def level(t):
        return (mpf(t) / scale) ** shape

    return (
        lambda t: exp(-level(t)),
        lambda t: -mpmath.expm1(-level(t)),
        lambda t: shape * level(t) / t * exp(-level(t)),
    )


def integral(function, t, shape):
    """In the variable in which a Weibull start is smooth, and scaled for mpmath's stopping rule."""
    power, size = 1 / min(mpf(shape), 1), function(t / 2)
    points = mpmath.linspace(0, 1, 9)
    return (
        size * quad(lambda x: function(t * x**power) / size * power * x ** (power - 1), points) * t
    )


def chain(rates, time):
    """The last state of a chain of stages, with as many digits as the tiniest chance needs."""
    with mpmath.workdps(120):
        generator = mpmath.zeros(len(rates) + 1)
        for stage, rate in enumerate(rates):
            generator[stage, stage], generator[stage, stage + 1] = -mpf(rate), mpf(rate)
        last = mpmath.expm(generator * mpf(time))[0, len(rates)]
        return 1 - last, last


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("level", [1e-15, 0.3, 3])
def test_a_warm_spare_of_any_shape(shape, level):
    t, (works, fails, density) = mpf(level ** (1 / shape)), weibull(shape)
    model = load(
        f"element u = weibull(shape = {shape}, scale = 1) with dormant = 0.5\n"
        "system s = standby(2 * u)"
    )
    with mpmath.workdps(20):
        failed = integral(lambda s: density(s) * fails(t - s / 2), t, shape)
        lasting = works(t) + integral(lambda s: density(s) * works(t - s / 2), t, shape)
    assert model.unreliability(float(t)) == close(failed, 1e-9)
    assert model.reliability(float(t)) == close(lasting, 1e-9)
    assert level > 1e-15 or failed < 1e-30


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("level", [1e-10, 0.5, 200])
def test_hot_spares_are_a_parallel(shape, level):
    t, (works, fails, density) = level ** (1 / shape), weibull(shape)
    model = load(
        f"element u = weibull(shape = {shape}, scale = 1) with dormant = 1 - 1e-15\n"
        "system s = standby(3 * u)"
    )
    reliability = works(t) * (1 + fails(t) + fails(t) ** 2)
    assert model.unreliability(t) == close(fails(t) ** 3, 1e-9)
    assert model.reliability(t) == close(reliability, 1e-9)
    assert model.hazard(t) == close(3 * density(t) * fails(t) ** 2 / reliability, 1e-9)


@pytest.mark.parametrize("shape", SHAPES)
def test_two_hot_spares_for_two_places_are_a_vote(shape):
    lives = f"element u = weibull(shape = {shape}, scale = 1)"
    group = load(f"{lives} with dormant = 1 - 1e-15\nsystem s = standby(4 * u, need = 2)")
    vote, times = load(f"{lives}\nsystem s = kofn(2, 4 * u)"), np.array([1e-10, 1]) ** (1 / shape)
    for measure in ("unreliability", "reliability", "hazard"):
        expected = getattr(vote, measure)(times)
        assert getattr(group, measure)(times) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_dormant_life_gives_the_equivalent_age():
    model = load(
        "element a = weibull(shape = 2, scale = 1)\n"
        "element b = weibull(shape = 3, scale = 1) with dormant = exponential(rate = 0.4)\n"
        "system s = standby(a, b, switch = 0.9)"
    )
    (works, _, density), spare = weibull(2), weibull(3)[0]
    taken = quad(lambda s: density(s) * spare(mpmath.cbrt(mpf("0.4") * s) + 1 - s), [0, 1])
    assert model.reliability() == close(works(1) + mpf("0.9") * taken, 1e-9)


@pytest.mark.parametrize("members", [2, 4])
def test_an_ageing_switch_must_last_until_the_last_changeover(members):
    # Gamma lives add up to gamma lives, so the time of each changeover is known.
    model = load(
        "element u = gamma(shape = 2, scale = 0.3)\n"
        "element relay = weibull(shape = 2, scale = 1.5)\n"
        f"system s = standby({members} * u, switch = relay)"
    )

    def works(t):
        return mpmath.gammainc(2, t / mpf("0.3"), regularized=True)

    def changeover(n):
        return lambda s: (
            s ** (2 * n - 1) * exp(-s / mpf("0.3")) / mpf("0.09") ** n / mpmath.gamma(2 * n)
        )

    relay = weibull(2, mpf("1.5"))[0]
    later = sum(
        quad(lambda s, n=n: changeover(n)(s) * relay(s) * works(1 - s), [0, 1])
        for n in range(1, members)
    )
    assert model.reliability() == close(works(1) + later, 1e-9)
    slope = (math.log(model.reliability(1 - 1e-4)) - math.log(model.reliability(1 + 1e-4))) / 2e-4
    assert model.hazard() == close(slope, 1e-6)


@pytest.mark.parametrize("time", [1e-4, 1, 12])
def test_a_pool_of_cold_spares(time):
    # A gamma life of shape 2 ends at every second event of a Poisson stream.
    model = load("element u = gamma(shape = 2, scale = 1)\nsystem s = standby(7 * u, need = 3)")
    with mpmath.workdps(80):
        events = [exp(-mpf(time)) * mpf(time) ** n / mpmath.factorial(n) for n in range(10)]
        used = [events[2 * n] + events[2 * n + 1] for n in range(5)]
        works = sum(
            used[a] * used[b] * used[c]
            for a in range(5)
            for b in range(5 - a)
            for c in range(5 - a - b)
        )
        fails = 1 - works
    assert model.reliability(time) == close(works, 1e-9)
    assert model.unreliability(time) == close(fails, 1e-9)


def test_a_pool_agrees_with_its_markov_chain():
    text = "element a = {}\nelement u = {}\nsystem s = standby(a, 5 * u, need = 3, switch = 0.9)"
    exact = load(text.format("exponential(mtbf = 1)", "exponential(mtbf = 2)")).predict()
    pool = load(text.format(DISGUISED.format(1), DISGUISED.format(2))).predict()
    assert (exact.method, pool.method) == ("exact", "numerical")
    for measure in ("unreliability", "hazard", "mttf"):
        assert getattr(pool, measure) == close(getattr(exact, measure), 1e-9)


@pytest.mark.parametrize("shape", SHAPES)
def test_load_sharing_of_any_shape(shape):
    model = load(
        f"element u = weibull(shape = {shape}, scale = 1)\n"
        "system s = load_sharing(2 * u, exponent = 2)"
    )
    works, _, density = weibull(shape)
    t = mpf("0.9")
    with mpmath.workdps(20):
        failed = integral(lambda s: 2 * density(s) * (works(s) - works(s + 4 * (t - s))), t, shape)
    assert model.unreliability(0.9) == close(failed, 1e-9)
    first, mean = (
        mpmath.gamma(1 + 1 / mpf(shape)) / 2 ** (1 / mpf(shape)),
        mpmath.gamma(1 + 1 / mpf(shape)),
    )
    assert model.mttf() == close(first + (2 * mean - 2 * first) / 4, 1e-9)


@pytest.mark.parametrize(
    ("first", "second", "dormant"),
    [
        ("1e-12", "1e-12", "0.5"),
        ("1e-12", "1e3", "1e-9"),
        ("1e3", "1e-12", "1"),
        ("1", "1.000000000001", "1e-14"),
        ("1", "2", "0.5"),
        ("1e-9", "9e-9", "0"),
    ],
)
@pytest.mark.parametrize("time", ["1e-4", "0.2", "1e9"])
def test_exponential_rates_far_apart_and_nearly_equal(first, second, dormant, time):
    model = load(
        f"element a = exponential(rate = {first})\n"
        f"element b = exponential(rate = {second}) with dormant = {dormant}\n"
        "system s = standby(a, b)"
    )
    with mpmath.workdps(120):
        a, b, t = mpf(first), mpf(second), mpf(time)
        both = a + b * mpf(dormant)
        sides = [
            (a * x + (both - a) * y) / both
            for x, y in zip(chain([both, b], t), chain([both, a], t), strict=True)
        ]
    assert model.predict().method == "exact"
    assert model.unreliability(float(time)) == close(sides[1])
    assert model.reliability(float(time)) == pytest.approx(float(sides[0]), rel=1e-12, abs=1e-100)
    assert model.mttf() == close((1 + a / b + (both - a) / a) / both)


def test_like_members_are_lumped():
    model = load(
        "element u = exponential(rate = 1e-3) with dormant = 0.25\n"
        "system s = standby(60 * u, need = 40)"
    )
    rates = [mpf("1e-3") * (40 + mpf(spares) / 4) for spares in range(20, -1, -1)]
    result = model.predict()
    assert result.method == result.mttf_method == "exact"
    assert result.unreliability == close(chain(rates, 1)[1])
    assert result.unreliability < 1e-30
    assert result.mttf == close(sum(1 / rate for rate in rates))


def test_a_million_cold_spares_cost_nothing():
    model = load("element u = exponential(rate = 1)\nsystem s = standby(1000000 * u, need = 4)")
    assert model.mttf() == close(999_997 / 4)


def test_the_cold_pair_of_one_and_nine_fit():
    model = relmodel.loads(
        "system s = standby(exponential(rate = 1 FIT), exponential(rate = 9 FIT))"
    )
    assert model.mttf() == close(1e9 + 1e9 / 9)
    assert model.unreliability(1e-6) == close(chain(["1e-9", "9e-9"], "1e-6")[1])


SHARED = """
element i, m = exponential(rate = 0.5)
element j = exponential(rate = 0.5) with dormant = 0.3
block left = standby(i, j)
block right = standby(m, j)
"""


def test_a_shared_spare_has_a_closed_form():
    model = load(SHARED + "system s = series(left, right)")
    formula = model.formula()
    # The figure of the test "spare2" of the Storm model checker.
    assert formula.mttf == sympy.Rational(43, 23)
    assert float(formula.reliability.subs("t", 1)) == close(model.reliability())
    assert model.unreliability() == close(chain(["1.15", 1], 1)[1])


def test_parts_of_any_life_beside_a_shared_spare_stay_exact():
    model = load(SHARED + "system s = kofn(2, left, right, weibull(shape = 2, scale = 1))")
    both, either = (
        load(SHARED + f"system s = {how}(left, right)").reliability()
        for how in ("series", "parallel")
    )
    expected = both + (either - both) * math.exp(-1)
    assert model.predict().method == "exact"
    assert model.reliability() == close(expected)
    assert float(model.formula().reliability.subs("t", 1)) == close(expected)


def test_a_target_on_a_block_counts_its_rivals():
    model = load(SHARED + "system s = series(left, right)\ntarget reliability >= 0.87 for left")
    in_system, alone = model.predict().blocks["left"].reliability, model.predict(block="left")
    assert in_system < 0.87 < alone.reliability
    assert model.check().targets[0].predicted == close(in_system)
    assert not model.check().met
    assert "without right competing" in alone.warnings[0]


def test_cut_sets_and_importance_know_that_groups_fail_together():
    model = load(SHARED + "system s = parallel(left, right)")
    (both,) = model.cutsets().sets
    assert both.elements == ("left", "right")
    assert both.probability == close(model.unreliability())
    found, fails = model.importance(), -math.expm1(-0.5)
    assert found.elements["j"].raw == close(fails**2 / model.unreliability())
    assert found.elements["j"].rrw == math.inf
    assert found.blocks["left"].birnbaum == close(model.predict().blocks["right"].unreliability)


def test_a_thing_that_the_diagram_uses_runs_from_the_start():
    model = load(
        "element a, b, c = exponential(rate = 1)\nsystem s = series(parallel(a, b), standby(c, b))"
    )
    assert model.mttf() == close(1 + 1 / 2 - 1 / 3)


def test_a_running_member_may_serve_two_groups():
    model = load(
        "element grid, diesel = exponential(rate = 1)\n"
        "system s = series(standby(grid, 1 * diesel), standby(grid, 1 * diesel))"
    )
    assert model.mttf() == close(1 + 1 / 2)


def test_a_dead_spare_costs_no_changeover():
    model = load(
        "element a = exponential(rate = 1)\nelement b = exponential(rate = 1) with dormant = 1\n"
        "system s = standby(a, b, 1 * a, switch = 0.5)"
    )
    # b is alive at the first changeover half the time.
    assert model.mttf() == close(1 + 0.5 * 0.5 * (1 + 0.5) + 0.5 * 0.5)


def test_dormant_on_a_block_is_for_all_inside():
    text = "element u = weibull(shape = 2, scale = 1) {}\nblock b = parallel(2 * u) {}\n"
    text += "system s = standby(2 * b)"
    inner, outer = (
        load(text.format(*order))
        for order in [("with dormant = 0.4", ""), ("", "with dormant = 0.4")]
    )
    assert outer.reliability() == close(inner.reliability())
    assert outer.reliability() < load(text.format("", "")).reliability()


def test_params_in_a_group_can_be_arrays():
    model = load(
        "param d = 0.1\nelement u = exponential(rate = 1) with dormant = d\n"
        "system s = standby(2 * u)"
    )
    paces = np.array([0, 0.5, 1])
    assert model.mttf(params={"d": paces}) == pytest.approx(1 + 1 / (1 + paces))
    assert model.reliability(params={"d": paces})[2] == close(1 - math.expm1(-1) ** 2)
    symbolic = model.formula(symbolic=True).mttf
    assert sympy.simplify(symbolic - (1 + 1 / (1 + sympy.Symbol("d")))) == 0


@pytest.mark.parametrize("seed", range(60))
def test_the_simulator_agrees_on_random_models(seed):
    model = relmodel.loads(random_model(seed, blocks=4))
    exact, simulated = model.predict(), model.simulate(missions=20_000, seed=seed)
    assert exact.method == "exact"
    assert abs(exact.reliability - simulated.reliability) < 4 * simulated.standard_error
    if simulated.mttf:
        assert abs(exact.mttf - simulated.mttf.value) < 4 * simulated.mttf.standard_error


@pytest.mark.parametrize("seed", range(25))
def test_integrals_and_formulas_agree_with_the_chain_on_random_models(seed):
    exact, times = relmodel.loads(random_model(seed, blocks=2)), np.array([1e-9, 1, 30])
    assert float(exact.formula().reliability.evalf(30, subs={"t": 1})) == close(exact.reliability())
    other = relmodel.loads(random_model(seed, DISGUISED, blocks=2))
    curve = other.curve(points=2)
    if curve.method == "simulated":
        assert abs(curve.reliability[1] - exact.reliability()) < 5 * curve.standard_error[1]
        return
    for measure in ("reliability", "unreliability", "hazard"):
        expected = getattr(exact, measure)(times)
        assert getattr(other, measure)(times) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.fixture(scope="module")
def beyond_integrals():
    # Survivors that take on next to no load are a vote, which gives the true answer.
    text = "mission 1\nelement u = weibull(shape = 2, scale = 1)\nsystem s = {}\n"
    vote = relmodel.loads(text.format("kofn(2, 5 * u)"))
    targets = f"target reliability >= {vote.reliability() - 1e-4}\n"
    targets += "target unreliability <= 1e-290 at 1e-90"
    return relmodel.loads(
        text.format("load_sharing(5 * u, need = 2, exponent = 1e-12)") + targets
    ), vote


def test_what_is_simulated_says_so_with_its_error_and_seed(beyond_integrals):
    model, vote = beyond_integrals
    result = model.predict()
    assert (result.method, result.mttf_method, result.seed) == ("simulated", "simulated", 1)
    assert 1e-4 < result.standard_error < 2e-3
    assert abs(result.reliability - vote.reliability()) < 4 * result.standard_error
    assert abs(result.mttf - vote.mttf()) < 4 * result.mttf_standard_error
    assert any("Simulated" in note and "seed 1" in note for note in result.assumptions)


def test_a_simulation_meets_no_target_that_it_cannot_resolve(beyond_integrals):
    model, _ = beyond_integrals
    check = model.check()
    assert [verdict.met for verdict in check.targets] == [False, False]
    assert all("too close to tell" in warning for warning in check.warnings)
    assert "too few failures" in " ".join(model.predict(1e-90).warnings)
    assert not model.allocate().feasible
    with pytest.raises(relmodel.RelmodelError, match="no closed form"):
        model.formula()


def test_groups_can_be_built_in_python():
    unit = relmodel.element("u", "exponential(rate = 1)", dormant=0.5)
    relay = relmodel.element("relay", "exponential(rate = 1)")
    assert relmodel.build(relmodel.standby(2 * unit, switch=relay)).mttf() == close(1 + 1 / 2.5)
    assert relmodel.build(relmodel.standby(3 * unit, need=2)).mttf() == close(1 / 2.5 + 1 / 2)
    assert relmodel.build(relmodel.load_sharing(3 * relay, need=2)).mttf() == close(2 / 3)


POSITIONS = """
element u = exponential(rate = 0.1)
element spare = exponential(rate = 0.1) with shared = true
block place = standby(u, spare)
system s = series({} * place)
"""


def test_a_target_on_copies_counts_them_as_each_other_s_rivals():
    model = load(POSITIONS.format(4) + "target unreliability <= 0.01 for place")
    (verdict,) = model.check().targets
    assert not verdict.met
    assert verdict.predicted == close(model.predict().blocks["place[4]"].unreliability)
    assert "taken by itself" in model.predict(block="place").warnings[0]


def test_many_places_with_one_spare_stay_exact():
    result, rate = load(POSITIONS.format(14)).predict(), mpf("0.1")
    # The place has the spare only if it is the first to fail.
    saved = quad(lambda s: rate * exp(-14 * rate * s) * exp(-rate * (1 - s)), [0, 1])
    assert result.blocks["place[9]"].reliability == close(exp(-rate) + saved)
    assert not result.warnings


def test_a_tabulated_member_has_a_value_at_the_smallest_times():
    # Hot spares are a parallel, which needs no table.
    text = "element w = weibull(shape = 1.8, scale = 3) with dormant = 1 - 1e-15\nsystem s = "
    cold = "weibull(shape = 1.8, scale = 3)"
    group = load(text + f"standby(standby(2 * w), {cold}, {cold})")
    plain = load(text + f"standby(parallel(2 * w), {cold}, {cold})")
    assert group.reliability([5e-324, 1e-300]).tolist() == [1, 1]
    assert group.life(0.9).time == close(plain.life(0.9).time, 1e-8)


def test_an_early_failure_rate_that_underflows_the_age():
    pair = load("system s = load_sharing(2 * weibull(shape = 0.7, scale = 3000), exponent = 1e-15)")
    assert pair.hazard(1e-300) == close(1.4 * (mpf(1e-300) / 3000) ** 0.4 / 3000, 1e-8)


def test_the_life_of_a_group_whose_table_runs_into_underflow():
    scale = 1e-3
    shared = load(
        f"system s = standby(2 * load_sharing(2 * weibull(shape = 1 + 1e-13, scale = {scale})))"
    )
    # Four stages, each at twice the rate.
    stages = 2 * shared.life(0.999).time / scale
    assert mpmath.gammainc(4, 0, stages, regularized=True) == close(0.001, 1e-8)


def test_many_running_exponentials_behind_an_ageing_switch_are_integrated():
    model = load("""element w = weibull(shape = 1.8, scale = 3)
        system s = standby(44 * exponential(rate = 0.1), need = 40, switch = w)""")

    def last_at(u):
        """Failures come at the rate 4, and the switch must work at the last of up to four."""
        return sum(4 * (4 * u) ** k / math.factorial(k) for k in range(4)) * weibull(1.8, 3)[0](u)

    stages = quad(last_at, [0, 1])
    assert model.predict().method == "numerical"
    assert model.reliability(1) == close(exp(-4) * (1 + stages), 1e-8)
