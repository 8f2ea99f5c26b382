"""Integrals find what is narrow, wherever it lies. The truths are closed sums or mpmath."""

import math

import mpmath
import numpy as np
import pytest
from mpmath import mpf
from scipy import stats
from scipy.special import gammainc, gammaincc, ndtr
from support import close

import relmodel
from relmodel.life.landmarks import Landmarks
from relmodel.numerics.quadrature import Panels, integrate


def normal_cycles(life, repair, time):
    """The chance of being down and its mean, from the sums of normal lives and repairs."""
    count = np.arange(1, 2 * int(time / life[0]) + 20)

    def ended(repairs):
        mean = count * life[0] + repairs * repair[0]
        sd = np.sqrt(count * life[1] ** 2 + repairs * repair[1] ** 2)
        deviate = (time - mean) / sd
        return ndtr(deviate), sd * (deviate * ndtr(deviate) + stats.norm.pdf(deviate))

    (failed, since_failure), (repaired, since_repair) = ended(count - 1), ended(count)
    return (failed - repaired).sum(), (since_failure - since_repair).sum() / time


def availability(element, time):
    return relmodel.loads(f"element u = {element} system s = series(u)").availability(time)


def assert_within_stated(result, point, mean):
    for name, value, truth in (
        ("point", result.point_unavailability, point),
        ("mean", result.pfd, mean),
    ):
        assert result.accuracy[name].relative_error < 1e-5
        assert value == close(truth, result.accuracy[name].relative_error)


@pytest.mark.parametrize(
    ("life", "repair", "time"),
    [
        ((1000, 0.1), (3, 0.1), 3007),
        ((1000, 4), (20, 2), 20_390),
        ((10, 0.3), (500, 1), 1535),
        ((1, 0.05), (0.01, 0.001), 400),
    ],
)
def test_outages_like_clockwork(life, repair, time):
    text = "normal(mean = {}, sd = {}) with repair = normal(mean = {}, sd = {})"
    result = availability(text.format(*life, *repair), time)
    assert_within_stated(result, *normal_cycles(life, repair, time))


@pytest.mark.parametrize(
    ("life", "repair", "time"), [(0.2, 0.3, 0.01), (0.4, 9, 900), (900, 1, 9e3)]
)
def test_gamma_lives_and_repairs(life, repair, time):
    count = np.arange(1, 4 * int(time / (life + repair)) + 100)
    failed, repaired = count * (life + repair) - repair, count * (life + repair)

    def time_left(shape):
        return shape * gammaincc(shape + 1, time) - time * gammaincc(shape, time)

    text = f"gamma(shape = {life}, scale = 1) with repair = gamma(shape = {repair}, scale = 1)"
    assert_within_stated(
        availability(text, time),
        (gammainc(failed, time) - gammainc(repaired, time)).sum(),
        (repair + time_left(failed) - time_left(repaired)).sum() / time,
    )


@pytest.mark.parametrize(("mttr", "time"), [(1e-12, 1e-5), (1e-12, 1e6), (1e3, 1e7)])
def test_repair_and_life_far_apart(mttr, time):
    result = availability(f"weibull(shape = 1 + 1e-15, scale = 1) with mttr = {mttr}", time)
    speed = (1 + 1 / mpf(mttr)) * time
    down = mpf(mttr) / (1 + mpf(mttr))
    assert_within_stated(
        result, -down * mpmath.expm1(-speed), down * (1 + mpmath.expm1(-speed) / speed)
    )


def test_between_sharp_outages_only_a_bound_is_given(command):
    text = (
        "mission 3500 element u = normal(mean = 1000, sd = 1) with mttr = 1 system s = series(u) "
        "target availability >= 0.999999 at 3500"
    )
    result = relmodel.loads(text).availability()
    assert result.accuracy["point"].upper_bound
    assert result.accuracy["point"].relative_error is None
    assert 0 < result.point_unavailability < 1e-9
    assert (result.targets[0].met, result.targets[0].upper_bound) == (True, True)
    assert "at most" in command("availability", "model.rel", text=text).out


def test_outages_too_sharp_to_follow_are_refused():
    with pytest.raises(relmodel.RelmodelError, match="too sharply timed"):
        availability("normal(mean = 1000, sd = 0.1) with mttr = 0.1", 1e9)


def test_a_sharp_life_that_hides_until_a_test():
    # Each cycle is a repair of 0.05, a life of 2.7, and 0.25 until the third test.
    result = availability(
        "normal(mean = 2.7, sd = 0.001) with test_interval = 1, "
        "repair = normal(mean = 0.05, sd = 0.001)",
        7.5,
    )
    assert (result.unavailability, result.mtbf) == (close(0.1, 1e-8), close(2.7, 1e-8))
    assert result.pfd == close((0.35 + 0.3) / 7.5, 1e-8)


def test_a_sharp_life_of_thousands_of_tests():
    result = availability("normal(mean = 2599.7, sd = 0.03) with test_interval = 1", 1)
    assert result.unavailability == close(0.3 / 2600, 1e-8)


def test_a_repair_that_outlasts_thousands_of_tests():
    result = availability("gamma(shape = 2, scale = 900) with test_interval = 1, mttr = 5000", 1)
    assert result.unavailability == close(5000.5 / 6800.5, 1e-8)


NARROW_PARTS = {
    "a life": "normal(mean = 5000, sd = 0.5)",
    "a part of a mixture": "mixture(0.5: weibull(shape = 9000, scale = 5000), 0.5: gamma("
    "shape = 9e6, scale = 1e-3))",
    "a duty": "series(lognormal(median = 50, sigma = 1e-4)) with duty = 1%",
    "cold standby": "standby(2 * normal(mean = 2500, sd = 0.5))",
    "load sharing": "load_sharing(normal(mean = 2000, sd = 1), normal(mean = 8000, sd = 1))",
    "many spares": "standby(9000 * exponential(mtbf = 0.5))",
    "a large vote": "kofn(400000, 800000 * exponential(mtbf = 7000))",
    "samples": "samples([4000, 5000, 5000.5])",
}


def named(part):
    is_block = part.split("(")[0] in ("series", "standby", "load_sharing", "kofn")
    return f"{'block' if is_block else 'element'} x = {part}\n"


@pytest.mark.parametrize("part", NARROW_PARTS.values(), ids=NARROW_PARTS)
@pytest.mark.parametrize("backup", [1e-5, 1e-30])
def test_a_narrow_end_after_an_age(part, backup):
    model = relmodel.loads(
        f"{named(part)} system s = series(parallel(x, fixed(unreliability = {backup})), fixed(0.9))"
    )
    assert model.unreliability(1e5, age=1000) == close(backup, 1e-8)


@pytest.mark.parametrize("part", NARROW_PARTS.values(), ids=NARROW_PARTS)
def test_a_narrow_window_of_working(part):
    # It works from the failure of x to that of its twin, which runs a hundredth slower.
    part = part.replace("[4000, 5000, 5000.5]", "[4000, 5000]")
    text = f"{named(part)} block y = series(1 * x) with duty = 99% system s = series(failed(x), y)"
    model, both = relmodel.loads(text), relmodel.loads(text.replace("failed(x)", "x")).mttf()
    mean = model.mttf(block="x")
    assert model.mttf() == close(mean / 0.99 - both, 1e-6)


def test_a_scipy_life_with_a_narrow_second_peak():
    life = stats.rv_histogram(([1, 0, 1], [0.0, 10, 5000, 5000.5]), density=False)()
    part = relmodel.element("x", life)
    backed = relmodel.parallel(part, relmodel.element("backup", 1 - 1e-9))
    model = relmodel.build(relmodel.series(backed, relmodel.element("rest", 0.9)))
    assert model.unreliability(1e5, age=1000) == close(0.5e-9, 1e-7)


def test_a_short_dip_is_the_first_time_that_reliability_falls():
    model = relmodel.loads(
        "element a = normal(mean = 5000, sd = 1) element b = normal(mean = 5010, sd = 1) "
        "system s = parallel(a, failed(b))"
    )
    assert model.life(0.5).time == close(5000, 1e-12)
    into = mpmath.findroot(lambda x: mpmath.ncdf(-x) + mpmath.ncdf(x - 10) - mpf("6e-7"), 4.9)
    assert model.life(6e-7).time == close(5000 + into, 1e-9)
    assert model.life(1e-7).time == math.inf


def test_many_values_of_a_param_are_not_fitted_across_a_peak():
    model = relmodel.loads(
        "param end = 1 system s = series(standby(2 * weibull(shape = 2, scale = 900)), "
        "parallel(normal(mean = end, sd = 0.1), fixed(0.5)))"
    )
    ends = np.append(np.linspace(10, 2000, 600), 1000)
    assert model.hazard(1000, params={"end": ends})[-1] == close(
        model.hazard(1000, params={"end": 1000}), 1e-9
    )


@pytest.mark.parametrize("spares", [1, 2])
def test_the_residual_life_of_a_cold_group(spares):
    model = relmodel.loads(f"system s = standby({spares + 1} * gamma(shape = 1.5, scale = 2))")
    shape = mpf("1.5") * (spares + 1)
    left = mpmath.gammainc(shape + 1, 2.5) / mpmath.gammainc(shape, 2.5) * 2 - 5
    assert model.predict(1, age=5).mean_residual_life == close(left, 1e-8)


def test_an_edge_at_a_landmark_finds_a_peak_that_the_rule_misses():
    def estimate(panels):
        times = 1e4 * np.exp(panels.nodes())
        return panels.estimate((times * (1e-4 + stats.norm.pdf(times, 3000, 0.1)))[None])

    marks = Landmarks.of_quantiles(lambda level: stats.norm.isf(np.exp(-level), 3000, 0.1))
    edges, start = np.array([-40.0, -10, 0]), np.zeros((1, 1))
    blind = Panels.between(edges, 1)
    told = Panels.between(edges, 1, marks.cuts(np.zeros(1), np.array([1e4])))
    assert integrate(estimate, blind, start, "it").item() == close(1, 1e-9)
    assert integrate(estimate, told, start, "it").item() == close(2, 1e-9)


def test_like_landmarks_are_kept_once():
    marks = Landmarks.at(np.linspace(100, 101, 100_000), 1.0)
    assert len(marks.time) <= 2
    assert marks.resolution == close(0.01, 0.02)


def test_a_life_that_is_new_after_a_test_fails_most_often_at_once():
    result = availability("gamma(shape = 0.1, scale = 1000) with test_interval = 500", 1)
    assert result.mtbf == close(100, 1e-8)


def test_the_hazard_of_a_spare_whose_density_starts_infinite():
    # The primary ages very slowly, so the group fails as often as it does, a mean life later.
    text = "element a = exponential(rate = 1e-9) element b = weibull(shape = 0.25, scale = 1e-3)"
    group = relmodel.loads(f"{text} system s = standby(a, b, switch = fixed(1))")
    assert group.hazard(1e6) == close(1e-9, 1e-8)


@pytest.mark.parametrize("shape", ["0.3", "1.3"])
@pytest.mark.parametrize("ulps", [-60, -20, 0, 20, 60])
@pytest.mark.parametrize("further", [1e-9, 0.5])
def test_an_age_just_beside_a_location_is_not_put_on_it(shape, ulps, further):
    text = f"system s = series(weibull(shape = {shape}, scale = 2, location = 1), fixed(0.001))"
    age = 1 + ulps * 2.0**-52
    since = mpmath.mpf(age) - 1
    before, after = ((max(t, 0) / 2) ** mpmath.mpf(shape) for t in (since, since + further))
    fails = relmodel.loads(text).unreliability(further, age=age)
    assert fails == close(-mpmath.expm1(before - after), 1e-8)
