"""The numbers that sympy is kept from, such as exp(1.2234), and their digits.

sympy tries to simplify whatever it is given. It takes exp(p/q) for a polynomial of degree p, and
a root for a reason to factor. So a derivation sees such a number only as a symbol. The symbol knows
its value, since rates that are equal must be found so, however they are written.
"""

import decimal
from decimal import Decimal
from fractions import Fraction

from sympy import Dummy, Expr, Rational

# The model's own arithmetic keeps 330 digits, of which the last few are rounding.
_CONTEXT = decimal.Context(prec=330, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
_ROUNDING = Decimal("1e-315")
_SHORT_DIGITS = 40


class Constant(Dummy):  # type: ignore[misc]
    """A symbol that stands for one number."""

    value: Decimal


def rational(number: Fraction) -> Expr:
    """Return a fraction as one of sympy's."""
    return Rational(number.numerator, number.denominator)


def as_decimal(number: Fraction) -> Decimal:
    """Return a fraction to as many digits as a constant has."""
    return _CONTEXT.divide(number.numerator, number.denominator)


def digits(expression: Expr) -> Decimal | None:
    """Return the value of sums, products and whole powers of numbers. Anything else has None.

    A sum of which only the rounding is left is 0.
    """
    if isinstance(expression, Constant):
        return expression.value
    if expression.is_Rational:
        return _CONTEXT.divide(expression.p, expression.q)
    if expression.is_Pow and expression.exp.is_Integer:
        base = digits(expression.base)
        return _CONTEXT.power(base, int(expression.exp)) if base else None
    if not (expression.is_Add or expression.is_Mul):
        return None
    result, largest = Decimal(1 if expression.is_Mul else 0), Decimal(0)
    for argument in expression.args:
        if (part := digits(argument)) is None:
            return None
        if expression.is_Mul:
            result = _CONTEXT.multiply(result, part)
        else:
            result, largest = _CONTEXT.add(result, part), max(largest, part.copy_abs())
    return Decimal(0) if _is_rounding(result, largest) else result


def short_fraction(value: Decimal) -> Fraction | None:
    """Return the short fraction that a value is but for rounding, as sqrt(2) * sqrt(2) is 2."""
    rounded = Fraction(decimal.Context(prec=_SHORT_DIGITS).plus(value))
    for near in (rounded, Fraction(value).limit_denominator(10**_SHORT_DIGITS)):
        if _is_rounding(_CONTEXT.subtract(as_decimal(near), value), value):
            return near
    return None


def _is_rounding(difference: Decimal, size: Decimal) -> bool:
    return difference.copy_abs() <= _CONTEXT.multiply(size.copy_abs(), _ROUNDING)
