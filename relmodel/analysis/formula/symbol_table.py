"""The symbols of a derivation, and the model's numbers in terms of them."""

import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial

from sympy import Add, Dummy, Expr, Pow, S, Symbol, exp, log, preorder_traversal

from relmodel.analysis.base.study import Study
from relmodel.analysis.formula import budget
from relmodel.analysis.formula.algebra import bits, product, rebuilt
from relmodel.analysis.formula.constants import (
    Constant,
    as_decimal,
    digits,
    rational,
    short_fraction,
)
from relmodel.model.arithmetic import EXACT, NoValueError
from relmodel.model.expressions import Algebra, Expression, is_constant, parameters_in
from relmodel.support import limits
from relmodel.support.options import option
from relmodel.support.text import figure

TIME = Symbol("t")
# A value past one of these is held, so that the algebra sees only a symbol.
_LARGEST_EXPANDED_POWER = 12
_LARGEST_OPEN = 40  # terms
_LONGEST_OPEN = 200  # bits, both above and below a fraction's line
# What is held is written out in its place up to these sizes, and past them gets a name.
_LARGEST_UNNAMED = 120  # terms
_LONGEST_UNNAMED = 40  # bits of a constant, with some for each of its terms
_FUNCTION_STEPS = 80


def too_large() -> budget.TooLargeError:
    """Return the error for a formula that is past the limit."""
    return budget.TooLargeError(
        f"the formula is larger or deeper than the limit of {limits.FORMULA_SIZE:,} terms",
        f"derive one part of the system with {option('block')}",
    )


class SymbolTable:
    """The symbols of one derivation, and each param as an expression.

    Every value that it gives is a small one of sums, products and whole powers. All else is held
    behind a placeholder until `release`, which puts long ones in `definitions`, and says in
    `meanings` what they are.

    Users' names only ever become the names of symbols; no text is parsed.
    """

    def __init__(self, study: Study, symbolic: bool) -> None:
        self.study = study
        self.definitions: list[tuple[Symbol, Expr]] = []
        self.meanings: dict[str, str] = {}
        self._taken = {TIME.name}
        self._numbers: dict[str, int] = {}  # the last that was added to each name that was taken
        self._held: dict[tuple[Expr, bool], Dummy] = {}
        self._contents: dict[Dummy, Expr] = {}
        self._released: dict[Dummy, Expr] = {}
        self._constants: dict[Decimal, Constant] = {}
        # The first param that is a multiple of each placeholder, and that multiple.
        self._namesakes: dict[Expr, tuple[str, Expr]] = {}
        self._values: dict[Expression, Expr] = {}
        self._always_named: set[Expr] = set()
        self._sizes: dict[int, tuple[Expr, int]] = {}
        self._algebra = Algebra(
            lambda number: self._tamed(rational(number)),
            {
                "add": lambda a, b: self._tamed(a + b),
                "multiply": lambda a, b: self._tamed(a * b),
                "negate": lambda value: -value,
                "complement": lambda value: self._tamed(1 - value),
                "invert": lambda value: self._tamed(1 / value),
                "power": self.power,
                "exp": partial(self._applied, "exp", exp),
                "ln": partial(self._applied, "ln", log),
                "sqrt": lambda value: self.power(value, S.Half),
            },
        )
        overrides = study.setting.overrides
        self.params: dict[str, Expr] = {
            name: self.symbol(name)
            for name, param in study.definitions.params.items()
            if symbolic and (name in overrides or is_constant(param.expression))
        }
        self.symbols = dict(self.params)  # of the params that stay symbols

    def symbol(self, wanted: str) -> Symbol:
        """Return a new symbol, with a name that is as near to this as sympy can read."""
        stem = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", wanted)).rstrip("_")
        if not stem.isidentifier():
            stem = "x_" + re.sub(r"\W", "_", stem, flags=re.ASCII)
        name = stem
        while name in self._taken:
            self._numbers[stem] = number = self._numbers.get(stem, 1) + 1
            name = f"{stem}_{number}"
        budget.spend(1)
        self._taken.add(name)
        return Symbol(name)

    def value(self, expression: Expression) -> Expr:
        """Return an expression of the model as one of sympy's."""
        if expression not in self._values:
            self._values[expression] = self._algebra.evaluate(expression, self._param)
        return self._values[expression]

    def _param(self, wanted: str) -> Expr:
        """Return a param's value, after working out those that it rests on and no others."""
        setting, pending = self.study.setting, [wanted]
        while wanted not in self.params:
            name = pending[-1]
            is_set = name in setting.overrides
            expression = setting.exact_values[name] if is_set else setting.params[name].expression
            if unknown := [used for used in parameters_in(expression) if used not in self.params]:
                pending += unknown
            elif pending.pop() not in self.params:
                self.params[name] = self.value(expression)
                multiple, rest = self.params[name].as_coeff_Mul()
                self._namesakes.setdefault(rest, (name, multiple))
        return self.params[wanted]

    def power(self, base: Expr, exponent: Expr) -> Expr:
        """Return a power, which is worked out only if that is quick and the result is short."""
        if base == 1 or exponent == 1:
            return base
        is_small = exponent.is_Integer and abs(exponent) <= _LARGEST_EXPANDED_POWER
        if is_small and bits(base) * abs(exponent.p) < 5 * _LONGEST_OPEN:
            return self._tamed(base**exponent)
        return self._applied("power", Pow, base, exponent)

    def _applied(self, operator: str, function: Callable[..., Expr], *operands: Expr) -> Expr:
        """Return a placeholder for a function of some values, which sympy does not evaluate."""
        written = function(*operands, evaluate=False)
        values = [value for value in map(digits, operands) if value is not None]
        if len(values) < len(operands):
            return self.hold(written)
        budget.spend(_FUNCTION_STEPS)
        try:
            value = EXACT.operators[operator](*map(Fraction, values))
        except NoValueError:  # It is past the range of the model's numbers, as a load can be.
            return self.hold(written)
        return self._constant(written, as_decimal(value))

    def _tamed(self, value: Expr) -> Expr:
        """Return a value as it is if it is small, and otherwise a placeholder for it."""
        budget.spend(1)
        parts = list(preorder_traversal(value)) if value.args else [value]
        budget.spend(3 * len(parts) - 3)
        is_small = len(parts) <= _LARGEST_OPEN and not any(map(_is_unwieldy, parts))
        if is_small and (value.is_Atom or not value.has(Constant)):
            return value
        if (number := digits(value)) is None:
            return value if is_small else self.hold(value)
        is_linear = all(term.as_coeff_Mul()[1].is_Atom for term in Add.make_args(value))
        if is_small and is_linear and short_fraction(number) is None:
            return value
        return self._constant(value, number)

    def _constant(self, written: Expr, value: Decimal) -> Expr:
        """Return the one symbol for a number, or a fraction if it is a short one after all."""
        budget.spend(30)
        if (fraction := short_fraction(value)) is not None:
            return rational(fraction)
        if value not in self._constants:
            sign = "positive" if value > 0 else "negative"
            constant = self._constants[value] = Constant(self._next_name(), **{sign: True})
            constant.value, self._contents[constant] = value, written
        return self._constants[value]

    def _next_name(self) -> str:
        # sympy orders terms by name, so its own names would make that depend on earlier work.
        return f"held{len(self._contents):07}"

    def hold(self, value: Expr, positive: bool = False) -> Expr:
        """Return a placeholder that keeps sympy from taking a number apart, until `release`."""
        if (value.is_Symbol and not positive) or value in (0, 1):
            return value
        if (value, positive) not in self._held:
            held = self._held[value, positive] = Dummy(self._next_name(), positive=positive or None)
            self._contents[held] = value
        return self._held[value, positive]

    def named(self, value: Expr) -> Expr:
        """Return a placeholder for a value that will be used often, and so is given a name."""
        self._always_named.add(held := self.hold(value))
        return held

    def has_params(self, value: Expr) -> bool:
        """Say whether a value rests on a param that stays a symbol."""
        return bool(self.symbols) and digits(value) is None

    def release(self, expression: Expr) -> Expr:
        """Return the expression with each placeholder replaced by what it holds, or by its name."""
        return rebuilt(expression, self._release, {}) if self._contents else expression

    def _release(self, atom: Expr) -> Expr:
        if atom not in self._contents:
            return atom
        # The innermost go first, as a long line of params would overflow the stack.
        pending = [atom]
        while atom not in self._released:
            content = self._contents[pending[-1]]
            inner = (part for part in preorder_traversal(content) if part in self._contents)
            if unknown := [held for held in inner if held not in self._released]:
                pending += reversed(unknown)
            elif (held := pending.pop()) not in self._released:
                self._released[held] = self._written(held, self.release(content))
        return self._released[atom]

    def _written(self, held: Dummy, content: Expr) -> Expr:
        """Return what stands for a placeholder in the result, and define it if that is a name."""
        is_short = (size := self.size(content)) <= _LARGEST_UNNAMED
        if isinstance(held, Constant):
            is_short = 5 * size + bits(content) <= _LONGEST_UNNAMED
        if is_short and held not in self._always_named:
            return content
        name, multiple = self._namesakes.get(held, (None, S.One))
        symbol = self.symbol(name or f"c_{len(self.definitions) + 1}")
        self.definitions.append((symbol, product([multiple, content])))
        if name is not None:
            self.meanings[symbol.name] = f"the param {name}, now {self.study.describe_param(name)}"
        elif isinstance(held, Constant):
            self.meanings[symbol.name] = f"about {figure(float(held.value), 15)}"
        return product([1 / multiple, symbol])

    def size(self, expression: Expr) -> int:
        """Return how many terms it has when written out, and refuse it past the limit."""
        if not expression.args:
            return 1
        if id(expression) not in self._sizes:
            budget.spend(1)
            size = 1 + sum(map(self.size, expression.args))
            if size > limits.FORMULA_SIZE:
                raise too_large()
            self._sizes[id(expression)] = expression, size
        return self._sizes[id(expression)][1]


def _is_unwieldy(part: Expr) -> bool:
    if part.is_Pow:
        return bool(abs(part.exp) > _LARGEST_EXPANDED_POWER)
    return bool(part.is_Rational and min(part.p.bit_length(), part.q.bit_length()) > _LONGEST_OPEN)
