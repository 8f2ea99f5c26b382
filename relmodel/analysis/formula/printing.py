"""Formulas as text that sympy reads back, as text for people, and as LaTeX."""

import builtins
import keyword
from decimal import Decimal

import sympy
from sympy import Expr, Float, S, Symbol
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter

from relmodel.analysis.formula import budget
from relmodel.analysis.formula.algebra import product, rebuilt

_RESERVED = frozenset([*sympy.__all__, *dir(builtins), *keyword.kwlist])
_DECIMALS = 20
_FACTOR_STEPS = 4


class _Written(Symbol):  # type: ignore[misc]
    """A factor that is already printed."""


def _sealed(expression: Expr, printer: Printer) -> Expr:
    """Return a product with its powers and functions printed already.

    sympy's printers multiply a product again, which would take (t/8000)^2.5 apart.
    """

    def seal(factor: Expr) -> Expr:
        is_divisor = factor.is_Pow and factor.exp.is_Number and factor.exp < 0
        starts_with_digit = factor.is_Pow and factor.base.is_Number
        if is_divisor or starts_with_digit or not (factor.is_Pow or factor.is_Function):
            return factor
        return _Written(printer._print(factor))

    budget.spend(_FACTOR_STEPS * len(expression.args))
    return product(map(seal, expression.args))


class _Plain(StrPrinter):  # type: ignore[misc]
    """A printer of text that is quick on long derivations.

    They are nearly all sums and products of names, which need no analysis.
    """

    def _print_Mul(self, expression: Expr) -> str:  # noqa: N802 (sympy's name)
        sign, factors = "", expression.args
        if factors[0] is S.NegativeOne:
            sign, factors = "-", factors[1:]
        if not all(factor.is_Symbol or factor.is_Add for factor in factors):
            return str(super()._print_Mul(_sealed(expression, self)))
        texts = (
            self._print_Symbol(f) if f.is_Symbol else f"({self._print_Add(f)})" for f in factors
        )
        return sign + "*".join(texts)

    def _print_Add(self, expression: Expr, order: str | None = None) -> str:  # noqa: N802
        budget.spend(1)
        first, *rest = map(self._term, expression.args)
        return first + "".join(
            f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in rest
        )

    def _term(self, term: Expr) -> str:
        if term.is_Mul:
            return self._print_Mul(term)
        return f"({self._print(term)})" if term.is_Add else str(self._print(term))


class _Exact(_Plain):
    """A printer of text that sympy reads back as the same expression."""

    def _print_Symbol(self, symbol: Symbol) -> str:  # noqa: N802
        # sympify would take a param called gamma for the function.
        return f"Symbol('{symbol.name}')" if symbol.name in _RESERVED else str(symbol.name)


class _Latex(LatexPrinter):  # type: ignore[misc]
    """A printer of LaTeX that sets the names of parts as words."""

    def _print_Mul(self, expression: Expr) -> str:  # noqa: N802
        return str(super()._print_Mul(_sealed(expression, self)))

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:  # noqa: N802
        if isinstance(symbol, _Written):
            return str(symbol.name)
        head, _, tail = symbol.name.partition("_")
        if head == "Rt":
            return f"R_{{{_latex_word(tail)}}}(t)"
        if tail and (len(head) == 1 or head in greek_letters_set):
            return f"{_latex_word(head)}_{{{_latex_word(tail)}}}"
        return _latex_word(symbol.name)


def _latex_word(word: str) -> str:
    """Symbols hold only letters, digits and underscores, so only the last need escaping."""
    if word in greek_letters_set and word != "omicron":
        return "\\" + word
    if word.isascii() and (word.isdigit() or (len(word) == 1 and word.isalpha())):
        return word
    return "\\text{" + word.replace("_", "\\_") + "}"


_EXACT = _Exact({"order": "none"})
_PLAIN = _Plain({"order": "none", "full_prec": False})
_LATEX = _Latex({"order": "none", "ln_notation": True})


def exact(expression: Expr) -> str:
    """Return the expression as text that sympy reads back."""
    return str(_EXACT._print(expression))


def plain(expression: Expr) -> str:
    """Return the expression as text for people, with ^ for a power."""
    return str(_PLAIN._print(rebuilt(expression, in_decimals, {}))).replace("**", "^")


def latex(expression: Expr) -> str:
    """Return the expression as LaTeX."""
    return str(_LATEX._print(rebuilt(expression, in_decimals, {})))


def in_decimals(atom: Expr) -> Expr:
    """Return 49/50 as 0.98, which is as exact. 1/8000 is better left a fraction."""
    if not atom.is_Rational or atom.q == 1 or abs(atom.p) == 1 or 10**400 % atom.q:
        return atom
    digits = Decimal(atom.p) / Decimal(atom.q)
    return Float(str(digits), 30) if len(digits.as_tuple().digits) <= _DECIMALS else atom
