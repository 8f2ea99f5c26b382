"""Elements, blocks, params and targets, as checked."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from relmodel.errors import Diagnostic, Span
from relmodel.life.distribution import Distribution
from relmodel.life.domains import NON_NEGATIVE, POSITIVE, PROBABILITY, Domain
from relmodel.model.expressions import Expression
from relmodel.model.network import Link
from relmodel.model.units import Dimension, Unit, Units


class NamedLife(NamedTuple):
    kind: type[Distribution]
    arguments: Mapping[str, Expression]
    frozen: Any = None  # the scipy.stats distribution, for a foreign life

    @property
    def depends_on_time(self) -> bool:
        return self.kind.depends_on_time

    def expressions(self) -> Iterator[Expression]:
        yield from self.arguments.values()


class MixedLife(NamedTuple):
    weights: tuple[Expression, ...]
    lives: tuple["LifeDefinition", ...]

    @property
    def depends_on_time(self) -> bool:
        return any(life.depends_on_time for life in self.lives)

    def expressions(self) -> Iterator[Expression]:
        yield from self.weights
        for life in self.lives:
            yield from life.expressions()


LifeDefinition: TypeAlias = NamedLife | MixedLife


class Attributes(NamedTuple):
    label: str | None = None
    duty: Expression | None = None  # also holds `operating`, as a fraction of the mission
    usage: Expression | None = None  # units of the life per unit of the model
    age: Expression | None = None  # in the unit of the life
    importance: Expression | None = None
    shared: bool = False
    locked: bool = False
    share: Expression | None = None
    achievable_rate: Expression | None = None  # per unit of the model, while operating
    achievable_reliability: Expression | None = None


class Element(NamedTuple):
    name: str
    span: Span
    life: LifeDefinition
    attributes: Attributes = Attributes()
    unnamed: bool = False

    def speed(self, duties: tuple[Expression, ...]) -> tuple[Expression, ...]:
        """The factors that turn the model's time into the life's, under its blocks' duties."""
        own = (self.attributes.duty, self.attributes.usage)
        return (*duties, *(factor for factor in own if factor is not None))


class Member(NamedTuple):
    """A thing named in a structure, or `copies` further copies of it."""

    name: str
    span: Span
    copies: Expression | None = None


class Block(NamedTuple):
    name: str
    span: Span
    structure: str
    members: tuple[Member, ...]
    arguments: Mapping[str, Expression]
    attributes: Attributes = Attributes()
    unnamed: bool = False
    links: tuple[Link, ...] = ()  # of a network


Definition: TypeAlias = Element | Block


class Param(NamedTuple):
    name: str
    span: Span
    expression: Expression
    dimension: Dimension | None  # None for a bare number
    written_in: tuple[Unit, ...]


class Measure(NamedTuple):
    comparison: str
    power: int  # of the model's unit
    domain: Domain


MEASURES = {
    "reliability": Measure(">=", 0, PROBABILITY),
    "unreliability": Measure("<=", 0, PROBABILITY),
    "mttf": Measure(">=", 1, POSITIVE),
    "rate": Measure("<=", -1, NON_NEGATIVE),
}


class Target(NamedTuple):
    span: Span
    measure: str
    value: Expression
    block: str | None
    time: Expression | None


class Constraint(NamedTuple):
    """A range that an expression of params must keep to, whatever values they are given."""

    span: Span
    expression: Expression
    domain: Domain
    message: str  # with {} for each of `shown`
    shown: tuple[Expression, ...]
    hint: str | None = None


class Definitions(NamedTuple):
    """A whole model. Params and things each come after those they use."""

    file: str
    title: str | None
    units: Units
    mission: Expression | None
    params: Mapping[str, Param]
    things: Mapping[str, Definition]
    system: str | None
    targets: tuple[Target, ...]
    allocation_method: str | None
    copies: tuple[Member, ...]  # in source order, which numbers them
    counts: tuple[Expression, ...]  # the expressions of params that shape the diagram
    constraints: tuple[Constraint, ...]
    warnings: tuple[Diagnostic, ...]
