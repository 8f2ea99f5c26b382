"""Reliability as a short sum of terms c t^n exp(-a t^b), which integrate and convolve exactly."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, reduce
from math import comb, factorial
from operator import add, mul
from typing import NamedTuple

from sympy import Add, Dummy, Expr, Mul, Rational, S, exp, factor_terms, gamma

from relmodel.analysis.formula import budget
from relmodel.analysis.formula.algebra import bits, multiplied_out, product, total
from relmodel.analysis.formula.constants import digits

POSITIVE_TIME = Dummy("t", positive=True)
MOST_TERMS = 256
_PRODUCTS = 4_096
_LOOSE_TERMS = 16  # that could be gathered under a name, and are not
_LONGEST_WEIGHT = 28_000  # bits; Python does not write a whole number of over half as many


class NoExpansionError(Exception):
    """The function is not such a sum, or the sum is too long to be of use."""


class LongExpansionError(NoExpansionError):
    """The function is such a sum, but it has too many terms, or numbers that are too long."""


class Term(NamedTuple):
    """The function constant * t^power * exp(-rate * t^shape)."""

    constant: Expr = S.One  # without its rational factor
    power: int = 0
    rate: Expr = S.Zero
    shape: Expr = S.One


class Expansion:
    """A sum of terms, each with a rational weight."""

    def __init__(self, terms: Iterable[tuple[Term, Expr]]) -> None:
        """Gather like terms, each of which comes with its weight."""
        gathered: dict[Term, Expr] = {}
        for term, weight in terms:
            gathered[term] = weight = gathered[term] + weight if term in gathered else weight
            if (length := bits(weight)) > _LONGEST_WEIGHT:
                raise LongExpansionError
            budget.spend(1 + length**2 // 2_000_000)
        self.terms = {term: weight for term, weight in gathered.items() if weight}
        if len(self.terms) > MOST_TERMS:
            raise LongExpansionError

    @classmethod
    def constant(cls, value: Expr) -> "Expansion":
        """Return a value as a single term, whose factors can cancel those of a gap in rates."""
        budget.spend(_factoring_steps(value))
        weight, rest = _factored(value)
        return cls([(Term(rest), weight)])

    @classmethod
    def of(cls, function: Expr) -> "Expansion":
        """Return the expansion of an expression in `POSITIVE_TIME`."""
        budget.spend(3)
        if not function.has(POSITIVE_TIME):
            parts = (part.as_coeff_Mul(rational=True) for part in Add.make_args(function))
            return cls((Term(rest), weight) for weight, rest in parts)
        if function.is_Add or function.is_Mul:
            return reduce(add if function.is_Add else mul, map(cls.of, function.args))
        if function == POSITIVE_TIME:
            return cls([(Term(power=1), S.One)])
        if function.is_Pow and function.exp.is_Integer and function.exp > 0:
            return cls.of(function.base) ** int(function.exp)
        if not isinstance(function, exp):
            raise NoExpansionError
        shape, slope = _monomial(function.args[0])
        return cls([(Term(rate=-slope, shape=shape), S.One)])

    def __add__(self, other: "Expansion") -> "Expansion":
        return Expansion([*self.terms.items(), *other.terms.items()])

    def __mul__(self, other: "Expansion") -> "Expansion":
        return Expansion((_times(a, b), weight) for a, b, weight in self._pairs(other))

    def _pairs(self, other: "Expansion") -> Iterator[tuple[Term, Term, Expr]]:
        if len(self.terms) * len(other.terms) > _PRODUCTS:
            raise LongExpansionError
        return ((a, b, x * y) for a, x in self.terms.items() for b, y in other.terms.items())

    def __pow__(self, count: int) -> "Expansion":
        if count < 2:
            return self if count else ONE
        if count > MOST_TERMS and any(abs(weight) != 1 for weight in self.terms.values()):
            raise LongExpansionError
        half = self ** (count // 2)
        return half * half * self ** (count % 2)

    def complement(self) -> "Expansion":
        """Return 1 minus this function."""
        return ONE + Expansion((term, -weight) for term, weight in self.terms.items())

    def followed_by(self, rest: "Expansion", switch: "Expansion") -> "Expansion":
        """Return the reliability of this life and then, with the chance `switch`, another."""
        if any(term.shape != 1 for term in (*self.terms, *rest.terms)):
            raise NoExpansionError
        terms = self.terms.items()
        start = Expansion((Term(t.constant), weight) for t, weight in terms if not t.power)
        density = Expansion(_scaled(t, w, t.rate) for t, w in terms) + Expansion(
            (t._replace(power=t.power - 1), -w * t.power) for t, w in terms if t.power
        )
        return self + switch * (start.complement() * rest + density.convolved(rest))

    def convolved(self, other: "Expansion") -> "Expansion":
        """Return the integral of self(u) other(t - u) du, from 0 to t."""
        return Expansion(
            (term, factor * weight)
            for a, b, weight in self._pairs(other)
            for term, factor in _convolved(a, b)
        )

    def compacted(self, named: Callable[[Expr], Expr]) -> "Expansion":
        """Return it with a name for each long sum of coefficients, if it has many terms.

        With rates that are symbols, every convolution doubles the terms but adds only one rate.
        """
        alike: dict[Term, list[tuple[Term, Expr]]] = {}
        for term, weight in self.terms.items():
            alike.setdefault(term._replace(constant=S.One), []).append((term, weight))
        if len(self.terms) - len(alike) <= _LOOSE_TERMS:
            return self
        terms: list[tuple[Term, Expr]] = []
        for function, group in alike.items():
            if len(group) > 1:
                budget.spend(sum(10 + 2 * _width(term) for term, _ in group))
                coefficient = total(product([weight, term.constant]) for term, weight in group)
                terms.append((function._replace(constant=named(coefficient)), S.One))
            else:
                terms += group
        return Expansion(terms)

    def at(self, time: Expr) -> Expr:
        """Return it as an expression, with each exponential factored out of its polynomial."""
        groups: dict[Expr, list[Expr]] = {}
        for term, weight in sorted(self.terms.items(), key=lambda pair: pair[0].power):
            budget.spend(30 + 4 * _width(term))
            if term.rate.is_Add and time != 0:  # sympy would put the minus sign on each rate.
                decay = exp(product([S.NegativeOne, term.rate, time**term.shape]), evaluate=False)
            else:
                decay = exp(-term.rate * time**term.shape)
            groups.setdefault(decay, []).append(weight * term.constant * time**term.power)
        return total(product([total(terms), decay]) for decay, terms in groups.items())

    @property
    def is_endless(self) -> bool:
        """Whether some term does not decay, so that the area under it is infinite."""
        return any(term.rate == 0 for term in self.terms)

    def areas(self) -> list[Expr]:
        """Return the integral of each term from zero to infinity."""
        areas = []
        for term, weight in self.terms.items():
            constant, power, rate, shape = term
            budget.spend(30 + 4 * _width(term) + (power * bits(rate)) ** 2 // 2_000_000)
            order = (power + 1) / shape
            areas.append(weight * constant * gamma(1 + order) / (power + 1) * rate**-order)
        return areas


ONE, ZERO = Expansion([(Term(), S.One)]), Expansion([])


def _monomial(expression: Expr) -> tuple[Expr, Expr]:
    """Return b and a, of an expression that is a t^b."""
    if expression == POSITIVE_TIME:
        return S.One, S.One
    varying = [argument for argument in expression.args if argument.has(POSITIVE_TIME)]
    budget.spend(10 * len(expression.args))
    if expression.is_Pow and varying == [expression.base]:
        shape, slope = _monomial(expression.base)
        factors = (factor**expression.exp for factor in Mul.make_args(slope))
        is_positive = all(factor.is_positive for factor in Mul.make_args(slope))
        return shape * expression.exp, Mul(*factors) if is_positive else slope**expression.exp
    if expression.is_Mul and len(varying) == 1:
        shape, slope = _monomial(varying[0])
        return shape, Mul(slope, *(other for other in expression.args if other != varying[0]))
    raise NoExpansionError


def _width(term: Term) -> int:
    """Return how many factors and rates a term has, to which the work on it is proportional."""
    return len(term.constant.args) + len(term.rate.args)


def _factoring_steps(value: Expr) -> int:
    return 1 if value.is_Atom else 20 + sum(map(_factoring_steps, value.args))


@lru_cache(maxsize=4_096)
def _factored(value: Expr) -> tuple[Expr, Expr]:
    """Return a rational weight and the rest of a value, with its common factors taken out."""
    if value.is_Atom:
        return (value, S.One) if value.is_Rational else (S.One, value)
    weight, rest = factor_terms(value, clear=True).as_coeff_Mul(rational=True)
    return weight, rest


def _scaled(term: Term, weight: Expr, value: Expr) -> tuple[Term, Expr]:
    """Return a term and its weight, multiplied by a value."""
    budget.spend(_factoring_steps(value))
    number, rest = _factored(value)
    return term._replace(constant=term.constant * rest), weight * number


def _times(a: Term, b: Term) -> Term:
    if a.shape != b.shape and a.rate != 0 and b.rate != 0:
        raise NoExpansionError
    budget.spend(1 + 2 * (_width(a) + _width(b)))
    shape = b.shape if a.rate == 0 else a.shape
    return Term(a.constant * b.constant, a.power + b.power, a.rate + b.rate, shape)


def _convolved(a: Term, b: Term) -> Iterator[tuple[Term, Expr]]:
    """Yield the convolution of two terms, by partial fractions of their Laplace transforms."""
    budget.spend(2 + 4 * (_width(a) + _width(b)) + (a.power + b.power) ** 2 // 500)
    constant, scale = a.constant * b.constant, factorial(a.power) * factorial(b.power)
    size, rest = _gap(a.rate, b.rate)
    if size == 0:
        power = a.power + b.power + 1
        yield Term(constant, power, a.rate), Rational(scale, factorial(power))
        return
    for pole, other, gap in ((a, b, size), (b, a, -size)):
        for power in range(pole.power + 1):
            steps = pole.power - power
            order = other.power + steps + 1
            budget.spend(3 if rest is S.One else 8 + 2 * len(constant.args))
            weight = Rational((-1) ** steps * scale * comb(order - 1, steps), factorial(power))
            yield Term(constant / rest**order, power, pole.rate), weight / gap**order


def _gap(first: Expr, second: Expr) -> tuple[Expr, Expr]:
    """Return the second rate less the first, as a rational weight and the rest.

    The rest is the same for every multiple of a gap, so that like terms gather. The weight is 0 if
    the rates are equal, though they may be written differently.
    """
    gap = multiplied_out(second - first)
    if gap.is_Rational:
        return gap, S.One
    if digits(gap) == 0:
        return S.Zero, S.One
    budget.spend(_factoring_steps(gap) // 4)  # Most have been met before.
    sign = -1 if gap.could_extract_minus_sign() else 1
    weight, rest = _factored(sign * gap)
    return sign * weight, rest
