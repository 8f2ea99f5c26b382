"""These methods fit a repaired element that is in no group."""

from relmodel.dynamic.problems import RepairedElement
from relmodel.life.curve import Curve
from relmodel.life.repair.durations import FEW_STEPS, atoms_of
from relmodel.life.repair.renewal import Renewal
from relmodel.life.repair.repaired import ConstantRates
from relmodel.life.repair.tested_rates import TestedConstantRates
from relmodel.life.repair.tested_renewal import TestedRenewal
from relmodel.model.binding import has_steps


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
    if not (problem.has_density or _has_few_steps(problem)):
        return None
    ageing, what = problem.ageing, f"the availability of {problem.element.name}"
    if ageing.tests:
        return TestedRenewal(ageing, ageing.tests, what)
    assert ageing.repair is not None
    return Renewal(ageing, ageing.repair, what)


def _has_few_steps(problem: RepairedElement) -> bool:
    """Return whether each of its times has a density, or else ends only at a few instants."""
    ageing, element, steps = problem.ageing, problem.element, 1
    given = ((element.life, ageing.new or ageing.life), (element.attributes.repair, ageing.repair))
    for definition, curve in given:
        if curve is not None and has_steps(definition):
            if (atoms := atoms_of(curve)) is None:
                return False
            steps *= len(atoms.time)
    return steps <= FEW_STEPS
