"""Thousands of proof tests, and long common periods, against direct sums and Markov chains."""

import itertools
import math
import random

import mpmath
import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss
from scipy.linalg import expm
from support import close

import relmodel
from relmodel.numerics.sequences import convolved, renewal_sequence


def of(text, *arguments):
    return relmodel.loads(text).availability(*arguments)


@pytest.mark.parametrize(
    ("rate", "mttr"), [(1e-12, 0.01), (1e-9, 1e4), (0.25, 1), (0.3, 1), (1, 1), (9, 2), (20, 0.01)]
)
@pytest.mark.parametrize("time", [1 + 1e-9, 3.25, 81])
def test_constant_rates_keep_twelve_digits(rate, mttr, time):
    with mpmath.workdps(50):
        fails, repairs = mpmath.mpf(rate), 1 / mpmath.mpf(mttr)
        # Up, failed unseen, and in repair.
        rates = mpmath.matrix([[-fails, fails, 0], [0, 0, 0], [repairs, 0, -repairs]])
        test = mpmath.matrix([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
        tests = math.ceil(time) - 1
        state = (mpmath.expm(rates) * test) ** tests * mpmath.expm(rates * (time - tests))
        up, down = state[0, 0], state[0, 1] + state[0, 2]
    text = f"element u = exponential(rate = {rate}) with test_interval = 1, mttr = {mttr}"
    result = of(f"{text} system s = series(u)", time)
    assert (result.point, result.point_unavailability) == (close(up), close(down))


def wearing_chain(stage_rate, mttr, interval, first, tests):
    """A life of two stages: the chance of being down at the last test, its mean, and its limit."""
    rates = np.zeros((8, 8))
    rates[0, 1] = rates[1, 2] = stage_rate
    rates[3, 0] = 1 / mttr
    rates -= np.diag(rates.sum(axis=1))
    rates[:4, 4:] = np.eye(4)
    test = np.eye(4)[[0, 1, 3, 3]]
    state, total = expm(rates * first)[0, :4], expm(rates * first)[0, 6:].sum()
    step = expm(rates * interval)
    for _ in range(tests - 1):
        after = state @ test @ step[:4]
        state, total = after[:4], total + after[6:].sum()
    settled = np.linalg.matrix_power(step[:4, :4] @ test, 2**22)[0]
    limit = (settled / settled.sum()) @ step[:4, 6:].sum(axis=1) / interval
    return state[2:].sum(), total / (first + interval * (tests - 1)), limit


@pytest.mark.parametrize(("scale", "mttr", "tests"), [(20_000, 8, 7300), (300, 100, 1000)])
def test_a_wearing_life_that_is_tested_daily(scale, mttr, tests):
    result = of(
        f"element u = gamma(shape = 2, scale = {scale}) with test_interval = 24, first_test = 7, "
        f"mttr = {mttr} system s = series(u)",
        7 + 24 * (tests - 1),
    )
    found = result.point_unavailability, result.pfd, result.unavailability
    assert list(found) == [close(x, 1e-8) for x in wearing_chain(1 / scale, mttr, 24, 7, tests)]


# Each structure, with whether it works when its parts do. A copy is tested with its original.
STRUCTURES = [
    (
        "series(parallel(2 * a), b, parallel(c, d))",
        "aabcd",
        lambda x: (x[0] | x[1]) & x[2] & (x[3] | x[4]),
    ),
    ("kofn(2, a, b, series(c, d))", "abcd", lambda x: x[0] + x[1] + (x[2] & x[3]) >= 2),
    ("kofn(3, 2 * a, b, c, d)", "aabcd", lambda x: sum(x) >= 3),
    ("parallel(series(a, b), series(a, c), d)", "abcd", lambda x: x[0] & (x[1] | x[2]) | x[3]),
    (
        "series(2 * parallel(a, b), c, d)",
        "ababcd",
        lambda x: (x[0] | x[1]) & (x[2] | x[3]) & x[4] & x[5],
    ),
]


def directly(given, parts, works, end):
    """The mean chance of being down, and frequency, of parts that each test makes as new."""
    nodes, weights = leggauss(6)
    times = (np.arange(end)[:, None] + (nodes + 1) / 2).ravel()
    rates, intervals, firsts = np.array([given[name] for name in parts]).T[:, :, None]
    ups = np.exp(-rates * ((times - firsts) % intervals))
    down = flow = 0
    for state in itertools.product((0, 1), repeat=len(parts)):
        chance = np.where(np.array(state)[:, None], ups, 1 - ups).prod(axis=0)
        mean = chance.reshape(end, -1).mean(axis=0) @ weights / 2
        down += 0 if works(state) else mean
        for part in np.flatnonzero(state) if works(state) else ():
            flow += 0 if works((*state[:part], 0, *state[part + 1 :])) else mean * rates[part, 0]
    return down, flow


def elements(given, more=""):
    return "".join(
        f"element {name} = exponential(rate = {rate}) with test_interval = {interval}, "
        f"first_test = {first}{more}\n"
        for name, (rate, interval, first) in given.items()
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_long_run_over_a_long_common_period(seed, monkeypatch):
    monkeypatch.setattr("relmodel.analysis.availability.periodic._LITTLE_WORK", 0)
    draw, (system, parts, works) = random.Random(seed), STRUCTURES[seed % 5]
    intervals = draw.choices([4, 6, 7, 9, 10, 12, 14, 15, 35], k=4)
    given = {
        name: (draw.uniform(0.001, 0.03), interval, draw.randint(1, interval))
        for name, interval in zip("abcd", intervals, strict=True)
    }
    result = of(f"{elements(given)} system s = {system}")
    down, flow = directly(given, parts, works, math.lcm(*intervals))
    assert (result.unavailability, result.frequency) == (
        close(down, 1e-9),
        close(flow, 1e-9),
    )


def mean_down(rate, interval):
    level = mpmath.mpf(rate) * interval
    return 1 + mpmath.expm1(-level) / level


def test_intervals_with_no_common_measure_are_independent():
    given = {
        "a": (1e-5, 8760, 8760),
        "b": (1e-4, 1234.56789012345, 3),
        "c": (1e-3, 24 * math.pi, 1),
    }
    a, b, c = (mean_down(rate, interval) for rate, interval, _ in given.values())
    result = of(f"{elements(given)} system s = series(parallel(a, b), c)")
    assert result.accuracy["steady_state"].relative_error == 1e-8
    assert result.unavailability == close(1 - (1 - a * b) * (1 - c), 1e-8)


@pytest.mark.parametrize("shifts", [900, 2000])
def test_a_long_run_that_is_not_exact_is_within_its_stated_error(shifts, monkeypatch):
    given = {"a": (1e-7, 2 * 1009, 2), "b": (1e-5, 2 * 5, 2), "c": (1e-5, 5, 5)}
    text = f"{elements(given)} system s = series(parallel(2 * a), b, parallel(2 * c))"
    monkeypatch.setattr("relmodel.analysis.availability.periodic._MOST_SHIFTS", shifts)
    monkeypatch.setattr("relmodel.analysis.availability.periodic._MUCH_WORK", 100)
    result, truth = of(text), directly(given, "aabcc", STRUCTURES[0][2], 10_090)[0]
    error = result.accuracy["steady_state"].relative_error
    assert 1e-8 < error < 0.05
    assert result.unavailability == close(truth, error)


@pytest.mark.parametrize("time", [50, 333.3, 1200])
def test_one_period_stands_for_all_once_the_start_is_forgotten(time):
    given = {"a": (0.01, 12, 30), "b": (0.02, 4, 1), "c": (0.03, 6, 2.5)}
    text = f"{elements(given, ', mttr = 2')} element e = exponential(rate = 0.1) with mttr = 1 "
    repeated = of(f"{text} system s = kofn(3, a, b, c, e)", time)
    # An element that is never repaired never settles, so that every test is integrated.
    every = of(f"{text} system s = series(kofn(3, a, b, c, e), exponential(rate = 1e-30))", time)
    assert repeated.pfd == close(every.pfd, 1e-10)


def test_tables_of_a_long_series_change_nothing(monkeypatch):
    draw = random.Random(0)
    intervals = draw.choices([3, 10, 14, 35], k=24)
    given = {
        f"e{n}": (draw.uniform(1e-4, 1e-2), i, draw.randint(1, i)) for n, i in enumerate(intervals)
    }
    text = (
        f"{elements(given, ', mttr = 0.3')} "
        "element w = weibull(shape = 1.5, scale = 300) with mttr = 2 "
        f"system s = series(w, {', '.join(f'parallel(2 * {name})' for name in given)})"
    )
    results = []
    for little in (10**9, 0):
        for module in ("mission", "periodic"):
            monkeypatch.setattr(f"relmodel.analysis.availability.{module}._LITTLE_WORK", little)
        results.append(of(text, 500))
    for name in ("pfd", "unavailability", "frequency"):
        assert getattr(results[1], name) == close(getattr(results[0], name), 1e-9)


@pytest.mark.parametrize("power", [0, 3, 40])
def test_convolution_keeps_the_digits_of_small_terms(power):
    generator = np.random.default_rng(power)
    rows, other = (generator.random((3, 1500)) * np.linspace(0.1, 1, 1500) ** power for _ in "ab")
    rows[1, 200:], rows[2, :900] = 0, 0
    expected = np.array([np.convolve(row, other[0])[:1500] for row in rows])
    np.testing.assert_allclose(convolved(rows, other[0]), expected, rtol=1e-10)
    first, again = rows[0], np.append(0, other[1, 1:] / other[1].sum())
    found = first.copy()
    for index in range(1, 1500):
        found[index] += found[:index] @ again[index:0:-1]
    np.testing.assert_allclose(renewal_sequence(first, again), found, rtol=1e-10)
