"""The closed form of one element."""

import math
from collections.abc import Callable
from functools import partial

from sympy import Add, Expr, Rational, S, exp

from relmodel.analysis.formula import budget
from relmodel.analysis.formula.algebra import product, total
from relmodel.analysis.formula.interference import stress_strength_form
from relmodel.analysis.formula.symbol_table import SymbolTable
from relmodel.evaluation.steps import LifeStep
from relmodel.evidence.interference.lives import StressStrength
from relmodel.life.distribution import ClosedForm
from relmodel.life.distributions.exponential import Exponential
from relmodel.life.populations.samples import Samples, exact_shares
from relmodel.model.binding import allocated_factor
from relmodel.model.definitions import Element, LifeDefinition, MixedLife, NamedLife
from relmodel.model.expressions import Expression, product_of

_LIFE_STEPS = 40
_SAMPLE_STEPS = 100
_LEAST_OPEN_SHAPE = Rational(1, 100)


def element_form(
    table: SymbolTable, step: LifeStep, positive: bool = False
) -> tuple[Callable[[Expr], Expr], Expr | None]:
    """Return a step's R as a function of time, and its mean if that is known.

    `positive` lets sympy split powers.
    """
    return life_form(table, table.study.plan.elements[step.element], step.duties, positive)


def life_form(
    table: SymbolTable, element: Element, duties: tuple[Expression, ...], positive: bool
) -> tuple[Callable[[Expr], Expr], Expr | None]:
    """Return the same for an element under these duties, with its age and its factors."""
    life, age = element.life, element.attributes.age
    form = _life_form(table, life, partial(table.hold, positive=positive))
    speed = table.value(product_of(*element.speed(duties))) if life.depends_on_time else S.One
    scale = float(allocated_factor(element, table.study.setting))
    if scale == math.inf:
        return lambda _: S.Zero, S.Zero
    factor = Rational(repr(scale)) * table.value(product_of(*element.multipliers()))
    if not isinstance(life, MixedLife) and life.kind is Exponential:
        age = None

    def reliability(time: Expr) -> Expr:
        if age is None:
            value = form.reliability(speed * time)
        else:
            start = table.value(age)
            value = form.reliability(start + speed * time) / form.reliability(start)
        if isinstance(value, exp):
            return value if factor == 1 else exp(factor * value.args[0])
        if factor in (0, 1):
            return value if factor else S.One
        base = value if value.free_symbols & time.free_symbols else table.hold(value)
        return base ** table.hold(factor)

    if isinstance(life, NamedLife) and life.kind is Exponential and 0 not in (speed, factor):
        return reliability, form.mean / speed / factor
    is_plain = age is None and factor == 1 and speed != 0
    return reliability, form.mean / speed if is_plain else None


def _life_form(
    table: SymbolTable, life: LifeDefinition, hold: Callable[[Expr], Expr]
) -> ClosedForm:
    budget.spend(_LIFE_STEPS)
    if not isinstance(life, MixedLife):
        if life.kind is StressStrength:
            return life.kind.closed_form(hold=hold, reliability=stress_strength_form(table, life))
        arguments = {name: table.value(value) for name, value in life.arguments.items()}
        for _, base in life.parts:
            assert isinstance(base, NamedLife), "only a normal life is contaminated"
            arguments |= {name: table.value(value) for name, value in base.arguments.items()}
        if (shape := arguments.get("shape", S.One)).is_Rational and shape < _LEAST_OPEN_SHAPE:
            # A mean has the factorial of 1 / shape, which sympy would work out.
            arguments["shape"] = hold(shape)
        more = {} if life.frozen is None else {"frozen": life.frozen}
        form = life.kind.closed_form(hold=hold, **more, **arguments)
        if life.kind is Samples:
            budget.spend(_SAMPLE_STEPS * len(exact_shares(life.frozen)))
        return form
    weights = map(table.value, life.weights)
    parts = zip(weights, (_life_form(table, part, hold) for part in life.lives), strict=True)
    kinds = [(weight, form) for weight, form in parts if weight != 0]
    return ClosedForm(
        lambda time: total(product([weight, form.reliability(time)]) for weight, form in kinds),
        Add(*(weight * form.mean for weight, form in kinds)),
    )
