"""Rewriting a model so that an analysis can set figures that the model's text does not name.

A plan is compiled once and serves every value of the params. So an analysis that must try many
values of something else, such as the reliability behind a test record, puts a param in its place.
Such a param is called a stand-in.
"""

from collections.abc import Iterable
from fractions import Fraction

from relmodel.model.definitions import Definition, Definitions, Param
from relmodel.model.setting import Setting
from relmodel.support.errors import Span


def stand_in_name(quantity: str, owner: str) -> str:
    """Return the name of the stand-in for one quantity of one owner, such as an element."""
    # No name in a model holds a line break, so this is never one of the model's own params.
    return f"{quantity}\n{owner}"


def stand_in(name: str, span: Span, value: float) -> Param:
    """Return a stand-in, which has this value until a setting gives it another."""
    return Param(name, span, Fraction(value), None, ())


def substitute(
    definitions: Definitions,
    setting: Setting,
    replacements: Iterable[Definition],
    stand_ins: Iterable[Param],
) -> tuple[Definitions, Setting]:
    """Return the model with some things replaced by others of their names, and its setting.

    The replacements may use the stand-ins. The setting keeps its overrides and its allocation.
    """
    things = {**definitions.things, **{thing.name: thing for thing in replacements}}
    params = {**definitions.params, **{param.name: param for param in stand_ins}}
    extended = Setting(params, setting.overrides, setting.factors).with_sampling(setting.sampling)
    return (
        definitions._replace(things=things, params=params),
        extended.with_repair_factors(setting.repair_factors),
    )
