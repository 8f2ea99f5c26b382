"""The test records in a block, and the same model with a param for all that they leave in doubt."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.confidence.kinds import RecordKind, kind_of
from relmodel.model.definitions import (
    Element,
    LifeDefinition,
    MixedLife,
    NamedLife,
    Param,
    named_lives,
)
from relmodel.model.expressions import Expression, Parameter, product_of
from relmodel.model.substitution import stand_in, stand_in_name, substitute
from relmodel.structure.graph import Graph


class Source(NamedTuple):
    """One test record. All the elements that rest on it, and their copies, move together."""

    kind: RecordKind
    elements: list[str]
    params: Mapping[str, str]  # by the argument that each stands for

    @property
    def name(self) -> str:
        """The elements that rest on it, as a message names them."""
        return ", ".join(self.elements)


class UncertainModel:
    """A model in which every figure that comes from a test record is a param.

    `instance` is that model, `sources` are the records, and `certain` names the elements that rest
    on none.
    """

    def __init__(self, instance: Instance, graph: Graph, with_repair: bool) -> None:
        self._setting, self._with_repair = instance.setting, with_repair
        self._sources: dict[Hashable, Source] = {}
        self._stand_ins: dict[str, Param] = {}
        self.factors: dict[str, str] = {}  # the param that scales each tested element's hazard
        things = instance.definitions.things
        names = dict.fromkeys(part.definition.name for part in graph.parts.values())
        elements = [thing for name in names if isinstance(thing := things[name], Element)]
        replacements = [self._element(element, things) for element in elements]
        self.sources = list(self._sources.values())
        tested = {name for source in self.sources for name in source.elements}
        self.certain = [
            element.name
            for element in elements
            if tested.isdisjoint(element.cause_of or [element.name])
        ]
        definitions, setting = substitute(
            instance.definitions, instance.setting, replacements, self._stand_ins.values()
        )
        self.instance = instance.with_definitions(definitions, setting).for_search()

    def _element(self, element: Element, things: Mapping[str, object]) -> Element:
        """Return the element with stand-ins for its records, and one that scales its hazard."""
        # The elements of a common cause have one life, so the record of any is one of the cause.
        members = [m for name in element.cause_of if isinstance(m := things[name], Element)]
        holder = min(members, key=self._amount) if members else element
        attributes = element.attributes
        if attributes.dormant_life:
            waiting = self._life(attributes.dormant_life, holder, (holder.name, "dormant_life"))
            attributes = attributes._replace(dormant_life=waiting)
        if attributes.repair and self._with_repair:
            repair = self._life(attributes.repair, holder, (holder.name, "repair"))
            attributes = attributes._replace(repair=repair)
        life = self._life(holder.life, holder, (holder.name,))
        if (life, attributes) == (element.life, element.attributes):
            return element
        param = self.factors.setdefault(holder.name, stand_in_name("hazard factor", holder.name))
        self._stand_ins[param] = stand_in(param, element.span, 1)
        factor: Expression = Parameter(param)
        if attributes.hazard_factor is not None:
            factor = product_of(attributes.hazard_factor, factor)
        return element._replace(life=life, attributes=attributes._replace(hazard_factor=factor))

    def _amount(self, element: Element) -> float:
        """Return how much testing lies behind the element's least tested record."""
        kinds = (kind_of(life, element, self._setting) for life in named_lives(element.life))
        return min((kind.amount for kind in kinds if kind), default=float("inf"))

    def _life(
        self, life: LifeDefinition, element: Element, path: tuple[Hashable, ...]
    ) -> LifeDefinition:
        """Return the life with stand-ins for its records. `path` tells one from another."""
        if isinstance(life, MixedLife):
            parts = (self._life(part, element, (*path, n)) for n, part in enumerate(life.lives))
            return life._replace(lives=tuple(parts))
        kind = kind_of(life, element, self._setting)
        if kind is None:
            inner = ((name, self._life(part, element, (*path, name))) for name, part in life.parts)
            return life._replace(parts=tuple(inner))
        key = kind.identity or path
        if key not in self._sources:
            owner = f"record {len(self._sources)}"
            params = {name: stand_in_name(name, owner) for name in kind.estimates}
            self._sources[key] = Source(kind, [], params)
            for name, param in params.items():
                self._stand_ins[param] = stand_in(param, element.span, kind.estimates[name])
        source = self._sources[key]
        if element.name not in source.elements:
            source.elements.append(element.name)
        return NamedLife(kind.life, {name: Parameter(p) for name, p in source.params.items()})
