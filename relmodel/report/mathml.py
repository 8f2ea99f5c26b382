"""Formulas as MathML, which browsers typeset by themselves.

sympy's own printer multiplies products again, and gives one line that cannot wrap.
"""

from collections.abc import Iterator
from html import escape

import sympy
from sympy import Expr

from relmodel.analysis.formula.algebra import product, rebuilt
from relmodel.analysis.formula.printing import in_decimals, plain

_MINUS, _TIMES = "<mo>−</mo>", "<mo>⋅</mo>"
_FUNCTIONS = {"log": "ln", "gamma": "Γ", "uppergamma": "Γ", "lowergamma": "γ"}
_CONSTANTS = {sympy.pi: "π", sympy.E: "e", sympy.EulerGamma: "γ", sympy.oo: "∞"}
_RELATIONS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}


def equation(left: Expr, right: Expr, about: str | None = None) -> str:
    """Several `math` elements, between which a line may break."""
    pieces = [f"{_row(left)}<mo>=</mo>", *_pieces(rebuilt(right, in_decimals, {}))]
    pieces += [f"<mo>≈</mo><mn>{about}</mn>"] * bool(about)
    return "".join(
        f'<math displaystyle="true"><mrow></mrow>{p}<mrow></mrow></math>' for p in pieces
    )


def _row(expression: Expr) -> str:
    return f"<mrow>{''.join(_pieces(expression))}</mrow>"


def _bracketed(inner: str) -> str:
    return f"<mrow><mo>(</mo>{inner}<mo>)</mo></mrow>"


def _is_negative(term: Expr) -> bool:
    first = term.args[0] if term.is_Mul else term
    return bool(first.is_Number and first.is_extended_negative)


def _pieces(expression: Expr) -> Iterator[str]:
    for index, term in enumerate(expression.args if expression.is_Add else [expression]):
        factors = list(term.args) if term.is_Mul else [term]
        sign = "<mo>+</mo>" * (index > 0)
        if _is_negative(term):
            sign, factors[0] = _MINUS, -factors[0]
        for piece in _product(factors):
            yield sign + piece
            sign = _TIMES


def _product(factors: list[Expr]) -> list[str]:
    above, below = [], []
    for factor in factors:
        if factor.is_Rational and factor.p > 0:
            above += [sympy.Integer(factor.p)] * (factor.p != 1)
            below += [sympy.Integer(factor.q)] * (factor.q != 1)
        elif factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
            is_inverse = factor.exp == -1
            below += [
                factor.base if is_inverse else sympy.Pow(factor.base, -factor.exp, evaluate=False)
            ]
        else:
            above.append(factor)
    if below:
        return [f"<mfrac>{_row(product(above))}{_row(product(below))}</mfrac>"]
    return list(map(_factor, above)) or ["<mn>1</mn>"]


def _factor(factor: Expr) -> str:
    if factor.is_Add or factor.is_Mul or _is_negative(factor):
        return _bracketed(_row(factor))
    if factor.is_Atom:
        return _atom(factor)
    if factor.is_Pow:
        return _power(factor.base, factor.exp)
    if isinstance(factor, sympy.Piecewise):
        cases = (f"<mtd>{_row(v)}</mtd><mtd>{_condition(c)}</mtd>" for v, c in factor.args)
        return (
            "<mrow><mo>{</mo><mtable><mtr>" + "</mtr><mtr>".join(cases) + "</mtr></mtable></mrow>"
        )
    if isinstance(factor, sympy.Integral):
        inner = _factor(factor.function) if factor.function.is_Add else _row(factor.function)
        for variable, low, high in factor.limits:
            sign = f"<msubsup><mo>∫</mo>{_row(low)}{_row(high)}</msubsup>"
            inner = f"<mrow>{sign}{inner}<mo>d</mo>{_atom(variable)}</mrow>"
        return inner
    name = _FUNCTIONS.get(type(factor).__name__, type(factor).__name__)
    arguments = _bracketed("<mo>,</mo>".join(map(_row, factor.args)))
    return f"<mrow><mi>{escape(name)}</mi>{arguments}</mrow>"


def _power(base: Expr, exponent: Expr) -> str:
    if exponent is sympy.S.Half:
        return f"<msqrt>{_row(base)}</msqrt>"
    is_simple = base.is_Symbol or (base.is_Integer and base >= 0)
    return f"<msup>{_atom(base) if is_simple else _bracketed(_row(base))}{_row(exponent)}</msup>"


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
    return f"<mrow>{symbol}{_bracketed('<mi>t</mi>')}</mrow>" if head == "Rt" else symbol
