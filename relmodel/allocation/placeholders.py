"""An element that is predicted never or always to fail is given a life that can be scaled.

No factor can move a hazard of zero or infinity, and such a life is how a model says that it has no
prediction yet.
"""

import math
from collections.abc import Mapping
from fractions import Fraction

from relmodel.allocation.method import AllocationMethod
from relmodel.allocation.problem import hazards, operating_time
from relmodel.allocation.units import tied_elements
from relmodel.analysis.base.instance import Instance
from relmodel.life.distributions.exponential import Exponential
from relmodel.life.distributions.fixed import Fixed
from relmodel.model.definitions import Definition, Element, LifeDefinition, NamedLife


def with_scalable_lives(
    instance: Instance, block: str | None, time: float, locked: set[str], method: AllocationMethod
) -> tuple[Instance, list[str]]:
    """Return the model with plain lives for its placeholders, and the elements that got one."""
    study = instance.study(block)
    things = (part.definition for part in study.graph.parts.values())
    has_shares = any(thing.attributes.share is not None for thing in things)
    if method.only_improves or (method.follows_prediction and not has_shares):
        return instance, []
    changed: dict[str, Element] = {}
    for name, hazard in hazards(study, time).items():
        part = study.graph.parts[name]
        element = instance.definitions.things[part.definition.name]
        if 0 < hazard < math.inf or not isinstance(element, Element) or element.name in locked:
            continue
        if not element.life.depends_on_time:
            life = NamedLife(Fixed, {"unreliability": Fraction(1, 2)})
        elif operating_time(study, part, time) > 0:
            life = NamedLife(Exponential, {"mtbf": Fraction(time)})
        else:
            continue
        changed[element.name] = _with_life(element, life)
    if not changed:
        return instance, []
    changed |= _kept_alike(instance.definitions.things, changed)
    definitions = instance.definitions._replace(things={**instance.definitions.things, **changed})
    kept = {name: f for name, f in instance.setting.factors.items() if name not in changed}
    setting = instance.setting.with_factors(kept)
    return instance.with_definitions(definitions, setting), list(changed)


def _with_life(element: Element, life: LifeDefinition) -> Element:
    attributes = element.attributes._replace(usage=None, age=None, hazard_factor=None)
    return element._replace(life=life, attributes=attributes)


def _kept_alike(
    things: Mapping[str, Definition], changed: Mapping[str, Element]
) -> dict[str, Element]:
    """Give a new life to all the elements of its common causes, also those outside the block."""
    alike: dict[str, Element] = {}
    for names in tied_elements(things):
        life = next((changed[name].life for name in changed if name in names), None)
        if life is None:
            continue
        for name, thing in things.items():
            if isinstance(thing, Element) and not names.isdisjoint((name, *thing.cause_of)):
                alike[name] = _with_life(thing, life)
    return alike
