"""The value of a closed form, in digits that can be trusted.

The terms of a standby group alternate in sign, and nearly equal rates make them huge. So the value
is worked out with more and more digits, until two results agree.
"""

import math
from collections.abc import Mapping

from sympy import Expr, Float, Integral, S, Sum, Symbol, log

from relmodel.analysis.formula import budget

_PRECISIONS = (40, 80, 400, 800)
_AMPLE = 400  # With so many digits, a sum that cancels is taken to be truly 0.
_AGREEMENT = 1e-14
# The time for a function, such as exp(-exp(x)), grows with the length of its argument's whole part.
_LARGEST_ARGUMENT = Float("1e1000")


class _NoValueError(Exception):
    """The expression is not a finite number that can be worked out."""


class _CancelledError(Exception):
    """Half the digits are lost. Two results could then agree in having lost the same small part."""


def value_of(expression: Expr, definitions: Mapping[Symbol, Expr]) -> float | None:
    """Return the value of an expression that may use these names, if a float can hold it."""
    earlier = math.nan
    for precision in _PRECISIONS:
        try:
            value = float(_Evaluation(definitions, precision).of(expression))
        except _CancelledError:
            continue
        except (_NoValueError, RecursionError):
            return None
        if value and math.isfinite(value) and math.isclose(value, earlier, rel_tol=_AGREEMENT):
            return value
        earlier = value
    return None


class _Evaluation:
    """The values of expressions at one precision, each worked out from those of its arguments."""

    def __init__(self, definitions: Mapping[Symbol, Expr], precision: int) -> None:
        self._definitions, self._precision = definitions, precision
        self._known: dict[int, Expr] = {}

    def of(self, expression: Expr) -> Expr:
        if id(expression) not in self._known:
            self._known[id(expression)] = self._worked_out(expression)
        return self._known[id(expression)]

    def _worked_out(self, expression: Expr) -> Expr:
        if expression in (S.Infinity, S.NaN) or isinstance(expression, Integral | Sum):
            raise _NoValueError
        if expression.is_Symbol:
            if expression not in self._definitions:
                raise _NoValueError
            return self.of(self._definitions[expression])
        budget.spend(3)
        if not expression.args:
            return expression.evalf(self._precision) if expression.is_number else expression
        arguments = [self.of(argument) for argument in expression.args]
        if expression.is_Pow and expression.exp.is_Integer:
            return arguments[0] ** expression.exp
        if expression.is_Pow or expression.is_Function:
            budget.spend(20 + self._precision**2 // 100)
            if any(a.is_Float and abs(a) > _LARGEST_ARGUMENT for a in arguments):
                raise _NoValueError
        value = expression.func(*arguments)
        if isinstance(value, Expr) and not (value := value.evalf(self._precision)).is_Number:
            raise _NoValueError
        if self._precision < _AMPLE and (expression.is_Add or isinstance(expression, log)):
            whole = max(map(abs, arguments)) if expression.is_Add else 1
            if abs(value) * 10 ** (self._precision // 2) < whole:
                raise _CancelledError
        return value
