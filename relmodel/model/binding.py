"""From an element's definition and a setting to the curve that gives its numbers."""

import math
from fractions import Fraction

from relmodel.life.curve import Curve
from relmodel.life.distribution import Life
from relmodel.life.distributions.fixed import Fixed
from relmodel.life.domains import PROBABILITY
from relmodel.life.mixture import Mixture
from relmodel.life.scaled import Scaled
from relmodel.model.arithmetic import paired
from relmodel.model.definitions import Element, LifeDefinition, MixedLife
from relmodel.model.expressions import Expression, product_of
from relmodel.model.setting import Setting


def bind_life(life: LifeDefinition, setting: Setting) -> Life:
    if isinstance(life, MixedLife):
        weights = [setting.number(weight) for weight in life.weights]
        return Mixture(weights, [bind_life(part, setting) for part in life.lives])
    if life.frozen is not None:
        return life.kind(frozen=life.frozen)
    probabilities = {a.name for form in life.kind.forms for a in form if a.domain is PROBABILITY}
    return life.kind(
        **{
            name: setting.probability(value) if name in probabilities else setting.number(value)
            for name, value in life.arguments.items()
        }
    )


def bind_element(element: Element, duties: tuple[Expression, ...], setting: Setting) -> Curve:
    life, age = bind_life(element.life, setting), element.attributes.age
    curve = life if age is None else life.aged(setting.number(age))
    speed = element.speed(duties) if element.life.depends_on_time else ()
    factor = setting.factors.get(element.name, 1.0)
    if factor == math.inf:
        return Fixed(reliability=paired(Fraction(0)))
    if not speed and factor == 1:
        return curve
    return Scaled(curve, setting.number(product_of(*speed)), factor)
