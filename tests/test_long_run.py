"""The simulated long run, against chains of Erlang lives and against independent parts."""

import numpy as np
import pytest
from simulated import only_simulation
from support import close

import relmodel


@pytest.fixture(autouse=True)
def _simulated():
    with only_simulation():
        yield


def cold_pair(stages, speed, repair):
    """The unavailability of a cold pair of Erlang lives. Stage `stages` is in repair."""
    size = stages + 1
    rates = np.zeros((size, size, size, size))
    for first in range(size):
        for second in range(size):
            rates[first, second, (first + 1) % size, second] = speed if first < stages else repair
            if second == stages:
                rates[first, second, first, 0] = repair
            elif first == stages:
                rates[first, second, first, second + 1] = speed
    rates = rates.reshape(size**2, size**2)
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T[1:], np.ones(size**2)])
    return np.linalg.solve(balance, np.eye(size**2)[-1])[-1]


@pytest.mark.parametrize("mttr", [0.002, 0.03, 0.5])
def test_a_cold_spare_is_as_worn_as_it_is_in_the_long_run(mttr):
    result = relmodel.loads(
        f"element u = gamma(shape = 3, scale = 1 / 3) with mttr = {mttr} system s = standby(2 * u)"
    ).availability()
    error = result.accuracy["steady_state"].standard_error
    assert abs(result.unavailability - cold_pair(3, 3, 1 / mttr)) < 4 * error
    assert error < 0.06 * result.unavailability


@pytest.mark.parametrize(
    "life",
    [
        "lognormal(median = 1, sigma = 2) with mttr = 3",
        "normal(mean = 1, sd = 0.06) with mttr = 0.1",
        "weibull(shape = 2, scale = 0.3) with test_interval = 1, mttr = 0.1",
    ],
)
def test_hot_spares_settle_as_independent_parts_do(life):
    exact = relmodel.loads(f"element u = {life} system s = parallel(2 * u)").availability()
    text = f"element u = {life}, dormant = 1 system s = standby(2 * u)"
    result = relmodel.loads(text).availability()
    error = result.accuracy["steady_state"].standard_error
    assert abs(result.unavailability - exact.unavailability) < 4 * error
    assert result.frequency == close(exact.frequency, 0.03)


def test_lives_of_almost_no_spread_start_at_any_age():
    life = "normal(mean = 1, sd = 1e-4) with mttr = 1e-2"
    result = relmodel.loads(
        f"element u = {life}, dormant = 1 system s = standby(2 * u)"
    ).availability()
    error = result.accuracy["steady_state"].standard_error
    assert (
        abs(result.unavailability - (0.01 / 1.01) ** 2) < 4 * error < 0.06 * result.unavailability
    )


def test_what_may_be_left_of_the_start_counts_in_the_error():
    """The last spare runs too seldom to wear, and a call takes about 4% of its life."""
    model = relmodel.loads(
        "element a, b = exponential(mtbf = 3000) with mttr = 1"
        " element c = weibull(shape = 3, scale = 30) with mttr = 1 system s = standby(a, b, c)"
    )
    result = model.availability()
    assert 0.035 < result.accuracy["steady_state"].standard_error / result.unavailability < 0.045


@pytest.mark.parametrize(
    "elements",
    [
        "a, b, c = samples([5, 5]) with repair = samples([1, 1])",
        "a, b = exponential(mtbf = 3000) with mttr = 1"
        " element c = weibull(shape = 3, scale = 3) with mttr = 1",
    ],
)
def test_a_long_run_that_would_not_have_settled_is_refused(elements):
    with pytest.raises(relmodel.RelmodelError, match="too seldom or too regularly"):
        relmodel.loads(f"element {elements} system s = standby(a, b, c)").availability()
