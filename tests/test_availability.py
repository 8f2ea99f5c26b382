"""Repair and proof tests, against Markov chains written out by hand and solved with mpmath."""

import math

import mpmath
import pytest
from dependent import random_model
from mpmath import mpf
from support import close

import relmodel


def generator(size, rates):
    matrix = mpmath.zeros(size)
    for (state, after), rate in rates.items():
        matrix[state, after] += mpf(rate)
        matrix[state, state] -= mpf(rate)
    return matrix


def moved(matrix, start, time):
    """The chances after a time, and their integrals over it."""
    size = matrix.rows
    wide = mpmath.zeros(2 * size)
    wide[:size, :size], wide[:size, size:] = matrix, mpmath.eye(size)
    result = mpmath.expm(wide * mpf(time))
    return start * result[:size, :size], start * result[:size, size:]


def first(size):
    return mpmath.matrix([[1] + [0] * (size - 1)])


def of(text, *arguments, **options):
    return relmodel.loads(text).availability(*arguments, **options)


@pytest.mark.parametrize("rate", ["1e-12", "1e-3", "1e3"])
def test_independent_repair_at_constant_rates(rate):
    result = of(
        f"element u = exponential(rate = {rate}) with mttr = 10\nsystem s = parallel(3 * u)", 20
    )
    fails, repairs = mpf(rate), mpf("0.1")
    down = fails / (fails + repairs)

    def at(t):
        return (down * -mpmath.expm1(-(fails + repairs) * t)) ** 3

    assert result.unavailability == close(down**3)
    assert result.point_unavailability == close(at(20))
    assert result.pfd == close(
        down**3 * mpmath.quad(lambda t: at(t) / down**3, [0, 0.01, 20]) / 20, 1e-9
    )
    assert result.frequency == close(3 * repairs * down**3)
    assert result.mdt == close(10 / 3)
    assert result.mtbf == close((1 - down**3) / (3 * repairs * down**3))
    assert result.downtime_per_year == close(8760 * down**3)


@pytest.mark.parametrize("time", [0.05, 3, 150, 4000])
def test_any_life_and_repair(time):
    # Two stages of life and two of repair.
    matrix = generator(4, {(0, 1): "0.02", (1, 2): "0.02", (2, 3): 1, (3, 0): 1})
    result = of(
        "element u = gamma(shape = 2, scale = 50) with repair = gamma(shape = 2, scale = 1)\n"
        "system s = series(u)",
        time,
    )
    point, area = moved(matrix, first(4), time)
    assert result.unavailability == close(2 / 102)
    assert result.mtbf == close(100)
    for name, value, expected in (
        ("point", result.point_unavailability, point[2] + point[3]),
        ("mean", result.pfd, (area[2] + area[3]) / time),
    ):
        assert result.accuracy[name].relative_error < 1e-6
        assert value == close(expected, result.accuracy[name].relative_error)


@pytest.mark.parametrize(
    "element",
    [
        "weibull(shape = 0.5, scale = 2) with repair = lognormal(median = 0.3, sigma = 1)",
        "weibull(shape = 8, scale = 2, location = 0.5) with repair = normal(mean = 0.5, sd = 0.02)",
        "weibull(shape = 0.5, scale = 0.5, location = 1) with mttr = 0.2",
        "weibull(shape = 3, scale = 2) with mttr = 0.4, age = 1.5, duty = 0.8",
        "weibull(shape = 2, scale = 3) with test_interval = 0.9, first_test = 0.2, age = 1",
        "mixture(0.3: fixed(0), 0.7: exponential(mtbf = 2)) with test_interval = 2, mttr = 1",
    ],
)
def test_the_simulator_agrees_on_awkward_lives(element):
    model = relmodel.loads(f"mission 5\nelement u = {element}\nsystem s = series(u)")
    found, simulated = model.availability(), model.simulate(missions=100_000)
    assert found.method == "numerical"
    assert abs(found.point - simulated.point.value) < 4 * simulated.point.standard_error
    assert abs(found.mean - simulated.mean.value) < 4 * simulated.mean.standard_error


@pytest.mark.parametrize(
    ("life", "stages"), [("exponential(rate = 0.2)", 1), ("gamma(shape = 2, scale = 5)", 2)]
)
@pytest.mark.parametrize("mttr", [None, 0.7])
def test_proof_tests(life, stages, mttr):
    hidden, mending = stages, stages + 1
    rates = {(stage, stage + 1): "0.2" for stage in range(stages)}
    matrix = generator(stages + 2, rates | {(mending, 0): 1 / mpf(mttr or 1)})

    def tested(state):
        state[mending if mttr else 0] += state[hidden]
        state[hidden] = 0
        return state

    def down(state):
        return state[hidden] + state[mending]

    state, total = first(stages + 2), 0
    for length in (1, 3, 3, 2):
        before, area = moved(matrix, state, length)
        point, total, state = down(before), total + down(area), tested(before)
    period = mpmath.expm(matrix * 3)
    for _ in range(120):
        state = tested(state * period)
    cycle = moved(matrix, state, 3)[1] / 3
    repair = f", mttr = {mttr}" if mttr else ""
    result = of(
        f"element u = {life} with test_interval = 3, first_test = 1{repair}\nsystem s = series(u)",
        9,
    )
    assert result.point_unavailability == close(point, 1e-9)
    assert result.pfd == close(total / 9, 1e-9)
    assert result.unavailability == close(down(cycle), 1e-9)
    assert result.frequency == close(cycle[stages - 1] * mpf("0.2"), 1e-9)


def test_the_figure_at_a_test_is_for_just_before_it():
    text = "element u = exponential(rate = 1e-3) with test_interval = 0.1\nsystem s = series(u)"
    assert of(text, 0.3).point_unavailability == close(-math.expm1(-1e-4), 1e-9)
    assert of(text, 0).point == 1


@pytest.mark.parametrize(("rate", "sil"), [(1e-9, 4), (1e-7, 3), (1e-6, 2), (1e-5, 1), (1e-4, 0)])
def test_the_sil_band(rate, sil):
    text = f"element u = exponential(rate = {rate}) with test_interval = 1 y\nsystem s = series(u)"
    result, level = of(text, "10 y"), mpf(rate) * 8760
    assert result.pfd == close(1 + mpmath.expm1(-level) / level, 1e-9)
    assert result.sil == sil


def test_staggered_tests_lower_the_pfd():
    text = (
        "element a = exponential(rate = 1e-9) with test_interval = 1 y\n"
        "element b = exponential(rate = 1e-9) with test_interval = 1 y, first_test = {}\n"
        "system s = parallel(a, b)"
    )
    # For rare failures these are 1/3 and 5/24 of the square of the chance in one interval.
    assert of(text.format("0.5 y")).unavailability / of(text.format("1 y")).unavailability == close(
        5 / 8, 1e-4
    )


@pytest.mark.parametrize("rate", ["1e-12", "0.3"])
def test_a_repairable_standby_group(rate):
    fails, text = mpf(rate), f"element u = exponential(rate = {rate}) with mttr = 2, dormant = 0.5"
    # Both up; one in repair; both in repair; one in repair and the changeover failed.
    rates = {(0, 1): fails * (mpf("0.9") + 0.5), (0, 3): fails * mpf("0.1"), (1, 2): fails}
    rates |= {(1, 0): 0.5, (2, 1): 1, (3, 0): 0.5, (3, 2): fails / 2}
    with mpmath.workdps(60):
        point, area = moved(generator(4, rates), first(4), 5)
        steady = moved(generator(4, rates), first(4), 400)[0]
    result = of(f"{text}\nsystem s = standby(2 * u, switch = 0.9)", 5)
    assert result.accuracy["steady_state"].method == result.accuracy["point"].method == "exact"
    assert result.point_unavailability == close(point[2] + point[3])
    assert result.pfd == close((area[2] + area[3]) / 5, 1e-9)
    assert result.unavailability == close(steady[2] + steady[3])
    assert result.frequency == close(steady[2] + steady[3] / 2)


@pytest.mark.parametrize("seed", range(18))
def test_the_simulator_agrees_on_random_models(seed):
    model = relmodel.loads(random_model(seed, repair="mttr = 0.5"))
    found, simulated = model.availability(3), model.simulate(3, missions=20_000, seed=seed)
    assert abs(found.point - simulated.point.value) < 4 * simulated.point.standard_error
    assert abs(found.mean - simulated.mean.value) < 4 * simulated.mean.standard_error


def test_a_group_with_no_chain_is_simulated_and_says_so():
    lives = "element u = exponential(mtbf = 3) with repair = gamma(shape = 3, scale = 0.3)"
    exact = of(f"{lives}\nsystem s = parallel(2 * u)", 2)
    result = of(f"{lives}, dormant = 1\nsystem s = standby(2 * u)", 2)
    assert (result.method, result.seed) == ("simulated", 1)
    for name in ("point", "mean"):
        gap = abs(getattr(result, name) - getattr(exact, name))
        assert gap < 4 * result.accuracy[name].standard_error < 0.01
    assert result.accuracy["steady_state"].standard_error is None
    assert result.unavailability == close(exact.unavailability)
    assert result.frequency == close(exact.frequency)


def test_maintainability_weighs_repairs_by_how_often_they_come():
    result = of(
        "element a = exponential(rate = 1e-3) with mttr = 2\n"
        "element b = exponential(mtbf = 1000) with repair = lognormal(median = 8, sigma = 0.5)\n"
        "system s = series(3 * a, b)",
        within="5 h",
    )

    def ended(t):
        return 0.75 * -mpmath.expm1(-t / 2) + 0.25 * mpmath.ncdf(mpmath.log(t / 8) / 0.5)

    assert result.mttr == close(0.75 * 2 + 0.25 * 8 * math.exp(0.125))
    assert result.maintainability == close(ended(mpf(5)))
    assert ended(mpf(result.repair_time_95)) == close(0.95)


def test_what_has_no_repair_stays_failed():
    result = of(
        "element a = exponential(rate = 1) with mttr = 1\nelement b = exponential(rate = 1)\n"
        "system s = series(a, b)",
        1,
    )
    assert result.point == close(math.exp(-1) * (1 + math.exp(-2)) / 2)
    assert (result.steady_state, result.mtbf) == (0, None)
    assert "no repair is given for b" in result.warnings[0]


TARGETS = """
mission 8760 h
element u = exponential(mtbf = 1000 h) with mttr = 10 h
system s = parallel(2 * u)
target availability >= 99.99%
target availability >= 99.993% at 20 h
target pfd <= 1e-4
"""


def test_targets_and_the_note_that_reliability_ignores_repair(command):
    verdicts = relmodel.loads(TARGETS).check().targets
    assert [(v.met, v.time) for v in verdicts] == [(True, None), (False, 20), (True, 8760)]
    assert verdicts[0].predicted == close(1 - 1 / 101**2)
    assert command("check", "model.rel", text=TARGETS).status == 1
    assert "Reliability ignores the repair data" in command("predict", "model.rel").out
    assert "MISSED" in command("availability", "model.rel").out


def test_an_availability_target_can_be_allocated():
    result = relmodel.loads(TARGETS).allocate()
    assert result.feasible
    assert result.model.availability(20).point == close(0.99993, 1e-10)


def test_too_many_proof_tests_are_refused():
    text = "element u = exponential(rate = 1) with test_interval = 1 s\nsystem s = series(u)"
    with pytest.raises(relmodel.RelmodelError, match="more proof tests than the limit"):
        of(text, "1 y")


def test_a_repaired_member_takes_over_again():
    # States: both up; the first in repair; both in repair; the second in repair.
    rates = {(0, 1): 1, (1, 0): 2, (1, 2): 3, (2, 1): 4, (2, 3): 2, (3, 0): 4, (3, 2): 1}
    steady = moved(generator(4, rates), first(4), 100)[0]
    result = of(
        "element a = exponential(rate = 1) with mttr = 1 / 2\n"
        "element b = exponential(rate = 3) with mttr = 1 / 4\nsystem s = standby(a, b)"
    )
    assert result.unavailability == close(steady[2])
