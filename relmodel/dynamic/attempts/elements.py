"""These methods fit a repaired element that is in no group."""

from relmodel.dynamic.problems import (
    RepairedElement,
)
from relmodel.life.curve import Curve
from relmodel.life.repair.proof_tests import TestedConstantRates, TestedRenewal
from relmodel.life.repair.renewal import Renewal
from relmodel.life.repair.repaired import ConstantRates


def constant_rates(problem: RepairedElement) -> Curve | None:
    """Return the closed form of an element that fails and is repaired at constant rates."""
    if not problem.has_density or problem.rates is None:
        return None
    ageing, (failure, repair) = problem.ageing, problem.rates
    if ageing.tests:
        return TestedConstantRates(ageing, ageing.tests, failure, repair)
    return ConstantRates(ageing, failure, repair or 0.0)


def renewal(problem: RepairedElement) -> Curve | None:
    """Return the renewal equation of an element with any life and repair time."""
    if not problem.has_density:
        return None
    ageing, what = problem.ageing, f"the availability of {problem.element.name}"
    if ageing.tests:
        return TestedRenewal(ageing, ageing.tests, what)
    assert ageing.repair is not None
    return Renewal(ageing, ageing.repair, what)
