"""A confidence bound through a group or a proof test is the true one, in few evaluations."""

import math

import numpy as np
import pytest
from scipy import optimize, stats
from support import close

import relmodel
from relmodel.analysis.confidence import grid
from relmodel.analysis.confidence.levels import Levels

TESTED = """
mission 4000 h
element a = life_test(time = 2e5 h, failures = 0) with test_interval = 1000 h
element b = life_test(time = 5e5 h, failures = 0) with test_interval = 2000 h
element c = life_test(time = 9e8 h, failures = 0) with test_interval = 4000 h
system trip = series(parallel(a, b), c)
target {measure} confidence 90%
"""
FANS = """
mission 3 y
element f1 = weibull(shape = 1.5, scale = 6 y)
element f2 = weibull(shape = 1.8, scale = 5 y)
element f3 = weibull(shape = 2.0, scale = 7 y)
element f4 = weibull(shape = 2.2, scale = 4 y)
element f5 = {last}
element relay = life_test(time = 300 y, failures = 1)
element valve = tested(trials = 200, failures = 1)
block fans = {kind}
system plant = series(fans, relay, valve)
target reliability >= 0.8 confidence 90%
"""
# So slight a sharing of load leaves a plain vote, but it is still simulated.
SHARING = "load_sharing(f1, f2, f3, f4, f5, need = 2, exponent = 1e-9)"
VOTE = "kofn(2, f1, f2, f3, f4, f5)"


def worst_pfd(risk):
    """With no failures, the records allow the rates whose expected failures add up to -ln risk."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    times = (500 * (nodes + 1) + 1000 * np.arange(4)[:, None]).ravel()

    def pfd(parts):
        rates = -math.log(risk) * parts**2 / (parts @ parts) / np.array([2e5, 5e5, 9e8])
        a, b, c = -np.expm1(-rates[:, None] * (times % np.array([[1000], [2000], [4000]])))
        return (a * b + c - a * b * c) @ np.tile(weights, 4) / 8

    starts = [1, 1, 0.1], [0.1, 0.1, 1]
    return max(pfd(optimize.minimize(lambda x: -math.log(pfd(x)), x, tol=1e-10).x) for x in starts)


@pytest.mark.parametrize("measure", ["pfd <= 4e-5", "availability >= 0.99996"])
def test_a_bound_through_proof_tests_is_the_worst_that_the_records_allow(measure, monkeypatch):
    columns, at = [], Levels.at
    monkeypatch.setattr(Levels, "at", lambda *given: columns.append(at(*given)) or columns[-1])
    (verdict,) = relmodel.loads(TESTED.format(measure=measure)).check().targets
    down = verdict.bound if verdict.measure == "pfd" else 1 - verdict.bound
    assert down == close(worst_pfd(0.1), 1e-7)
    assert worst_pfd(1 - verdict.confidence_shown) == close(4e-5, 3e-3)
    assert sum(map(len, columns)) < 10


def test_a_grid_that_is_too_rough_gives_way_to_the_true_mean(monkeypatch):
    monkeypatch.setattr(grid, "_NODES", 1)
    text = TESTED.format(measure="pfd <= 1e-9").replace("9e8", "2.1e8")
    rough = relmodel.loads(text).check().targets[0].bound
    monkeypatch.undo()
    assert rough == close(relmodel.loads(text).check().targets[0].bound, 1e-7)


def test_a_prediction_and_its_verdict_share_one_search(solved):
    prediction = relmodel.loads("""
        mission 1 y
        element pump = weibull(shape = 2, scale = 3 y) with dormant = 0.2
        element relay = tested(trials = 40, failures = 0)
        element supply = life_test(time = 900 y, failures = 0)
        block pumps = standby(2 * pump, switch = relay)
        system plant = series(pumps, supply)
        target reliability >= 0.9 confidence 90%
    """).predict()
    assert prediction.lower_bound == prediction.targets[0].bound
    # The relay's record alone is the worst case: Clopper and Pearson's bound on it.
    at_its_bound = relmodel.loads(f"""
        mission 1 y
        element pump = weibull(shape = 2, scale = 3 y) with dormant = 0.2
        system pumps = standby(2 * pump, switch = {stats.beta.ppf(0.1, 40, 1)})
    """)
    assert prediction.bound.unreliability == close(at_its_bound.unreliability(), 1e-6)
    assert solved["pumps"] < 120


@pytest.mark.parametrize(
    ("last", "most"),
    [("weibull(shape = 2.5, scale = 5 y)", 1), ("life_test(time = 20 y, failures = 2)", 30)],
)
def test_a_bound_through_a_simulated_group_is_just_below_the_exact_one(solved, last, most):
    (exact,) = relmodel.loads(FANS.format(last=last, kind=VOTE)).check().targets
    model = relmodel.loads(FANS.format(last=last, kind=SHARING)).with_sampling(budget="60 ms")
    (verdict,) = model.check().targets
    assert verdict.method == "simulated"
    assert exact.bound - 10 * verdict.standard_error < verdict.bound < exact.bound
    assert solved["fans"] <= most
