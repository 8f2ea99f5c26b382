"""The formulas of R(t) and of the MTTF."""

import math
from functools import partial

from sympy import Add, Expr, Integral, S, exp, gamma, harmonic, oo, uppergamma

from relmodel.analysis.formula import budget
from relmodel.analysis.formula.algebra import (
    bits,
    complement,
    derivative,
    either,
    integral,
    power,
    product,
    total,
)
from relmodel.analysis.formula.composition import Composer
from relmodel.analysis.formula.expander import Expander
from relmodel.analysis.formula.expansion import MOST_TERMS, LongExpansionError, NoExpansionError
from relmodel.analysis.formula.lives import element_form
from relmodel.analysis.formula.symbol_table import TIME, SymbolTable
from relmodel.evaluation.steps import CoupledStep, GateStep, GroupStep, LifeStep, StandbyStep
from relmodel.support import limits
from relmodel.support.errors import RelmodelError

_LONGEST_NUMBER = 300  # bits
_LONGEST_HARMONIC = 100


class OverTime:
    """The reliability of a block as a function of time, and the area under it."""

    def __init__(self, table: SymbolTable, symbolic: bool) -> None:
        self.table, self.plan, self.symbolic = table, table.study.plan, symbolic
        self.expander = Expander(table)
        self.composer = Composer(table, partial(self._leaf, TIME))
        self.divides_by_rate_gaps = False
        self.reliability = self.composer.readable(self.plan.root, "Rt_")

    def _whole(self, slot: int, time: Expr) -> Expr:
        return Composer(self.table, partial(self._leaf, time)).whole(slot)

    def _leaf(self, time: Expr, slot: int) -> Expr:
        """Return R(t) of an element or a group, in the simplest form that reaches it."""
        step = self.plan.steps[slot]
        if isinstance(step, LifeStep):
            return element_form(self.table, step)[0](time)
        if (expansion := self.expander.expansion(slot)) is not None:
            rates = {term.rate for term in expansion.terms}
            self.divides_by_rate_gaps |= self.symbolic and len(rates) > 1
            return expansion.at(time)
        if not isinstance(step, StandbyStep):
            return self._case_by_case(slot, time)
        switch, members = self.table.value(step.switch), sum(step.counts)
        if (rate := self._common_rate(step.inputs)) is not None:
            count = self.table.hold(S(members))
            left = uppergamma(count, switch * rate * time) / gamma(count)
            return product([exp(-(1 - switch) * rate * time), left])
        if members > limits.FORMULA_STANDBY_MEMBERS:
            raise RelmodelError(
                f"the formula of {self.plan.owners[slot].name} nests an integral "
                f"for each spare; the limit is {limits.FORMULA_STANDBY_MEMBERS} members",
                budget.instead(),
            )
        slots = [s for s, count in zip(step.inputs, step.counts, strict=True) for _ in range(count)]
        return self._convolution(slots, switch, time)

    def _case_by_case(self, slot: int, time: Expr) -> Expr:
        """Return R(t) of exponential groups that share things, beside parts of any life."""
        step = self.plan.steps[slot]
        try:
            if not isinstance(step, CoupledStep):
                raise self.expander.failures[slot]
            block, cases = self.expander.coupled(slot), self.expander.cases(slot)
        except LongExpansionError:
            raise RelmodelError(
                f"the closed form of {self.plan.owners[slot].name} is too long: it has more than "
                f"{MOST_TERMS} terms, or numbers of thousands of digits",
                budget.instead(),
            ) from None
        except NoExpansionError:
            raise RelmodelError(
                f"{self.plan.owners[slot].name} has no closed form: a group other than plain cold "
                f"standby needs exponential lives, and at most {limits.FORMULA_STATES} states",
                budget.instead(),
            ) from None
        self.divides_by_rate_gaps |= self.symbolic
        others, terms = {inner: self._whole(inner, time) for inner in block.taken_in}, []
        for chance, states in cases:
            nodes = [S.Zero, S.One]
            for level, works, fails in block.diagram.rows():
                entry = step.levels[level]
                value = others[entry] if isinstance(entry, int) else S(int(states[entry]))
                nodes.append(either(value, nodes[works], nodes[fails]))
                self.table.size(nodes[-1])
            terms.append(product([chance.at(time), nodes[block.root]]))
        return total(terms)

    def _common_rate(self, slots: tuple[int, ...]) -> Expr | None:
        """Return the rate, if all of these are exponential with the same one."""
        rates = set()
        for slot in slots:
            expansion = self.expander.expansion(slot)
            if expansion is None or list(expansion.terms.values()) != [1]:
                return None
            ((constant, power, rate, shape),) = expansion.terms
            rates.add(rate if (constant, power, shape) == (1, 0, 1) and rate != 0 else None)
        return rates.pop() if len(rates) == 1 else None

    def _convolution(self, slots: list[int], switch: Expr, time: Expr) -> Expr:
        """Return R(t) of cold spares in this order, with an integral for each changeover."""
        first, *rest = slots
        if not rest:
            return self._whole(first, time)
        later = []
        if (start := self._whole(first, S.Zero)) != 1:
            later.append(product([complement(start), self._convolution(rest, switch, time)]))
        if self._ages(first) and time != 0:
            instant = self.table.symbol("u")
            running = self._whole(first, instant)
            slope = self._slope(running, instant)
            integrand = product([-slope, self._convolution(rest, switch, time - instant)])
            self.table.size(integrand)
            later.append(integral(integrand, instant, S.Zero, time))
        return total([self._whole(first, time), product([switch, total(later)])])

    def _slope(self, function: Expr, time: Expr) -> Expr:
        """Return a derivative, which is worked out unless the function has an integral."""
        budget.spend(size := self.table.size(function))
        if function.has(Integral):
            return derivative(function, time)
        budget.spend(60 * size + size**2 // 2)  # That of a product repeats it for each factor.
        return function.diff(time)

    def _ages(self, slot: int) -> bool:
        steps = [self.plan.steps[s] for s in self.plan.schedule([slot], into_groups=True)]
        budget.spend(1 + len(steps) // 10)
        lives = (self.plan.elements[s.element].life for s in steps if isinstance(s, LifeStep))
        return any(life.depends_on_time for life in lives)

    def _is_endless(self, slot: int) -> bool:
        with budget.numerical():
            return math.isfinite(self.table.study.cumulative_hazards([slot], math.inf)[slot])

    def mean(self, slot: int) -> Expr:
        """Return the MTTF of the result in a slot, as an integral if it has no closed form."""
        if not self._ages(slot) or not self.symbolic:
            if self._is_endless(slot):
                return oo
            if not self._ages(slot):
                return S.Zero
        if (direct := self._direct_mean(slot)) is not None:
            return direct
        expansion = self.expander.expansion(slot)
        if expansion is not None and not expansion.is_endless:
            return _sum(expansion.areas())
        if expansion is not None and self._is_endless(slot):
            return oo
        reliability = self.reliability if slot == self.plan.root else self._whole(slot, TIME)
        return integral(reliability, TIME, S.Zero, oo)

    def _direct_mean(self, slot: int) -> Expr | None:
        """Return an MTTF that needs no expansion of R(t), where there is one."""
        step = self.plan.steps[slot]
        if isinstance(step, LifeStep):
            return element_form(self.table, step)[1]
        if isinstance(step, StandbyStep):
            return self._standby_mean(step)
        if isinstance(step, GroupStep | CoupledStep):
            is_alone = isinstance(step, GroupStep) or self.expander.coupled(slot).is_alone
            has_chain = is_alone and self.expander.expansion(slot) is not None
            return self.expander.chains(slot)[0].mean if has_chain else None
        if not isinstance(step, GateStep):
            return None
        size = sum(step.counts)
        if (rate := self._common_rate(step.inputs)) is not None:
            short = size <= _LONGEST_HARMONIC
            if step.needed == size:
                return S.One / size / rate
            # With n members left, the next failure takes 1 / (n * rate) on average.
            first, last = (n if short else self.table.hold(S(n)) for n in (size, step.needed - 1))
            return (harmonic(first) - harmonic(last)) / rate
        counts = dict(zip(step.inputs, step.counts, strict=True))
        ageing = [inner for inner in counts if self._ages(inner)]
        if step.needed < size or len(ageing) > 1 or counts.pop(ageing[0]) > 1:
            return None
        constants = [self._raised(self._whole(inner, TIME), n) for inner, n in counts.items()]
        return product([*constants, self.mean(ageing[0])])

    def _raised(self, base: Expr, count: int) -> Expr:
        """Return a whole power, which is not worked out if its numbers would be long."""
        return base**count if bits(base) * count < 10 * _LONGEST_NUMBER else power(base, count)

    def _standby_mean(self, step: StandbyStep) -> Expr:
        switch, reached, terms = self.table.value(step.switch), S.One, []
        for slot, count in zip(step.inputs, step.counts, strict=True):
            if reached == 0:
                break
            if count <= _LONGEST_HARMONIC:
                budget.spend(count * (5 + (count * bits(switch)) ** 2 // 2_000_000))
                started, passed = Add(*(switch**n for n in range(count))), switch**count
            else:
                passed = self.table.hold(switch) ** count
                started = S(count) if switch == 1 else (1 - passed) / (1 - switch)
            terms.append(reached * started * self.mean(slot))
            reached *= passed
        return _sum(terms)


def _sum(terms: list[Expr]) -> Expr:
    """Return the terms added up, unless that makes one number too long to read."""
    budget.spend(len(terms) * (1 + sum(map(bits, terms)) // 1_000))
    added = Add(*terms)
    numbers = (part.as_coeff_Mul(rational=True)[0] for part in Add.make_args(added))
    is_short = all(
        number.q.bit_length() < _LONGEST_NUMBER for number in numbers if number.is_Rational
    )
    return added if is_short else Add(*terms, evaluate=False)
