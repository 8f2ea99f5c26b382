"""Binding turns an element's definition and a setting into the curve that gives its numbers."""

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from relmodel.evidence.interference import overlap
from relmodel.evidence.interference.lives import StressStrength
from relmodel.evidence.interference.population import Population
from relmodel.life.ageing import Ageing, ProofTests
from relmodel.life.curve import Curve, Probability, Times
from relmodel.life.distribution import Life
from relmodel.life.distributions.exponential import Exponential
from relmodel.life.distributions.fixed import Fixed
from relmodel.life.domains import PROBABILITY
from relmodel.life.populations.contaminated import Contaminated
from relmodel.life.populations.mixture import Mixture
from relmodel.life.populations.samples import Samples
from relmodel.life.wrappers.scaled import Scaled
from relmodel.model.arithmetic import paired
from relmodel.model.definitions import (
    PLAIN_ATTRIBUTES,
    Element,
    LifeDefinition,
    MixedLife,
    NamedLife,
)
from relmodel.model.expressions import Expression, product_of
from relmodel.model.setting import Setting
from relmodel.numerics import Real
from relmodel.support.errors import ModelError, RelmodelError
from relmodel.support.text import figure

# A smaller part of a dormant life or a repair time is cut off.
_NOTABLE_AT_ZERO = 1e-6


def bind_life(life: LifeDefinition, setting: Setting) -> Life:
    """Return the distribution that a life's definition stands for, in a setting."""
    if isinstance(life, MixedLife):
        weights = [setting.number(weight) for weight in life.weights]
        return Mixture(weights, [bind_life(part, setting) for part in life.lives])
    if life.frozen is not None:
        return life.kind(frozen=life.frozen)
    if not life.parts:
        return life.kind(**_arguments(life, setting))
    bind = bind_population if life.kind is StressStrength else bind_life
    parts = {name: bind(part, setting) for name, part in life.parts}
    return life.kind(**parts, **_arguments(life, setting))


def _arguments(life: NamedLife, setting: Setting) -> dict[str, Any]:
    probabilities = _probabilities(life.kind)
    return {
        name: setting.probability(value) if name in probabilities else setting.number(value)
        for name, value in life.arguments.items()
    }


@cache
def _probabilities(kind: Any) -> set[str]:
    """Return the names of a life's arguments that are passed with their complements."""
    return {a.name for form in kind.forms for a in form if a.domain is PROBABILITY}


def bind_population(life: LifeDefinition, setting: Setting) -> Population:
    """Return a distribution that stands as a stress or a strength."""
    if isinstance(life, MixedLife):
        kinds = (bind_population(part, setting) for part in life.lives)
        return Population.mixed(zip(map(setting.number, life.weights), kinds, strict=True))
    if life.kind is Contaminated:
        return bind_population(life.parts[0][1], setting).contaminated(**_arguments(life, setting))
    return Population.of(bind_life(life, setting))


def has_steps(life: LifeDefinition | None) -> bool:
    """Say whether a life ends at certain instants, so that it has no density to integrate."""
    if isinstance(life, MixedLife):
        return any(map(has_steps, life.lives))
    return life is not None and life.kind is Samples


def is_integrated(life: LifeDefinition, setting: Setting) -> bool:
    """Say whether a life holds a stress and a strength whose overlap has no closed form."""
    if isinstance(life, MixedLife):
        return any(is_integrated(part, setting) for part in life.lives)
    if life.kind is not StressStrength:
        return False
    # What cannot be bound is refused, with its place, where it is evaluated.
    with np.errstate(all="ignore"), suppress(RelmodelError):
        return overlap.is_integrated(*(bind_population(side, setting) for _, side in life.parts))
    return False


def bind_element(element: Element, duties: tuple[Expression, ...], setting: Setting) -> Curve:
    """Return an element's survival in the model's time, while it runs and without repair.

    That is its life with its age, its speed and all the factors on its hazard. `duties` are those
    of the blocks around it.
    """
    try:
        life, age = bind_life(element.life, setting), element.attributes.age
    except RelmodelError as error:
        raise ModelError([element.span.error(error.message, error.hint)]) from None
    is_scaled = duties or setting.factors or element.portion is not None
    if element.attributes is PLAIN_ATTRIBUTES and not is_scaled:
        return life
    curve = life if age is None else life.aged(setting.number(age))
    speed = element.speed(duties) if element.life.depends_on_time else ()
    return _scaled(curve, speed, element, setting)


def allocated_factor(element: Element, setting: Setting) -> float:
    """Return the factor that an allocation puts on an element's hazard.

    A common cause is only as much rarer as the least improved of its elements.
    """
    return _factor(setting.factors, element)


def _factor(factors: Mapping[str, float], element: Element) -> float:
    """Return an element's factor, or for a common cause the largest of its elements' factors."""
    return max(factors.get(name, 1.0) for name in element.cause_of or (element.name,))


def _scaled(
    curve: Curve, speed: tuple[Expression, ...], element: Element, setting: Setting
) -> Curve:
    """Return a curve that runs at `speed`, with the element's factors on its hazard."""
    factor: Real = allocated_factor(element, setting) if setting.factors else 1.0
    if factor == math.inf:
        return Fixed(reliability=paired(Fraction(0)))
    if factor == 0 and element.life.depends_on_time:
        # As a constant rate, a perfect member leaves its group a Markov chain.
        return Exponential(rate=np.float64(0))
    multipliers = element.multipliers()
    if not speed and factor == 1 and not multipliers:
        return curve
    if multipliers:
        factor = factor * setting.number(product_of(*multipliers))
    return Scaled(curve, setting.number(product_of(*speed)) if speed else np.float64(1), factor)


def ageing_of(curve: Curve, pace: float) -> Ageing:
    """Split a curve into its chance of working at time 0 and its life from then on.

    It must be a fixed probability, or a curve that cannot have failed at the start, such as a whole
    block's. `pace` is how fast it ages while it waits.
    """
    state = curve.at(Times(np.zeros(1)))
    start = Probability(state.reliability.item(), state.unreliability.item())
    return Ageing(start, curve.aged(0.0) if isinstance(curve, Fixed) else curve, pace)


def bind_ageing(
    element: Element, duties: tuple[Expression, ...], dormant: Expression | None, setting: Setting
) -> Ageing:
    """Return all that decides when an element is up: running, waiting and under repair.

    `dormant` is the fraction that the blocks around it give to an element that has none.
    """
    attributes = element.attributes
    dormant = attributes.dormant_fraction(dormant)
    pace = 0.0 if dormant is None else setting.scalar(dormant)
    ageing = ageing_of(bind_element(element, duties, setting), pace)
    if not ageing.start.value:
        # A repair can restore it only where one part of a mixture says to what.
        parts = element.life.lives if isinstance(element.life, MixedLife) else ()
        timed = [life for life in parts if life.depends_on_time]
        if len(timed) != 1 or allocated_factor(element, setting) == math.inf:
            return ageing._replace(life=Exponential(rate=np.float64(0)))
        element = element._replace(life=timed[0])
        ageing = ageing._replace(life=bind_element(element, duties, setting))
    elif ageing.start.complement:
        # With an age, even of 0, its life is that given that it has started.
        survivor = element._replace(
            attributes=attributes._replace(age=attributes.age or Fraction(0))
        )
        ageing = ageing._replace(life=bind_element(survivor, duties, setting))
    if attributes.dormant_life is not None:
        life = _from_zero(element, attributes.dormant_life, "dormant life", setting)
        ageing = ageing._replace(dormant=_scaled(life, (), element, setting))
    if attributes.repair is not None:
        repair = _from_zero(element, attributes.repair, "repair time", setting)
        longer = _factor(setting.repair_factors, element)
        ageing = ageing._replace(repair=repair if longer == 1 else Scaled(repair, 1 / longer, 1.0))
    if attributes.age is not None and attributes.is_repaired:
        new = element._replace(attributes=attributes._replace(age=Fraction(0)))
        ageing = ageing._replace(new=bind_element(new, duties, setting))
    if attributes.test_interval is not None:
        first = attributes.test_interval if attributes.first_test is None else attributes.first_test
        ageing = ageing._replace(
            tests=ProofTests(*map(setting.scalar, (attributes.test_interval, first)))
        )
    return ageing


def _from_zero(element: Element, definition: LifeDefinition, what: str, setting: Setting) -> Curve:
    """Bind a dormant life or a repair time, and refuse one that notably starts before zero."""
    life = bind_life(definition, setting)
    mass = life.at(Times(np.zeros(1))).unreliability.item()
    if mass > _NOTABLE_AT_ZERO:
        message = f"{figure(mass, 3)} of the {what} of {element.name} lies at or below zero"
        hint = "a weibull, a lognormal or a gamma distribution starts at zero"
        raise ModelError([element.span.error(message, hint)])
    return life.aged(0.0) if mass > 1e-18 else life
