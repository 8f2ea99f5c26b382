"""Joining the formulas of members into those of blocks, in factored form."""

from collections import Counter
from collections.abc import Callable, Sequence
from math import comb

import numpy as np
from sympy import Add, Expr, Integer, Mul, Pow, S, Sum, Symbol, binomial, exp

from relmodel.analysis.formula import budget
from relmodel.analysis.formula.algebra import complement, either, power, product, total
from relmodel.analysis.formula.region import Region, small_region
from relmodel.analysis.formula.symbol_table import TIME, SymbolTable, too_large
from relmodel.evaluation.steps import DecisionStep, GateStep, HarmlessStep, RootStep
from relmodel.support import limits

# Sizes in terms: of a formula that reads well whole, and of a part that does.
_WHOLE = 130
_PART = 60
_REPEATED = 3
_WIDEST = 40
_WRITTEN_TERMS = 8


class _TooLongError(Exception):
    """The formula does not read well in one piece."""


class Composer:
    """A writer of a block's formula from those of its leaves.

    `leaf` gives the formula of an element or a standby group, by its slot.
    """

    def __init__(self, table: SymbolTable, leaf: Callable[[int], Expr]) -> None:
        self.table, self.plan, self.leaf = table, table.study.plan, leaf
        self.definitions: list[tuple[Symbol, Expr]] = []
        self._prefix: str | None = None
        self._longest = self._room = limits.FORMULA_SIZE
        self._owner = ""
        self._results: dict[int, Expr] = {}
        self._numbers: Counter[str] = Counter()

    def readable(self, root: int, prefix: str) -> Expr:
        """Return the formula in one piece if short, or with its parts in `definitions`."""
        self._longest = _WHOLE
        try:
            return self.whole(root)
        except _TooLongError:
            self._prefix, self._longest = prefix, limits.FORMULA_SIZE
            return self.whole(root)

    def whole(self, root: int) -> Expr:
        """Return the formula of the result in this slot, by running the plan on expressions."""
        results = self._results
        results.clear()
        for slot in self.plan.schedule([root]):
            step, owner = self.plan.steps[slot], self.plan.owners.get(slot)
            if isinstance(step, DecisionStep):
                continue
            budget.spend(2 + len(step.inputs))
            self._owner = self._name(slot)
            if isinstance(step, GateStep):
                is_vote = 1 < step.needed < sum(step.counts)
                members = [self._repeated(s) if is_vote else results[s] for s in step.inputs]
                value = self._gate(members, step.counts, step.needed)
            elif isinstance(step, RootStep):
                region = small_region(self.plan, slot)
                value = self._decision(step) if region is None else self._factored(region, {})
            elif isinstance(step, HarmlessStep):
                value = complement(self.table.value(step.importance))
            else:
                value = self.leaf(slot)
            is_named = owner is not None and bool(owner.members) and not owner.definition.unnamed
            largest = 1 if is_named else _PART
            if slot == root:
                largest = self._longest
            results[slot] = self._named(value, largest, self._owner)
        return results[root]

    def _name(self, slot: int) -> str:
        owner = self.plan.owners.get(slot)
        return owner.definition.name if owner else "part"

    def _repeated(self, slot: int) -> Expr:
        """Return a member that is about to be written several times, by a name if long."""
        self._results[slot] = self._named(self._results[slot], _REPEATED, self._name(slot))
        return self._results[slot]

    def _named(self, value: Expr, largest: int, name: str | None = None) -> Expr:
        """Return the value, or a new symbol for it if it has more terms than `largest`."""
        size = self.table.size(value)
        if size > self._longest:
            raise _TooLongError
        if self._prefix is None or size <= largest:
            return value
        self._room -= size
        if self._room < 0:
            raise too_large()
        if name is None:
            self._numbers[self._owner] += 1
            name = f"{self._owner}_{self._numbers[self._owner]}"
        self.definitions.append((self.table.symbol(self._prefix + name), value))
        return self.definitions[-1][0]

    def _gate(self, members: Sequence[Expr], counts: Sequence[int], needed: int) -> Expr:
        """Return the chance that at least `needed` of the members work."""
        size = sum(counts)
        if not 0 < needed <= size:
            return S.Zero if needed > 0 else S.One
        if needed == size:
            return self._product(_merged(list(map(power, members, counts))))
        if needed == 1:
            return complement(self._product(list(map(power, map(complement, members), counts))))
        members = [self._named(member, _REPEATED) for member in members]
        if len(members) == 1:
            return self._binomial(members[0], size, needed)
        if needed * (size - needed + 1) * 9 > limits.FORMULA_SIZE:
            raise too_large()
        enough = {0: S.One}
        each = [m for m, count in zip(members, counts, strict=True) for _ in range(count)]
        for taken, member in enumerate(reversed(each), 1):
            useful = range(max(1, needed - size + taken), min(needed, taken) + 1)
            step = {n: either(member, enough[n - 1], enough.get(n, S.Zero)) for n in useful}
            largest = self._longest if taken == size else _REPEATED
            enough = {0: S.One} | {n: self._named(value, largest) for n, value in step.items()}
        return enough[needed]

    def _factored(self, region: Region, known: dict[str, Expr]) -> Expr:
        """Return a region's formula by conditioning on one shared part after another."""
        parts = self.plan.graph.parts
        if len(known) < len(region.shared):
            name = region.shared[len(known)]
            works, fails = (
                self._factored(region, known | {name: state}) for state in (S.One, S.Zero)
            )
            return works if works == fails else either(self._seen(name), works, fails)
        values = dict(known)
        for block in region.blocks:
            members: Counter[Expr] = Counter()
            for name in block.members:
                members[values[name] if name in values else self._seen(name)] += parts[name].copies
            needed = self.plan.needed(block) - members.pop(S.One, 0)
            members.pop(S.Zero, 0)
            value = self._named(self._gate(list(members), list(members.values()), needed), _PART)
            values[block.name] = self._seen(block.name, value)
        return value

    def _seen(self, name: str, formula: Expr | None = None) -> Expr:
        """Return a part's formula as its block sees it, which allows for its importance."""
        formula = self._repeated(self.plan.slots[name]) if formula is None else formula
        importance = self.plan.graph.parts[name].definition.attributes.importance
        if importance is None:
            return formula
        return complement(product([self.table.value(importance), complement(formula)]))

    def _product(self, factors: list[Expr]) -> Expr:
        # Python cannot read a product of thousands of factors back.
        while len(factors) > _WIDEST and self._prefix is not None:
            groups = (factors[at : at + _WIDEST] for at in range(0, len(factors), _WIDEST))
            factors = [self._named(product(group), 1) for group in groups]
        return product(factors)

    def _binomial(self, member: Expr, size: int, needed: int) -> Expr:
        fails = complement(member)
        if size - needed < _WRITTEN_TERMS:
            return total(
                product([Integer(comb(size, n)), power(member, n), power(fails, size - n)])
                for n in range(size, needed - 1, -1)
            )
        n = self.table.symbol("j")
        factors = (
            binomial(size, n),
            Pow(member, n, evaluate=False),
            Pow(fails, size - n, evaluate=False),
        )
        return Sum(product(factors), (n, needed, size))

    def _decision(self, root: RootStep) -> Expr:
        """Factor as the decision diagram does, which stays small however much is shared."""
        step = self.plan.steps[root.inputs[0]]
        assert isinstance(step, DecisionStep)
        diagram = step.diagram
        uses = np.zeros(len(diagram), dtype=np.intp)
        uses[root.node] = 1
        for _, nodes in reversed(list(diagram.levels())):
            for side in (diagram.works, diagram.fails):
                np.add.at(uses, side[nodes][uses[nodes] > 0], 1)
        if 3 * np.count_nonzero(uses) > limits.FORMULA_SIZE:
            raise too_large()
        inputs = {slot: self._repeated(slot) for slot in step.inputs}
        values = {0: S.Zero, 1: S.One}
        for node in (np.flatnonzero(uses[2:]) + 2).tolist():
            member = inputs[step.inputs[diagram.level[node]]]
            value = either(member, values[diagram.works[node]], values[diagram.fails[node]])
            largest = _REPEATED if uses[node] > 1 else _PART
            values[node] = value if node == root.node else self._named(value, largest)
        return values[root.node]


def _merged(factors: list[Expr]) -> list[Expr]:
    """Return the factors with constant rates in series added up into one exponential."""
    rates, rest = [], []
    for factor in (inner for outer in factors for inner in Mul.make_args(outer)):
        parts = Mul.make_args(factor.args[0]) if isinstance(factor, exp) else ()
        others = [part for part in parts if part != TIME]
        if len(others) < len(parts) and not any(part.has(TIME) for part in others):
            rates.append(-Mul(*others))
        else:
            rest.append(factor)
    if len(rates) < 2:
        return factors
    return [exp(product([S.NegativeOne, Add(*rates), TIME]), evaluate=False), *rest]
