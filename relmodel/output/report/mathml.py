"""This module writes formulas as MathML, which browsers typeset by themselves.

sympy's own printer multiplies products again, and gives one line that cannot wrap. Here a formula
is a list of pieces of markup, between which a line may break.
"""

import re
from html import escape

import sympy
from sympy import Expr

from relmodel.analysis.formula.algebra import product, rebuilt
from relmodel.analysis.formula.printing import in_decimals, plain
from relmodel.support.errors import RelmodelError
from relmodel.support.options import for_caller

_MINUS, _TIMES, _CLOSE = "<mo>−</mo>", "<mo>⋅</mo>", "<mo>)</mo>"
_SHORT, _WIDEST = 45, 95
_FUNCTIONS = {"log": "ln", "gamma": "Γ", "uppergamma": "Γ", "lowergamma": "γ"}
_CONSTANTS = {sympy.pi: "π", sympy.E: "e", sympy.EulerGamma: "γ", sympy.oo: "∞"}
_RELATIONS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}


def equation(left: Expr, right: Expr, about: str | None = None) -> str:
    """Write an equation, and after it the digits in `about` if there are any.

    Each piece is a `math` element of its own, as a browser breaks no line within one.
    """
    pieces = [f"{_row(left)}<mo>=</mo>", *_sum(rebuilt(right, in_decimals, {}))]
    if about:
        pieces.append(f"<mo>≈</mo><mn>{about}</mn>")
    if max(map(_width, pieces)) > _WIDEST:
        raise unfit_for_a_page("wide")
    return "".join(
        f'<math displaystyle="true"><mrow></mrow>{piece}<mrow></mrow></math>' for piece in pieces
    )


def unfit_for_a_page(how: str) -> RelmodelError:
    """Make the refusal of a formula that is too wide or too long, with where to find it."""
    return RelmodelError(f"it is too {how} for a page", f"{formula_command()} writes it out")


def formula_command() -> str:
    """Name the way to get a formula that the page has no room for."""
    return for_caller(command="relmodel formula", python="Model.formula()")


def _width(markup: str) -> int:
    """Estimate a width in characters. Of the rows of a table only the longest counts."""
    rows = markup.split("<mtr>")
    return max(len(re.sub("<[^>]*>", "", row.replace("<mo>", " "))) for row in rows)


def _row(expression: Expr) -> str:
    return f"<mrow>{''.join(_sum(expression))}</mrow>"


def _joined(start: str, pieces: list[str], end: str) -> list[str]:
    """Enclose the pieces. If they are short they become one, whose brackets can then stretch."""
    if _width("".join(pieces)) <= _SHORT:
        return [f"<mrow>{start}{''.join(pieces)}{end}</mrow>"]
    pieces = [start + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + end]


def _bracketed(pieces: list[str], before: str = "") -> list[str]:
    first, *rest = _joined("<mo>(</mo>", pieces, _CLOSE)
    return [before + first, *rest]


def _is_negative(term: Expr) -> bool:
    first = term.args[0] if term.is_Mul else term
    return bool(first.is_Number and first.is_extended_negative)


def _sum(expression: Expr) -> list[str]:
    pieces = []
    for index, term in enumerate(expression.args if expression.is_Add else [expression]):
        factors = list(term.args) if term.is_Mul else [term]
        sign = "<mo>+</mo>" if index > 0 else ""
        if _is_negative(term):
            sign, factors[0] = _MINUS, -factors[0]
        for first, *rest in _product(factors):
            pieces += [sign + first, *rest]
            sign = _TIMES
    return pieces


def _above_and_below(factors: list[Expr]) -> tuple[list[Expr], list[Expr]]:
    """Sort the factors of a product into those above a fraction's line and those below it."""
    above, below = [], []
    for factor in factors:
        if factor.is_Rational and factor.p > 0:
            if factor.p != 1:
                above.append(sympy.Integer(factor.p))
            if factor.q != 1:
                below.append(sympy.Integer(factor.q))
        elif factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
            power = sympy.Pow(factor.base, -factor.exp, evaluate=False)
            below.append(factor.base if factor.exp == -1 else power)
        else:
            above.append(factor)
    return above, below


def _product(factors: list[Expr]) -> list[list[str]]:
    """Give the pieces of each factor, with a fraction's line only over what is short."""
    above, below = _above_and_below(factors)
    if not below:
        return list(map(_factor, above)) or [["<mn>1</mn>"]]
    top, bottom = _row(product(above)), _row(product(below))
    if _width(bottom) > _SHORT:
        inverse = _bracketed(_sum(product(below)), "<mn>1</mn><mo>/</mo>")
        return [*map(_factor, above), inverse]
    if _width(top) <= _SHORT:
        return [[f"<mfrac>{top}{bottom}</mfrac>"]]
    number = above.pop(0) if above[0].is_Integer else sympy.S.One
    return [[f"<mfrac>{_row(number)}{bottom}</mfrac>"], *map(_factor, above)]


def _factor(factor: Expr) -> list[str]:
    if factor.is_Add or factor.is_Mul or _is_negative(factor):
        return _bracketed(_sum(factor))
    if factor.is_Atom:
        return [_atom(factor)]
    if factor.is_Pow:
        return _power(factor.base, factor.exp)
    if isinstance(factor, sympy.Piecewise):
        cases = (
            f"<mtr><mtd>{_row(value)}</mtd><mtd>{_condition(condition)}</mtd></mtr>"
            for value, condition in factor.args
        )
        return [f"<mrow><mo>{{</mo><mtable>{''.join(cases)}</mtable></mrow>"]
    if isinstance(factor, sympy.Integral):
        pieces = _factor(factor.function) if factor.function.is_Add else _sum(factor.function)
        for variable, low, high in factor.limits:
            sign = f"<msubsup><mo>∫</mo>{_row(low)}{_row(high)}</msubsup>"
            pieces = _joined(sign, pieces, f"<mo>d</mo>{_atom(variable)}")
        return pieces
    return _call(factor)


def _call(function: Expr) -> list[str]:
    name = _FUNCTIONS.get(type(function).__name__, type(function).__name__)
    pieces: list[str] = []
    for first, *rest in map(_sum, function.args):
        comma = "<mo>,</mo>" if pieces else ""
        pieces += [comma + first, *rest]
    return _bracketed(pieces, f"<mi>{escape(name)}</mi>")


def _power(base: Expr, exponent: Expr) -> list[str]:
    is_simple = base.is_Symbol or (base.is_Integer and base >= 0)
    *pieces, last = [_atom(base)] if is_simple else _bracketed(_sum(base))
    if pieces:
        return [*pieces, f"{last.removesuffix(_CLOSE)}<msup>{_CLOSE}{_row(exponent)}</msup>"]
    if exponent is sympy.S.Half:
        return [f"<msqrt>{_row(base)}</msqrt>"]
    return [f"<msup>{last}{_row(exponent)}</msup>"]


def _condition(condition: Expr) -> str:
    if condition == sympy.true:
        return "<mtext>otherwise</mtext>"
    if not condition.is_Relational:
        return f"<mtext>{escape(plain(condition))}</mtext>"
    sign = escape(_RELATIONS.get(condition.rel_op, condition.rel_op))
    return f"{_row(condition.lhs)}<mo>{sign}</mo>{_row(condition.rhs)}"


def _atom(atom: Expr) -> str:
    if atom in _CONSTANTS:
        return f"<mi>{_CONSTANTS[atom]}</mi>"
    if not atom.is_Symbol:
        digits, _, power = plain(atom).partition("e")
        ten = f"<msup><mn>10</mn><mn>{int(power or 0)}</mn></msup>".replace("-", "−")
        return f"<mrow><mn>{digits}</mn><mo>×</mo>{ten}</mrow>" if power else f"<mn>{digits}</mn>"
    head, _, tail = escape(atom.name).partition("_")
    if head not in ("R", "Rt") or not tail:
        return f"<mi>{escape(atom.name)}</mi>"
    symbol = f"<msub><mi>R</mi><mtext>{tail}</mtext></msub>"
    return f"<mrow>{symbol}<mo>(</mo><mi>t</mi>{_CLOSE}</mrow>" if head == "Rt" else symbol
