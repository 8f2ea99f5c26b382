"""The numerics of Markov chains, against mpmath and against products of two-state chains."""

import mpmath
import numpy as np
import pytest
from scipy.sparse import csr_array

from relmodel.numerics.markov import NotConvergedError, aggregation, balance
from relmodel.numerics.markov.elimination import fundamental_matrix, mean_time_to_absorption
from relmodel.numerics.markov.sparse import SparseChain
from relmodel.numerics.markov.squaring import DenseChains
from relmodel.numerics.markov.transient import Transient
from relmodel.numerics.markov.uniformisation import Steps


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


@pytest.fixture(params=["eliminated", "iterated"])
def way(request, monkeypatch):
    """Small chains would never be iterated, nor have several levels of basins."""
    if request.param == "iterated":
        monkeypatch.setattr(balance, "_MOST_ELIMINATION", 0)
        monkeypatch.setattr(balance, "_USUAL_SWEEPS", 1)
        monkeypatch.setattr(aggregation, "_FEW_BASINS", 4)


def assert_close(values, expected, relative):
    np.testing.assert_allclose(values, np.array(expected, float), rtol=relative, atol=1e-304)


def independent_members(failures, repairs):
    """Return the rates, and the number of members that are down in each state."""
    codes = np.arange(2 ** len(failures))
    codes = codes[np.bitwise_count(codes).argsort(kind="stable")]
    rates, number = np.zeros((len(codes), len(codes))), codes.argsort()
    for bit, (failure, repair) in enumerate(zip(failures, repairs, strict=True)):
        rates[number[codes], number[codes ^ 1 << bit]] = np.where(codes >> bit & 1, repair, failure)
    return rates, np.bitwise_count(codes)


def chances_of_so_many_down(failures, repairs, time):
    chances = np.ones(1)
    for failure, repair in zip(failures, repairs, strict=True):
        total = failure + repair
        mixed = -np.expm1(-total * time) / total
        chances = np.convolve(chances, [np.exp(-total * time) + repair * mixed, failure * mixed])
    return chances


def from_state(state, size):
    return np.eye(size)[state]


SPEEDS = np.logspace(-6, 1, 6)
MEMBERS = {
    "reliable": (np.linspace(1e-3, 3e-3, 6), np.linspace(0.05, 0.2, 6)),
    "tiny": (np.logspace(-52, -46, 6), np.logspace(-3, 1, 6)),
    "mostly down": (np.linspace(50, 90, 6), np.linspace(0.1, 0.3, 6)),
    "nearly decomposable": (SPEEDS * np.linspace(0.1, 1, 6), SPEEDS),
    "partly repaired": (np.logspace(-7, -4, 6), np.array([0, 12, 0, 0.5, 0, 3])),
    "never repaired": (np.logspace(-8, 0, 6), np.zeros(6)),
}


@pytest.mark.usefixtures("way")
@pytest.mark.parametrize("name", MEMBERS)
def test_a_sparse_chain_keeps_its_digits_from_the_start_to_the_long_run(name):
    rates, down = independent_members(*MEMBERS[name])
    counts = np.array([down <= 2, down > 2, down == 6], float)
    steps = Steps(SparseChain(csr_array(rates), is_exact=False))
    times = np.array([0, 1e-30, 0.01, 30, 9000, 175_000, np.inf])
    sums = Transient(steps, from_state(0, 64), csr_array(counts)).at(times)
    for time, row in zip(times, sums, strict=True):
        each = chances_of_so_many_down(*MEMBERS[name], time)
        assert_close(row, [each[:3].sum(), each[3:].sum(), each[6]], 1e-9)


def test_a_chain_that_ends_is_followed_down_to_the_least_float():
    failures, repairs = np.array([1e-6, 2e-6, 3e-6, 1e-3]), np.array([0, 0, 0, 10.0])
    rates, down = independent_members(failures, repairs)
    steps = Steps(SparseChain(csr_array(rates), is_exact=False))
    transient = Transient(steps, from_state(0, 16), csr_array(np.array([down <= 1], float)))
    for time in (1e7, 2.2e8, 1e300):
        works = chances_of_so_many_down(failures, repairs, time)[:2].sum()
        assert_close(transient.at(np.array([time]))[0], [works], 1e-9)


def first_failure(failure):
    """Return five repaired members that are absorbed, in state 0, once four are down."""
    rates, down = independent_members(failure * np.arange(1, 6), np.logspace(-2, 1, 5))
    rates, lost = rates[down < 4][:, down < 4], rates[down < 4][:, down >= 4].sum(axis=1)
    return np.vstack([np.zeros(len(lost) + 1), np.column_stack([lost, rates])])


def generator(rates):
    matrix = mpmath.matrix(rates.tolist())
    for state in range(len(rates)):
        matrix[state, state] = -mpmath.fsum(matrix[state, :])
    return matrix


@pytest.mark.usefixtures("way")
@pytest.mark.parametrize("failure", [1e-3, 1e-74])
def test_the_first_failure_of_a_repaired_system(failure):
    rates = first_failure(failure)
    start, chain = from_state(1, len(rates)), SparseChain(csr_array(rates), is_exact=False)
    with mpmath.workdps(340):
        mean = float(mpmath.lu_solve(-generator(rates)[1:, 1:], mpmath.ones(len(rates) - 1, 1))[0])
    assert_close(chain.mean_time_to_absorption(start), mean, 1e-12)
    assert_close(mean_time_to_absorption(rates[None], start[None]), [mean], 1e-13)
    absorbed = from_state(0, len(rates))
    weights, times = np.array([absorbed, 1 - absorbed]), np.array([50, 1e5, mean, 600 * mean])
    squared = DenseChains(rates[None]).after(np.tile(start, (4, 1)), times) @ weights.T
    assert_close(Transient(Steps(chain), start, csr_array(weights)).at(times), squared, 1e-9)
    if failure < 1e-20:  # The life is then exponential.
        assert_close(squared[2:, 1], np.exp([-1, -600]), 1e-11)


@pytest.mark.parametrize("seed", range(2))
def test_random_chains_with_one_way_cycles_and_several_ends(seed, way):
    random, size = np.random.default_rng(seed), 14
    rates = np.where(
        random.random((size, size)) < 0.2, 10 ** random.uniform(-9, 1, (size, size)), 0
    )
    rates[np.arange(size - 1), np.arange(1, size)] = 10 ** random.uniform(-4, 1, size - 1)
    rates[8:, :8] = rates[8:11, 11:] = rates[11:, 8:11] = 0
    np.fill_diagonal(rates, 0)
    start, times = from_state(0, size), np.array([3.0, 600.0])
    steps = Steps(SparseChain(csr_array(rates), is_exact=False))
    sparse = Transient(steps, start, csr_array(np.eye(size))).at(np.append(times, np.inf))
    dense = DenseChains(rates[None]).after(np.tile(start, (3, 1)), np.append(times, np.inf))
    with mpmath.workdps(40):
        assert_close(dense[0], list(mpmath.expm(generator(rates) * times[0])[0, :]), 1e-12)
    assert_close(sparse, dense, 1e-9)


def test_a_long_line_of_states_whose_likeliest_is_far_from_the_start():
    members, down = 1200, np.arange(1200)
    ways = np.append(down, down + 1), np.append(down + 1, down)
    rates = csr_array((np.append(3.0 * (members - down), down + 1.0), ways))
    limit = SparseChain(rates, is_exact=True).limit(from_state(0, members + 1))
    binomial = [mpmath.binomial(members, k) * 3**k / mpmath.mpf(4) ** members for k in range(1201)]
    assert_close(limit, binomial, 1e-12)


def test_a_stack_of_chains_may_have_zeros_in_different_places():
    rates = np.zeros((3, 3, 3))
    rates[:, 1, 2], rates[:, 1, 0], rates[:, 2, 0] = [2, 0, 2], [0, 4, 0], [5, 0, 0]
    assert_close(mean_time_to_absorption(rates, np.eye(3)[[1, 1, 1]]), [0.7, 0.25, np.inf], 1e-15)


def test_elimination_by_blocks_keeps_a_leak_that_is_tiny_beside_the_rates():
    random, leak = np.random.default_rng(5), np.append(np.zeros(59), 1e-200)
    rates = random.random((60, 60))
    # With the same rates both ways, the chain is in each state alike until it leaves.
    assert_close(fundamental_matrix(rates + rates.T, leak), np.full((60, 60), 1e200), 1e-13)


def test_an_iteration_that_runs_out_of_sweeps_is_eliminated_or_refused(monkeypatch):
    members = np.linspace(0.5, 1, 7), np.linspace(1, 0.3, 7)
    rates, down = independent_members(*members)
    monkeypatch.setattr(aggregation, "_MOST_SWEEPS", 3)
    monkeypatch.setattr(balance, "_USUAL_SWEEPS", 0)
    limit = SparseChain(csr_array(rates), is_exact=False).limit(from_state(0, 128))
    assert_close(np.bincount(down, limit), chances_of_so_many_down(*members, np.inf), 1e-13)
    monkeypatch.setattr(balance, "_MOST_ELIMINATION", 0)
    with pytest.raises(NotConvergedError):
        SparseChain(csr_array(rates), is_exact=False).limit(from_state(0, 128))
