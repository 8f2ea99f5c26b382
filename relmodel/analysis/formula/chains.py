"""The continuous-time Markov chain (CTMC) of exponential groups, solved in symbols.

Without repair no state is entered twice, so Kolmogorov's forward equations are solved one state
after another. With q for a state's total rate of leaving, and * for a convolution:

  P(t) = P(0) exp(-q t) + inflow(t) * exp(-q t)
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from graphlib import TopologicalSorter
from math import comb

from sympy import Add, Expr, Function, Pow, S, factor

from relmodel.analysis.formula import budget
from relmodel.analysis.formula.algebra import bits, multiplied_out
from relmodel.analysis.formula.constants import digits
from relmodel.analysis.formula.expansion import (
    POSITIVE_TIME,
    ZERO,
    Expansion,
    NoExpansionError,
    Term,
)
from relmodel.analysis.formula.lives import life_form
from relmodel.analysis.formula.symbol_table import SymbolTable
from relmodel.dynamic.assembly import Assembly, PartOutput
from relmodel.dynamic.budget import TooManyStatesError
from relmodel.dynamic.chain import Facts, Transitions
from relmodel.dynamic.joint import Pattern
from relmodel.dynamic.machine import Source
from relmodel.dynamic.search import find_chain
from relmodel.dynamic.terms import ChainNumbers
from relmodel.model.definitions import Attributes, Element
from relmodel.model.expressions import Expression
from relmodel.support import limits

# A mean is factored only within these: of terms, of the monomials that it can have, and of bits.
_FACTORED_SIZE = 300
_FACTORED_MONOMIALS = 500
_FACTORED_BITS = 1_000


@dataclass(frozen=True)
class _Value:
    """An expression as the chain's terms work with it: at a cost, and with its powers held."""

    table: SymbolTable
    expression: Expr

    def _made(self, expression: Expr) -> "_Value":
        budget.spend(3 + 2 * len(expression.args) + bits(expression) ** 2 // 2_000_000)
        self.table.size(expression)
        return _Value(self.table, expression)

    def __add__(self, other: "_Value") -> "_Value":
        return self._made(self.expression + other.expression)

    def __mul__(self, other: "_Value | int") -> "_Value":
        return self._made(self.expression * (other if isinstance(other, int) else other.expression))

    def __truediv__(self, divisor: int) -> "_Value":
        return self._made(self.expression / divisor)

    def __pow__(self, exponent: "_Value") -> "_Value":
        return self._made(self.table.power(self.expression, exponent.expression))

    def __gt__(self, other: "_Value") -> bool:
        if (excess := digits(self.expression - other.expression)) is None:
            raise NoExpansionError  # Symbols cannot rank these loads.
        return excess > 0


class SymbolicChain:
    """The states of some groups, with the rates between them as expressions.

    It raises `NoExpansionError` unless every rate is constant and the states are few.
    """

    def __init__(
        self,
        table: SymbolTable,
        roots: tuple[str, ...],
        watched: Sequence[PartOutput],
        is_fatal: Callable[[Pattern], bool],
    ) -> None:
        self.table, study = table, table.study
        machine = Assembly(study.graph, study.setting, limits.GROUP_PARTS).machine(roots, watched)
        nodes, value = machine.nodes, table.value
        sources = {nodes[leaf].likeness: nodes[leaf].source for leaf in machine.leaves}
        alike = cache(lambda likeness: self._leaf(sources[likeness]))
        leaves = {leaf: alike(nodes[leaf].likeness) for leaf in machine.leaves}
        given = {i: value(node.number) for i, node in enumerate(nodes) if node.number is not None}
        works = {leaf: start for leaf, (start, _, _) in leaves.items()}
        works |= {group: given[group] for group in machine.groups if group in given}
        numbers = ChainNumbers(
            {leaf: (running, waiting, S.Zero) for leaf, (_, running, waiting) in leaves.items()},
            {node: (chance, 1 - chance) for node, chance in works.items()},
            {group: given[group] for group in machine.loads},
        )
        warm = {leaf for leaf in leaves if _is_warm(nodes[leaf].source, value)}
        try:
            with budget.numerical():
                facts = Facts.of(numbers, warm)
                self.chain = find_chain(machine, facts, is_fatal, limits.FORMULA_STATES)
        except TooManyStatesError:
            budget.spend(10 * len(nodes) * limits.FORMULA_STATES)
            raise NoExpansionError from None
        budget.spend(len(nodes) * len(self.chain.transitions.sources))
        values = self._values(numbers)
        self.start = self._rows(self.chain.start, values)[0]
        self.rates = self._rows(self.chain.transitions, values)
        self.exits = [multiplied_out(Add(*row.values())) for row in self.rates]
        self.last_first = list(TopologicalSorter(dict(enumerate(self.rates))).static_order())

    def _values(self, numbers: ChainNumbers) -> list[Expr]:
        """Return each of the chain's terms as an expression."""

        def wrapped(expression: Expr) -> Expr:
            return _Value(self.table, expression)

        operands = ChainNumbers(
            {n: (wrapped(a), wrapped(b), wrapped(c)) for n, (a, b, c) in numbers.rates.items()},
            {n: (wrapped(a), wrapped(b)) for n, (a, b) in numbers.chances.items()},
            {n: wrapped(exponent) for n, exponent in numbers.exponents.items()},
        )
        values: list[Expr] = self.chain.terms.values(operands, wrapped(S.One))
        return [value.expression for value in values]

    def _rows(self, transitions: Transitions, values: list[Expr]) -> list[dict[int, Expr]]:
        """Return the sum of the terms from each state to each other."""
        rows: list[dict[int, list[Expr]]] = [{} for _ in self.chain.rows]
        for source, target, term in zip(*(side.tolist() for side in transitions), strict=True):
            budget.spend(3 + len(values[term].args))
            rows[source].setdefault(target, []).append(values[term])
        return [{target: Add(*terms) for target, terms in row.items()} for row in rows]

    def _leaf(self, source: Source) -> tuple[Expr, Expr, Expr]:
        """Return the chance that a leaf starts, and its rates running and waiting."""
        if source.part is None:
            return 1 - self.table.value(source.failed), S.Zero, S.Zero
        element = source.part.definition
        assert isinstance(element, Element)
        start, rate = self._rate(element, source.part.place.duties)
        attributes = element.attributes
        if attributes.dormant_life is not None:
            waiting = element._replace(
                life=attributes.dormant_life,
                attributes=Attributes(hazard_factor=attributes.hazard_factor),
            )
            return start, rate, self._rate(waiting, ())[1]
        pace = attributes.dormant_fraction(source.dormant)
        return start, rate, S.Zero if pace is None else rate * self.table.value(pace)

    def _rate(self, element: Element, duties: tuple[Expression, ...]) -> tuple[Expr, Expr]:
        """Return the chance that an element works at the start, and its constant rate."""
        terms = Expansion.of(life_form(self.table, element, duties, True)[0](POSITIVE_TIME)).terms
        kinds = {(term.power, term.shape, term.rate) for term in terms} or {(0, 1, S.Zero)}
        if len(kinds) > 1 or (kind := kinds.pop())[:2] != (0, 1):
            raise NoExpansionError
        return Add(*(weight * term.constant for term, weight in terms.items())), kind[2]

    @cached_property
    def chances(self) -> dict[Pattern, Expansion]:
        """The probability of each pattern of outputs, as a function of time."""
        by_pattern: dict[Pattern, Expansion] = {}
        arriving = [ZERO] * len(self.exits)
        named = self.table.named
        for state in filter(None, reversed(self.last_first)):
            staying = Expansion([(Term(rate=self.exits[state]), S.One)])
            chance = Expansion.of(self.start.get(state, S.Zero)) * staying
            chance = (chance + arriving[state].convolved(staying)).compacted(named)
            for after, rate in self.rates[state].items():
                if after:
                    inflow = arriving[after] + Expansion.constant(rate) * chance
                    arriving[after] = inflow.compacted(named)
            pattern = self.chain.patterns[self.chain.rows[state] - 1]
            by_pattern[pattern] = (by_pattern.get(pattern, ZERO) + chance).compacted(named)
        return by_pattern

    @property
    def mean(self) -> Expr | None:
        """The mean time until the chain is absorbed, or None if that may never come."""
        means = {0: S.Zero}
        for state in filter(None, self.last_first):
            if self.exits[state] == 0:
                return None
            budget.spend(20 * len(self.rates[state]))
            later = (rate * means[after] for after, rate in self.rates[state].items())
            means[state] = (1 + Add(*later)) / self.exits[state]
            budget.spend(self.table.size(means[state]) + bits(means[state]) ** 2 // 2_000_000)
        total = Add(*(chance * means[state] for state, chance in self.start.items()))
        return factor(total) if self._is_quick_to_factor(total) else total

    def _is_quick_to_factor(self, mean: Expr) -> bool:
        """Say whether a mean is a ratio of small polynomials. sympy can take hours over others."""
        if self.table.size(mean) > _FACTORED_SIZE or bits(mean) > _FACTORED_BITS:
            return False
        exponents = [power.exp for power in mean.atoms(Pow)]
        if mean.has(Function) or not all(exponent.is_Integer for exponent in exponents):
            return False
        degree, symbols = int(sum(map(abs, exponents))), len(mean.free_symbols)
        if (monomials := comb(degree + symbols, symbols)) > _FACTORED_MONOMIALS:
            return False
        budget.spend(50 * monomials)
        return True


def _is_warm(source: Source, value: Callable[[Expression], Expr]) -> bool:
    attributes = source.part.definition.attributes if source.part else Attributes()
    pace = attributes.dormant_fraction(source.dormant)
    return attributes.dormant_life is not None or (pace is not None and value(pace) != 0)
