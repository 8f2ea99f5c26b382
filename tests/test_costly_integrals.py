"""Integrals that would take too long, or would not converge, give way to simulation."""

import math

import pytest
from support import close

import relmodel
from relmodel.dynamic.attempts import integrals
from relmodel.dynamic.problems import JointProblem
from relmodel.dynamic.select import SOLVERS
from relmodel.dynamic.solvers import effort
from relmodel.dynamic.solvers.failure_orders import FailureOrderSolver
from relmodel.numerics.quadrature import unresolved

PAIR = """mission 1
element u = weibull(shape = {}, scale = 1)
block other = parallel(2 * weibull(shape = 2, scale = 1))
block pair = load_sharing(2 * u, exponent = 2)
"""


def mean_of_pair(shape):
    """The first failure comes at the lesser of two lives, and the rest goes four times as fast."""
    mean = math.gamma(1 + 1 / shape)
    first = mean / 2 ** (1 / shape)
    return first + (2 * mean - 2 * first) / 4


def test_only_a_costly_mean_is_simulated(monkeypatch):
    text = PAIR.format(2) + "system s = parallel(pair, series(other, fixed(0)))"
    integrated = relmodel.loads(text).predict()
    monkeypatch.setattr(effort, "_POINTS_FOR_MEAN", 10)
    model = relmodel.loads(text)
    result = model.predict()
    assert (result.method, result.mttf_method, result.seed) == ("numerical", "simulated", 1)
    assert result.reliability == integrated.reliability
    assert 0 < abs(result.mttf - mean_of_pair(2)) < 4 * result.mttf_standard_error < 0.05
    assert result.blocks["other"].mttf == close(integrated.blocks["other"].mttf, 1e-9)
    assert "is simulated, for pair and s" in result.warnings[-1]
    assert model.mttf() == result.mttf


def test_a_mean_that_does_not_converge_is_simulated(monkeypatch):
    at = FailureOrderSolver.at

    def but_for_a_mean(solver, times):
        if times.for_mean:
            raise unresolved(solver.what)
        return at(solver, times)

    monkeypatch.setattr(FailureOrderSolver, "at", but_for_a_mean)
    result = relmodel.loads(PAIR.format(30) + "system s = series(pair)").predict()
    assert (result.method, result.mttf_method) == ("numerical", "simulated")
    assert abs(result.mttf - mean_of_pair(30)) < 4 * result.mttf_standard_error


class NoIntegralError(Exception):
    """Every method by integration has given way."""


@pytest.mark.parametrize(
    "group",
    [
        "standby(12 * normal(mean = 1, sd = 1e-4), need = 8) with dormant = 0.1",
        "standby(9 * normal(mean = 1, sd = 5e-4)) with dormant = 0.1",
        "load_sharing(2 * weibull(shape = 0.02, scale = 1), exponent = 2)",
    ],
)
def test_what_cannot_be_integrated_soon_is_left_to_the_next_row(group, monkeypatch):
    def give_up(problem):
        raise NoIntegralError

    rows = [row for row in SOLVERS if row.attempt.__module__ == integrals.__name__]
    rows.append(rows[0]._replace(form=JointProblem, attempt=give_up))
    monkeypatch.setattr("relmodel.dynamic.select.SOLVERS", rows)
    with pytest.raises(NoIntegralError):
        relmodel.loads(f"system s = {group}").reliability(1)


@pytest.mark.parametrize("sd", [1e-4, 0.01])
def test_narrow_lives_that_share_a_load_to_the_last_are_integrated(sd):
    model = relmodel.loads(f"system s = load_sharing(3 * normal(mean = 1, sd = {sd}))")
    early = 1 - 5 * sd / math.sqrt(3)
    assert model.unreliability(early) == close(math.erfc(5 / math.sqrt(2)) / 2, 1e-8)


@pytest.mark.parametrize("scale", [1e-4, 1, 1e4])
def test_a_mean_keeps_its_digits_beside_a_part_of_any_life(scale):
    # The pair fails in two stages at the rates 2 and 4, and the other part at 1 / scale.
    model = relmodel.loads(
        "system s = series(load_sharing(2 * weibull(shape = 1 + 1e-13, scale = 1), exponent = 2), "
        f"exponential(mtbf = {scale}))"
    )
    first, second = 2 + 1 / scale, 4 + 1 / scale
    assert model.mttf() == close(1 / first + 2 / first / second, 1e-10)


def test_a_mean_under_a_negation_keeps_the_far_tail_of_a_group():
    # It works only where the pair has outlived a part that almost never fails in time.
    model = relmodel.loads(
        "system s = series(load_sharing(2 * weibull(shape = 1 + 1e-13, scale = 1), exponent = 2), "
        "failed(normal(mean = 20, sd = 0.5)))"
    )
    # R = 2 exp(-2 t) - exp(-4 t), whose second term is lost by then.
    assert model.mttf() == close(math.exp(-40 + 0.5), 1e-8)
