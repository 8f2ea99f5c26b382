"""Repaired lives of little or no spread, against sums over their cycles."""

import math
from collections import Counter
from fractions import Fraction
from itertools import pairwise, product

import mpmath
import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss
from scipy import integrate, stats
from scipy.special import gammainc, gammaincc, ndtr
from support import close

import relmodel
from relmodel.analysis.availability.calculated import CalculatedAvailability
from relmodel.dynamic.select import NeedsSimulationError


def of(element, time=None, system="series(u)"):
    return relmodel.loads(f"element u = {element}\nsystem s = {system}").availability(time)


def assert_within_stated(result, point, mean, most=1e-6):
    found = (("point", result.point_unavailability, point), ("mean", result.pfd, mean))
    for name, value, truth in found:
        assert result.accuracy[name].relative_error <= most
        assert value == close(truth, result.accuracy[name].relative_error)


def normal_edges(life, repair, cycles):
    """The mean and sd of the time of each failure, and of the end of each repair."""
    count = np.arange(1, cycles + 1)
    return [
        (count * life[0] + n * repair[0], np.sqrt(count * life[1] ** 2 + n * repair[1] ** 2))
        for n in (count - 1, count)
    ]


def normal_down(edges, times):
    (fails, one), (ends, other) = edges
    times = np.asarray(times)[..., None]
    return (ndtr((times - fails) / one) - ndtr((times - ends) / other)).sum(axis=-1)


def normal_text(life, repair):
    return "normal(mean = {}, sd = {}) with repair = normal(mean = {}, sd = {})".format(
        *life, *repair
    )


@pytest.mark.parametrize(("spread", "cycles"), [(1e-3, 200), (1e-5, 30), (1e-7, 3), (1e-9, 1000)])
def test_narrow_normal_lives_and_repairs(spread, cycles):
    life, repair = (1000, 1000 * spread), (16, 16 * spread)
    edges = normal_edges(life, repair, cycles + 2)
    time = float(edges[0][0][cycles - 1] + edges[0][1][cycles - 1] / 2)
    areas = [
        sd * (z * ndtr(z) + stats.norm.pdf(z)) for mean, sd in edges for z in [(time - mean) / sd]
    ]
    result = of(normal_text(life, repair), time)
    # On a steep edge, the rounding of the time itself costs digits.
    most = max(1e-6, 1e-13 / spread)
    assert_within_stated(result, normal_down(edges, time), (areas[0] - areas[1]).sum() / time, most)


@pytest.mark.parametrize("spread", [1e-4, 1e-9])
def test_copies_of_a_narrow_life_are_down_together(spread):
    life, repair = (1024, 1024 * spread), (2048 * spread, 64 * spread)
    (nodes, weights), total = leggauss(100), 0
    for fails, one, _, other in zip(*np.concatenate(normal_edges(life, repair, 40)), strict=True):
        since = 10 * other * nodes
        down = ndtr(since / one) - ndtr((since - repair[0]) / other)
        total += 10 * other * weights @ down**2
        time = float(fails + 500)
    result = of(normal_text(life, repair), time, "parallel(2 * u)")
    assert result.accuracy["mean"].relative_error < max(1e-7, 1e-13 / spread)
    assert result.pfd == close(total / time, result.accuracy["mean"].relative_error)


@pytest.mark.parametrize(
    "life",
    [
        "samples([100])",
        "weibull(shape = 1e9, scale = 100)",
        "lognormal(median = 100, sigma = 1e-9)",
    ],
)
@pytest.mark.parametrize(("mttr", "time"), [(0.05, 3001.6), (30, 215), (5, 5000)])
def test_a_sharp_life_with_an_exponential_repair(life, mttr, time):
    mean = 100 * math.gamma(1 + 1e-9) if life.startswith("weibull") else 100
    count = np.arange(1, time // 100 + 1)
    left = np.maximum(time - count * mean, 0) / mttr
    # Outage n is the time for which a Poisson stream of repairs has had n - 1 events.
    point, area = stats.poisson.pmf(count - 1, left)[left > 0].sum(), gammainc(count, left).sum()
    assert_within_stated(of(f"{life} with mttr = {mttr}", time), point, mttr * area / time)


@pytest.mark.parametrize("repair", ["samples([24])", "normal(mean = 24, sd = 24e-9)"])
@pytest.mark.parametrize("location", [0, 50])
def test_a_broad_life_with_a_sharp_repair(repair, location):
    def down(time):
        count = np.arange(1, 40)
        start = time - count * location - (count - 1) * 24
        return (gammainc(count, np.maximum([start, start - 24], 0) / 200).T @ [1, -1]).sum()

    kinks = sorted(n * (location + 24) - back for n in range(1, 8) for back in (0, 24))
    area = integrate.quad(down, 0, 900, points=kinks, epsrel=1e-12, limit=200)[0]
    result = of(
        f"weibull(shape = 1, scale = 200, location = {location}) with repair = {repair}", 900
    )
    assert_within_stated(result, down(900), area / 900)


def outages(lives, repairs, end, interval=None, age=0):
    """Every outage that starts by the end, with its chance, in exact fractions."""
    firsts = [life - age for life in lives if life > age]
    pending, found = Counter(), Counter()
    for first in firsts:
        pending[first] += Fraction(1, len(firsts))
    while pending and (start := min(pending)) <= end:
        chance = pending.pop(start) / len(repairs)
        known = math.ceil(start / interval) * interval if interval else start
        for repair in repairs:
            found[start, known + repair] += chance
            for life in lives:
                pending[known + repair + life] += chance / len(lives)
    return found


def steps(found, start, end):
    """The length of each stretch between two times, and the chance of being down in it."""
    cuts = sorted({start, end, *(t for outage in found for t in outage if start < t < end)})
    return [(b - a, sum(p for (s, e), p in found.items() if s <= a < e)) for a, b in pairwise(cuts)]


SAMPLES = [("7.3", "0.4"), ("2 3 7", "0.5"), ("2.5 2.5 4.1", "0.1 1.7"), ("1 1.41421356237", "0.3")]


def sampled(lives, repairs, interval, age=0):
    life, repair = (f"samples([{each.replace(' ', ', ')}])" for each in (lives, repairs))
    text = f"{life} with repair = {repair}"
    text += f", test_interval = {interval}" if interval else ""
    text += f", age = {age}" if age else ""
    numbers = [list(map(Fraction, each.split())) for each in (lives, repairs)]
    return text, lambda end: outages(*numbers, end, interval and Fraction(interval), Fraction(age))


@pytest.mark.parametrize(("lives", "repairs"), SAMPLES)
@pytest.mark.parametrize(("interval", "age"), list(product([None, "0.7"], [0, "1.2"])))
def test_samples_of_a_few_values(lives, repairs, interval, age):
    end, (text, until) = Fraction("22.72"), sampled(lives, repairs, interval, age)
    found, result = until(end), of(text, float(end), "parallel(2 * u)")
    point = sum(chance for (start, stop), chance in found.items() if start <= end < stop) ** 2
    assert result.method == "numerical"
    assert result.point_unavailability == close(point, 1e-10)
    assert result.pfd == close(sum(t * p**2 for t, p in steps(found, 0, end)) / end, 1e-10)


@pytest.mark.parametrize(
    ("lives", "repairs", "interval", "period"),
    [
        ("7.3", "0.4", None, "7.7"),
        ("1.5 3.5", "0.5 2.5", None, "2"),
        ("7.3", "0.4", "0.7", "7.7"),
        ("1.2 3.3", "0.5", "1", "2"),
        ("1.2 2.3", "0.5", "1", "1"),
    ],
)
def test_copies_with_no_spread_stay_in_step_for_ever(lives, repairs, interval, period):
    (text, until), start = sampled(lives, repairs, interval), Fraction(200)
    stretches = steps(until(start + Fraction(period)), start, start + Fraction(period))
    for copies in (1, 2):
        result = of(text, system=f"parallel({copies} * u)")
        truth = sum(length * chance**copies for length, chance in stretches) / Fraction(period)
        assert result.unavailability == close(truth, 1e-9)


def test_a_planned_outage_stays_in_step_with_a_proof_test():
    tested = "v) element v = exponential(rate = 0.01) with test_interval = 10"
    result = of("samples([19]) with repair = samples([1])", system=f"parallel(u, {tested}")
    # The outage always falls in the last tenth of the interval.
    assert result.unavailability == close(
        mpmath.quad(lambda t: -mpmath.expm1(-t / 100), [9, 10]) / 20, 1e-9
    )
    assert result.frequency is None


@pytest.mark.parametrize("spread", [1e-3, 1e-9])
def test_a_narrow_life_with_proof_tests(spread):
    # Each cycle is a repair of 0.05, a life of 2.7, and 0.25 until the third test.
    element = normal_text((2.7, 2.7 * spread), (0.05, 0.05 * spread)) + ", test_interval = 1"
    result = of(element, 300.5)
    assert (result.unavailability, result.mtbf) == (close(0.1, 1e-8), close(2.7, 1e-8))
    assert result.pfd == close((0.35 + 99 * 0.3) / 300.5, 1e-8)
    # Two copies are down together, but for the mean gap between two normal times at each edge.
    apart = spread * (math.hypot(2.7, 0.05) + 0.05) / math.sqrt(math.pi)
    assert of(element, None, "parallel(2 * u)").unavailability == close((0.3 - apart) / 3, 1e-8)


def test_a_narrow_gamma_life_over_many_cycles():
    life, repair, time = 5e4, 20, 1.5006e7
    count = np.arange(1, 320)
    failed, repaired = count * (life + repair) - repair, count * (life + repair)
    text = f"gamma(shape = {life}, scale = 1) with repair = gamma(shape = {repair}, scale = 1)"
    point = (gammaincc(repaired, time) - gammaincc(failed, time)).sum()
    assert of(text, time).point_unavailability == close(point, 1e-6)


@pytest.mark.parametrize("shape", [1e4, 1e9])
def test_a_narrow_weibull_life_keeps_its_digits(shape):
    model = relmodel.loads(f"system s = series(weibull(shape = {shape}, scale = 1000))")
    time = 1000 * (1 - 3 / shape)
    with mpmath.workdps(40):
        level = (mpmath.mpf(time) / 1000) ** mpmath.mpf(shape)
    assert model.unreliability(time) == close(-mpmath.expm1(-level))
    assert model.hazard(time) == close(level * shape / time)


def test_no_spread_is_refused_with_what_to_write():
    with pytest.raises(relmodel.RelmodelError, match=r"write one sample: samples\("):
        of("normal(mean = 10, sd = 0)")


def test_samples_with_too_many_sums_are_left_to_simulation():
    model = relmodel.loads(
        "mission 1e5 element u = samples([100.3, 121.77, 150.1234, 177.7777]) "
        "with repair = samples([4.01, 8.3]) system s = series(u)"
    )
    with pytest.raises(NeedsSimulationError, match="the samples of u"):
        CalculatedAvailability(model._instance.study())


@pytest.mark.parametrize(
    ("element", "copies", "is_warned"),
    [
        ("normal(mean = 100, sd = 1e-3) with mttr = 0.01", 2, True),
        ("normal(mean = 100, sd = 1e-3) with mttr = 0.01", 1, False),
        ("normal(mean = 100, sd = 1e-3) with mttr = 10", 2, False),
        ("normal(mean = 2.5, sd = 0.08) with test_interval = 1", 2, True),
        ("normal(mean = 2.5, sd = 0.5) with test_interval = 1", 2, False),
    ],
)
def test_a_long_run_that_is_slow_to_come_gets_a_warning(element, copies, is_warned):
    model = relmodel.loads(f"element u = {element} system s = parallel({copies} * u)")
    assert bool(CalculatedAvailability(model._instance.study()).cautions()) == is_warned


@pytest.mark.parametrize(("spread", "members", "switch"), [(2**-17, 3, 1), (2**-30, 2, 0.75)])
def test_narrow_lives_in_cold_standby(spread, members, switch):
    model = relmodel.loads(
        f"system s = standby({members} * normal(mean = 1, sd = {spread!r}), switch = {switch})"
    )
    lasts = switch ** (members - 1)
    # The waits are rounded as they are added, which a narrow life magnifies.
    for deviate in (-2, 0, 7):
        works = lasts * ndtr(-deviate / math.sqrt(members))
        assert model.reliability(members + deviate * spread) == close(works, 1e-8 + 1e-15 / spread)
    assert model.life(lasts / 2).time == close(members, 1e-12)
